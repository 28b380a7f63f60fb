import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../user-error';
import { endsWithin, identifySelf, inspectProcess, isRunning, readRecord, signalGroup } from './processes';
import type { ProcessIdentity } from './processes';

interface PidRecord {
  version: 1;
  server: ProcessIdentity;
  owner: ProcessIdentity;
}

const KILL_TIMEOUT_MS = 10_000;

const pidFileOf = (database: string) => path.join(path.dirname(database), 'temporal.pid');

export function writePidFile(database: string, server: ProcessIdentity): void {
  const record: PidRecord = { version: 1, server, owner: identifySelf() };
  fs.writeFileSync(pidFileOf(database), JSON.stringify(record), { mode: 0o600 });
}

export function removePidFile(database: string): void {
  try {
    fs.rmSync(pidFileOf(database), { force: true });
  } catch {
    // Windows may have it in use. It names a process that has ended, and so does no harm.
  }
}

/** Ends a server that an earlier run left on this database: two servers on one database would fight over it. */
export async function endLeftoverServer(database: string, say: (line: string) => void): Promise<void> {
  const { server, owner } = readRecord<PidRecord>(pidFileOf(database));
  // Pids are reused, and the pid file in a copy of a data directory names the server of the original.
  if (!server || !isRunning(server)) return;
  if (!inspectProcess(server.pid)?.command.includes(` --db-filename ${database} --`)) return;

  if (owner && isRunning(owner)) {
    throw new UserError(`Another Perilflow (pid ${owner.pid}) is running Temporal on ${database}. Stop it first.`);
  }
  say(`Stopping the Temporal server (pid ${server.pid}) that an earlier run left behind.`);
  signalGroup(server, 'SIGKILL');
  if (!(await endsWithin(server, KILL_TIMEOUT_MS))) {
    throw new UserError(
      `The Temporal server (pid ${server.pid}) that an earlier run left on ${database} will not end.`,
    );
  }
}
