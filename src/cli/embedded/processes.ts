import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

interface RunningProcess {
  /** When it started, in the system's own terms. It tells a process from a later one with the same pid. */
  started: string;
  command: string;
}

/** Describes the process with this pid. A zombie counts as gone: it holds no port and no file. */
export function inspectProcess(pid: number): RunningProcess | undefined {
  if (!Number.isSafeInteger(pid) || pid <= 0) return undefined;
  try {
    if (process.platform === 'linux') return fromProc(pid);
    return process.platform === 'win32' ? fromPowerShell(pid) : fromPs(pid);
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
  const line = output('ps', ['-ww', '-o', 'stat=', '-o', 'lstart=', '-o', 'command=', '-p', String(pid)]);
  const [, state, started, command = ''] = /^(\S+)\s+(.+? \d{4})\s*(.*)/s.exec(line) ?? [];
  return started && !state?.startsWith('Z') ? { started, command } : undefined;
}

function fromPowerShell(pid: number): RunningProcess | undefined {
  const query = `Get-CimInstance Win32_Process -Filter 'ProcessId=${pid}' | % { $_.CreationDate.ToFileTimeUtc(); $_.CommandLine }`;
  const [started, command = ''] = output('powershell', ['-NoProfile', '-Command', query]).split(/\r?\n/);
  return started ? { started, command: command.replaceAll('"', '') } : undefined;
}

function output(command: string, args: string[]): string {
  // The start time must read the same from every terminal, and paths must keep their accents.
  const env = { ...process.env, TZ: 'UTC', LC_ALL: 'en_US.UTF-8' };
  return execFileSync(command, args, { encoding: 'utf8', env, stdio: 'pipe' }).trim();
}

/** What a lock or a pid file notes about a process, to recognise it later. */
export interface ProcessIdentity {
  pid: number;
  started?: string;
}

export function identify(pid: number): ProcessIdentity {
  return { pid, started: inspectProcess(pid)?.started };
}

export function isRunning({ pid, started }: ProcessIdentity): boolean {
  return started !== undefined && inspectProcess(pid)?.started === started;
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

/** Reads a record that a process left about itself. One that a crash cut short, or that is gone, says nothing. */
export function readRecord<T>(file: string): Partial<T> {
  try {
    return (JSON.parse(readFileSync(file, 'utf8')) as Partial<T> | null) ?? {};
  } catch (error) {
    const { name, code } = error as NodeJS.ErrnoException;
    if (name === 'SyntaxError' || code === 'ENOENT') return {};
    throw error;
  }
}
