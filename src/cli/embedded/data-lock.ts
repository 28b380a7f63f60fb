import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../user-error';
import { endsWithin, identifySelf, readRecord, type ProcessIdentity } from './processes';

interface LockRecord {
  version: 1;
  holder: ProcessIdentity;
  folder: string;
}

/** A holder that was killed a moment ago may still be on its way out. */
const DYING_MS = 500;
const ATTEMPTS = 10;
/** Grows with each attempt. Windows will not rename a folder while a scanner reads the new file in it. */
const PAUSE_MS = process.platform === 'win32' ? 100 : 0;
const REMOVAL = { recursive: true, force: true, maxRetries: 5 };

/**
 * Keeps a second `perilflow serve` out of a data directory.
 *
 * The lock is a folder with one file, whose name is unique to its holder. It is taken by renaming a folder into its
 * place, which fails while a file is inside. So of several processes that clear away a dead holder together, one wins,
 * and none can remove the winner's file by mistake.
 */
export async function lockDataDir(dataDir: string): Promise<{ release(): void }> {
  const lock = path.resolve(dataDir, 'serve.lock');
  const name = `${randomUUID()}.json`;
  try {
    for (let attempt = 1; ; attempt++) {
      try {
        claim(lock, name);
        break;
      } catch (error) {
        if (attempt === ATTEMPTS) throw error;
        await sleep(PAUSE_MS * (attempt - 1));
        await clearDeadHolder(lock);
      }
    }
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(`Cannot use the data directory ${path.dirname(lock)}: ${(error as Error).message}`);
  }
  const release = () => {
    process.off('exit', release);
    vacate(lock, [name]);
  };
  process.on('exit', release);
  return { release };
}

function claim(lock: string, name: string): void {
  const draft = `${lock}.${name}`;
  fs.mkdirSync(draft, { recursive: true, mode: 0o700 });
  try {
    const record: LockRecord = { version: 1, holder: identifySelf(), folder: folderId(lock) };
    fs.writeFileSync(path.join(draft, name), JSON.stringify(record));
    fs.renameSync(draft, lock);
  } finally {
    fs.rmSync(draft, REMOVAL);
  }
}

async function clearDeadHolder(lock: string): Promise<void> {
  let names: string[];
  try {
    names = fs.readdirSync(lock);
  } catch {
    return; // Released meanwhile, or a fault that the next claim reports.
  }
  for (const name of names) {
    const { holder, folder } = readRecord<LockRecord>(path.join(lock, name));
    if (holder && folder === folderId(lock) && !(await endsWithin(holder, DYING_MS))) {
      throw new UserError(
        `Another perilflow serve (pid ${holder.pid}) is using the data directory ${path.dirname(lock)}. ` +
          `Stop it, or set PERILFLOW_DATA_DIR to another directory. If that process is no Perilflow, delete ${lock}.`,
      );
    }
  }
  vacate(lock, names);
}

/** The data directory's inode. A copy of the directory has another, so a lock that was copied with it is ignored. */
function folderId(lock: string): string {
  return String(fs.statSync(path.dirname(lock), { bigint: true }).ino);
}

function vacate(lock: string, names: string[]): void {
  for (const name of names) fs.rmSync(path.join(lock, name), REMOVAL);
  try {
    fs.rmdirSync(lock);
  } catch {
    // Someone else has taken it already.
  }
}
