import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { askPowerShell, pidExists } from './windows-process';

interface RunningProcess {
  /** When it started, in the system's own terms. It tells a process from a later one with the same pid. */
  started: string;
  command: string;
}

/** Stands for the start time of a process that exists, when Windows will not describe it. */
const UNKNOWN = 'unknown';

/** Describes the process with this pid. A zombie counts as gone: it holds no port and no file. */
export function inspectProcess(pid: number): RunningProcess | undefined {
  if (!Number.isSafeInteger(pid) || pid <= 0) return undefined;
  if (process.platform === 'win32') return fromWindows(pid);
  try {
    return process.platform === 'linux' ? fromProc(pid) : fromPs(pid);
  } catch (error) {
    const { code, status } = error as { code?: string; status?: number };
    const gone = process.platform === 'linux' ? code === 'ENOENT' || code === 'ESRCH' : status === 1;
    if (gone) return undefined;
    throw error;
  }
}

function fromProc(pid: number): RunningProcess | undefined {
  const read = (file: string) => readFileSync(`/proc/${file}`, 'utf8');
  const stat = read(`${pid}/stat`);
  // The fields of proc(5) from the third on; the name before them may hold spaces and brackets.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [state, threads, ticksSinceBoot] = [fields[0], fields[17], fields[19]];
  // The first thread is a zombie while the others are still closing the files.
  if ((state === 'Z' || state === 'X') && Number(threads) <= 1) return undefined;
  return {
    started: `${read('sys/kernel/random/boot_id').trim()} ${ticksSinceBoot}`,
    command: read(`${pid}/cmdline`).replaceAll('\0', ' '),
  };
}

function fromPs(pid: number): RunningProcess | undefined {
  // The start time must read the same from every terminal, and paths must keep their accents.
  const env = { ...process.env, TZ: 'UTC', LC_ALL: 'en_US.UTF-8' };
  const args = ['-ww', '-o', 'stat=', '-o', 'lstart=', '-o', 'command=', '-p', String(pid)];
  const line = execFileSync('ps', args, { encoding: 'utf8', env, stdio: 'pipe' }).trim();
  const [, state, started, command = ''] = /^(\S+)\s+(.+? \d{4})\s*(.*)/s.exec(line) ?? [];
  return started && !state?.startsWith('Z') ? { started, command } : undefined;
}

/**
 * Only `pidExists` can say that a process is gone. If PowerShell gives nothing, it may just have failed, so ask again.
 */
function fromWindows(pid: number): RunningProcess | undefined {
  if (!pidExists(pid)) return undefined;
  return askPowerShell(pid) ?? (pidExists(pid) ? { started: UNKNOWN, command: '' } : undefined);
}

/** What a lock or a pid file notes about a process, to recognise it later. */
export interface ProcessIdentity {
  pid: number;
  started?: string;
}

export function identify(pid: number): ProcessIdentity {
  return { pid, started: inspectProcess(pid)?.started };
}

let ownIdentity: ProcessIdentity | undefined;
export const identifySelf = (): ProcessIdentity => (ownIdentity ??= identify(process.pid));

/** If a start time is unknown, the pid alone decides: better a lock held too long than one held twice. */
export function isRunning({ pid, started }: ProcessIdentity): boolean {
  const found = started === undefined ? undefined : inspectProcess(pid)?.started;
  return found !== undefined && (found === started || found === UNKNOWN || started === UNKNOWN);
}

/** False if the process is still running when the time is up. */
export async function endsWithin(identity: ProcessIdentity, ms: number): Promise<boolean> {
  const deadline = Date.now() + ms;
  while (isRunning(identity)) {
    if (Date.now() > deadline) return false;
    await sleep(20);
  }
  return true;
}

/** Signals a process that was started detached, and with it whatever a wrapper script of that name has started. */
export function signalGroup(identity: ProcessIdentity, signal: NodeJS.Signals): void {
  if (!isRunning(identity)) return;
  try {
    process.kill(process.platform === 'win32' ? identity.pid : -identity.pid, signal);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

/** Reads a lock's or pid file's JSON. Gives an empty object if it is gone, or was cut short by a crash. */
export function readRecord<T>(file: string): Partial<T> {
  try {
    return (JSON.parse(readFileSync(file, 'utf8')) as Partial<T> | null) ?? {};
  } catch (error) {
    const { name, code } = error as NodeJS.ErrnoException;
    if (name === 'SyntaxError' || code === 'ENOENT') return {};
    throw error;
  }
}
