import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { DIST, tempDir } from './processes.mjs';

/** For scripts that run outside Jest: a Temporal server for `startStack`, which lasts as long as `use`. */
export async function withOwnTemporal(use) {
  const { startTemporal } = createRequire(path.join(DIST, 'index.js'))('./cli/embedded/temporal-server');
  const dataDir = tempDir();
  const searchAttributes = { PerilflowName: 'Keyword' };
  const temporal = await startTemporal({ dataDir, port: 0, ui: false, searchAttributes, say: console.error });
  process.env.TEST_TEMPORAL_ADDRESS = temporal.address;
  try {
    return await use(temporal.address);
  } finally {
    await temporal.stop();
    rmSync(dataDir, { recursive: true, force: true });
  }
}
