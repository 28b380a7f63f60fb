import { spawn, type ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import type { Socket } from 'node:net';

/** A program that ends when this process does, however that ends, and does not keep it alive. */
export interface TiedProcess {
  /** Has no pid if it could not be run, and then emits the error. */
  child: ChildProcess;
  /** Also reaches whatever a wrapper script of the program's name has started. Does nothing once it has ended. */
  signal(name: NodeJS.Signals): void;
}

/**
 * Starts it out of the reach of a terminal's Ctrl-C, so that the worker can stop before its server does.
 * Its output goes to the descriptor `log`, which is closed for the caller.
 */
export function spawnTied(program: string, args: string[], env: NodeJS.ProcessEnv, log: number): TiedProcess {
  const tied = (process.platform === 'win32' ? inJobObject : inOwnGroup)(program, args, env, log);
  tied.child.unref();
  return tied;
}

/**
 * Node puts a child that is not detached into a job object, which Windows ends with us. A hidden child gets a console
 * of its own only if it inherits no descriptor, hence the pipes.
 */
const inJobObject: typeof spawnTied = (program, args, env, log) => {
  const child = spawn(program, args, { env, windowsHide: true, stdio: ['ignore', 'pipe', 'pipe'] });
  for (const output of [child.stdout, child.stderr] as Socket[]) {
    output.unref().on('data', (chunk: Buffer) => {
      try {
        fs.writeSync(log, chunk);
      } catch {
        // A log that cannot be written must not end the service.
      }
    });
  }
  child.once('close', () => fs.closeSync(log));
  return { child, signal: (name) => void child.kill(name) };
};

/**
 * No handler of ours runs after SIGKILL or an abort. So a shell waits for our pipe to close, and then kills the group.
 */
const inOwnGroup: typeof spawnTied = (program, args, env, log) => {
  const child = spawn(program, args, { env, detached: true, stdio: ['ignore', log, log] });
  fs.closeSync(log);
  const { pid } = child;
  if (pid === undefined) return { child, signal: () => undefined };

  function signal(name: NodeJS.Signals): void {
    try {
      // Signal only a child whose exit we have not seen: until then its pid cannot have been reused.
      if (pid && (child.exitCode ?? child.signalCode) === null) process.kill(-pid, name);
    } catch (error) {
      // macOS gives EPERM for a group that has only zombies.
      if (!['ESRCH', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
  }
  const kill = () => signal('SIGKILL');
  process.on('exit', kill);
  const watcher = spawn('/bin/sh', ['-c', `read -r _; kill -s KILL -- -${pid}`], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  // Without a shell, the next start finds the server through the pid file.
  watcher.on('error', () => undefined).unref();
  child.once('exit', () => {
    process.off('exit', kill);
    if (watcher.pid !== undefined) watcher.kill('SIGKILL');
  });
  return { child, signal };
};
