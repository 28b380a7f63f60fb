// Temporal servers beside the one that all of Jest's tests share.
import { randomInt } from 'node:crypto';
import { cpSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { built, tempDir } from './processes.mjs';

/**
 * A port that can be reused after a kill. It is below the ephemeral range, so the system will not hand it out
 * meanwhile.
 */
export const steadyPort = () => built('cli/embedded/ports').pickPort('127.0.0.1', randomInt(12_000, 32_000));

function startServer({ withAttribute = true, ...options }) {
  const searchAttributes = withAttribute ? { [built('batch/contract').NAME_ATTRIBUTE]: 'Keyword' } : {};
  const { startTemporal } = built('cli/embedded/temporal-server');
  return startTemporal({ ...options, ui: false, searchAttributes });
}

/** For scripts that run outside Jest: the server that `startStack` will use. Gives the function that removes it. */
export async function startSharedTemporal() {
  const dataDir = tempDir();
  const server = await startServer({ dataDir, port: 0, say: console.error });
  process.env.TEST_TEMPORAL_ADDRESS = server.address;
  return async () => {
    await server.stop();
    rmSync(dataDir, { recursive: true, force: true, maxRetries: 10 });
  };
}

/** The same, for as long as `use` lasts. */
export async function withOwnTemporal(use) {
  const remove = await startSharedTemporal();
  try {
    return await use(process.env.TEST_TEMPORAL_ADDRESS);
  } finally {
    await remove();
  }
}

/** A server that may be killed, and started again on its port and its data. */
export async function killableTemporal({ dataDir = tempDir(), ...options } = {}) {
  const port = await steadyPort();
  const address = `127.0.0.1:${port}`;
  let server;
  const self = {
    address,
    async start() {
      server = await startServer({ dataDir, port, ...options, say: () => undefined });
      if (server.address !== address) throw new Error(`Another program took the port of ${address}`);
    },
    async kill() {
      if (server) process.kill(server.pid(), 'SIGKILL');
      await server?.stop();
      server = undefined;
    },
    /** Copies the database, and returns a function that restores the copy. Call both only while the server is down. */
    backUp() {
      const backup = path.join(dataDir, 'temporal-backup');
      const filesIn = (folder) => readdirSync(folder).filter((name) => name.startsWith('temporal.db'));
      const copy = (from, to) => filesIn(from).forEach((name) => cpSync(path.join(from, name), path.join(to, name)));
      rmSync(backup, { recursive: true, force: true });
      copy(dataDir, backup);
      return () => {
        for (const name of filesIn(dataDir)) rmSync(path.join(dataDir, name));
        copy(backup, dataDir);
      };
    },
  };
  await self.start();
  return self;
}
