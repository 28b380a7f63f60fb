// The servers of one machine, with what the sizing asks of them. They are the baseline of the real ones.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { startOneMachine } from '../durability/chaos/one-machine.mjs';

/** With the pages that are still in the log, as its index counts them: https://sqlite.org/walformat.html. */
function sqliteBytes(database) {
  const index = readFileSync(`${database}-shm`);
  const [pageBytes, pages] = [index.readUInt16LE(14), index.readUInt32LE(20)];
  return Math.max(pageBytes * pages, statSync(database).size);
}

const sizesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => statSync(path.join(folder, name), { throwIfNoEntry: false }))
    .flatMap((entry) => (entry?.isFile() ? entry.size : []));

export async function startEmbeddedServers(dataDir) {
  const servers = await startOneMachine(dataDir);
  return {
    ...servers,
    store: { sizes: () => sizesIn(servers.env.PERILFLOW_STORE) },
    pids: () => ({ Temporal: JSON.parse(readFileSync(path.join(dataDir, 'temporal.pid'), 'utf8')).server.pid }),
    databaseBytes: () => sqliteBytes(path.join(dataDir, 'temporal.db')),
  };
}
