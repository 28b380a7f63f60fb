import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { NAME_ATTRIBUTE } from '../../src/batch/contract';
import { startTemporal } from '../../src/cli/embedded/temporal-server';
import { isNetworkSetting } from './processes.mjs';

function startServer(dataDir) {
  // The server shares its cores with all the tests, and so should neither spin on them nor collect garbage often.
  Object.assign(process.env, { GOMAXPROCS: '1', GOGC: '400' });
  const searchAttributes = { [NAME_ATTRIBUTE]: 'Keyword' } as const;
  const dynamicConfig = ['frontend.WorkflowPauseEnabled=true'];
  return startTemporal({ dataDir, port: 0, ui: false, searchAttributes, dynamicConfig, say: console.error });
}

/** One real Temporal server for the whole run, unless one is named. Each test file has a task queue of its own on it. */
export default async function setUp() {
  const scratch = mkdtempSync(path.join(tmpdir(), 'perilflow-tests-'));
  const temporal = process.env.TEST_TEMPORAL_ADDRESS ? undefined : await startServer(scratch);
  // Proxy and CA settings are needed only to download the server, and must not reach the tests.
  for (const name of Object.keys(process.env).filter(isNetworkSetting)) delete process.env[name];
  process.env.TEST_SCRATCH = scratch;
  if (temporal) process.env.TEST_TEMPORAL_ADDRESS = temporal.address;
  globalThis.tearDownTests = async () => {
    await temporal?.stop();
    // With --watch, this process sets up again.
    if (temporal) delete process.env.TEST_TEMPORAL_ADDRESS;
    rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
  };
}
