import { randomInt } from 'node:crypto';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { DIST, perilflow, tempDir } from '../support/processes.mjs';

/** From the build, so that a benchmark can use it too. */
const built = (file) => createRequire(path.join(DIST, 'index.js'))(`./${file}`);
const { layout } = built('store/layout');
const { workflowIdOf, NAME_ATTRIBUTE } = built('batch/contract');

export { layout, workflowIdOf };

/** A port to come back to after a kill. It lies below those that the system hands out, which anyone may get meanwhile. */
export const steadyPort = () => built('cli/embedded/ports').pickPort('127.0.0.1', randomInt(12_000, 32_000));

/** A Temporal server that may be killed, unlike the one that all tests share. */
export async function ownTemporal({ dataDir = tempDir(), withAttribute = true } = {}) {
  const port = await steadyPort();
  const address = `127.0.0.1:${port}`;
  const searchAttributes = withAttribute ? { [NAME_ATTRIBUTE]: 'Keyword' } : {};
  const options = { dataDir, port, ui: false, searchAttributes, say: () => undefined };
  let server;
  const self = {
    address,
    async start() {
      server = await built('cli/embedded/temporal-server').startTemporal(options);
      if (server.address !== address) throw new Error(`Another program took the port of ${address}`);
    },
    async kill() {
      if (server) process.kill(server.pid(), 'SIGKILL');
      await server?.stop();
      server = undefined;
    },
  };
  await self.start();
  return self;
}

export async function addKey(env, name) {
  const rights = ['--role', 'Cat Modeler,Underwriter', '--entitlement', 'RI-RISKMODELER'];
  const { code, stdout, stderr } = await perilflow(['keys', 'add', name, ...rights], env);
  if (code !== 0) throw new Error(stderr);
  return stdout.trim();
}

/** The folder store of a data directory. */
export function storeIn(dataDir) {
  const fileOf = (key) => path.join(dataDir, 'store', key);
  return {
    fileOf,
    has: (key) => existsSync(fileOf(key)),
    read: (key) => (existsSync(fileOf(key)) ? JSON.parse(readFileSync(fileOf(key), 'utf8')).document : undefined),
    remove: (key) => rmSync(fileOf(key), { force: true }),
    change(key, fields) {
      const { document, ...envelope } = JSON.parse(readFileSync(fileOf(key), 'utf8'));
      writeFileSync(fileOf(key), JSON.stringify({ ...envelope, document: { ...document, ...fields } }));
    },
  };
}
