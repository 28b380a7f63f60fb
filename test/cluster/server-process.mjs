// Runs other people's servers. Each ends with this process, however that ends.
import { openSync, readFileSync } from 'node:fs';
import { built, cleanEnv, until } from '../support/processes.mjs';
import { steadyPort } from '../support/own-temporal.mjs';

/** A different free port for each name. Temporal keeps its ports in a column of 16 bits with a sign. */
export async function portsFor(names) {
  const ports = new Set();
  while (ports.size < names.length) {
    const port = await steadyPort();
    if (port < 2 ** 15) ports.add(port);
  }
  return Object.fromEntries([...ports].map((port, at) => [names[at], port]));
}

/** Starts a server that adds its output to the file `log`, and waits until `probe` no longer rejects. */
export async function startServer([program, ...args], { env, log, probe }) {
  const { spawnTied } = built('cli/embedded/tied-process');
  const { child, signal } = spawnTied(program, args, cleanEnv(env), openSync(log, 'a'));
  const hasEnded = () => (child.exitCode ?? child.signalCode) !== null;
  const failure = (what) => new Error(`${program} ${what}. Its log ends:\n${readFileSync(log, 'utf8').slice(-3000)}`);
  const server = {
    pid: child.pid,
    async stop(name = 'SIGKILL') {
      signal(name);
      await until(hasEnded, Boolean, { intervalMs: 20 });
    },
    checkRuns() {
      if (hasEnded()) throw failure('ended by itself');
    },
  };
  const problem = () => {
    server.checkRuns();
    return probe().then(() => undefined, String);
  };
  try {
    await until(problem, (text) => !text, { timeoutMs: 120_000 });
    return server;
  } catch (error) {
    if (hasEnded()) throw error;
    await server.stop();
    throw failure(`did not get ready: ${error.message}`);
  }
}
