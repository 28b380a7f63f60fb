// Runs the built command as users do. Tests, benchmarks and the history recorder all use this.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** Jest and npm both run from the top of the repository. */
export const ROOT = process.cwd();
export const DIST = path.join(ROOT, process.env.PERILFLOW_DIST || 'dist');

/** A module of the build, for the scripts that run outside Jest. */
export const built = (name) => createRequire(path.join(DIST, 'index.js'))(`./${name}`);

export const tempDir = () => mkdtempSync(path.join(process.env.TEST_SCRATCH ?? tmpdir(), 'perilflow-'));

/** Reads until `isDone` accepts the value, and gives that value. Reads slow down, to leave the machine to the work. */
export async function until(read, isDone = Boolean, { timeoutMs = 45_000, intervalMs } = {}) {
  const began = Date.now();
  for (; ; await sleep(intervalMs ?? Math.min(50 + (Date.now() - began) / 4, 400))) {
    const value = await read();
    if (isDone(value)) return value;
    if (Date.now() > began + timeoutMs)
      throw new Error(`Gave up waiting for ${isDone}. Last: ${JSON.stringify(value)?.slice(0, 3000)}`);
  }
}

export const isNetworkSetting = (name) => /^((HTTPS?|ALL|NO|GRPC|NO_GRPC)_PROXY|NODE_EXTRA_CA_CERTS)$/i.test(name);

/** The developer's own tenant, cluster, cloud account and proxy must never reach a test. */
export function cleanEnv(env = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(PERILFLOW_|RISK_MODELER_|TEMPORAL_|AWS_)/i.test(name) && !isNetworkSetting(name),
  );
  return {
    ...Object.fromEntries(inherited),
    AWS_EC2_METADATA_DISABLED: 'true',
    // If this were unset, Temporal would read the profiles in the developer's home folder.
    TEMPORAL_CONFIG_FILE: path.join(ROOT, 'test/support/no-such-file.toml'),
    ...env,
  };
}

/** Starts `perilflow` with these arguments. `options` are those of `spawn`, `main` names another copy, and `node` another Node. */
export function launch(args, env, { main = path.join(DIST, 'cli/main.js'), node = process.execPath, ...options } = {}) {
  // Not at the top of the repository, where the developer may have a perilflow.env.
  const cwd = options.cwd ?? path.join(ROOT, 'test/support');
  const child = spawn(node, [main, ...args], { env: cleanEnv(env), ...options, cwd });
  const self = {
    child,
    stdout: '',
    stderr: '',
    /** The exit code, or the signal's name. */
    exited: once(child, 'close').then(([code, signal]) => code ?? signal),
    /** Resolves with the match once it is on standard output. */
    printed: (pattern) =>
      until(
        () => {
          const match = pattern.exec(self.stdout);
          if (match || (child.exitCode ?? child.signalCode) === null) return match;
          throw new Error(`perilflow ${args.join(' ')} ended early:\n${self.stdout}${self.stderr}`);
        },
        Boolean,
        { intervalMs: 20 },
      ),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return self.exited;
    },
  };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (self[name] += text));
  return self;
}

/** Runs a command to its end. */
export async function perilflow(args, env, options) {
  const command = launch(args, env, options);
  command.child.stdin.end(options?.input);
  return { code: await command.exited, stdout: command.stdout, stderr: command.stderr };
}

/** Gives a new key that may start and steer batches of both dialects. */
export async function addKey(env, name) {
  const rights = ['--role', 'Cat Modeler,Underwriter', '--entitlement', 'RI-RISKMODELER'];
  const { code, stdout, stderr } = await perilflow(['keys', 'add', name, ...rights], env);
  if (code !== 0) throw new Error(stderr);
  return stdout.trim();
}

const READY = {
  serve: /Status page and API +(\S+)[^]*Keys .*\n/,
  api: /is at (\S+)\.\n/,
  sandbox: /is at (\S+)\. /,
  worker: /is running(?:.* at (\S+)\/metrics)?.*\n/,
};

/** Starts `serve`, `api`, `worker` or `sandbox` on a free port, and waits until it is ready. It has a `url`. */
export async function startPart(part, env, { args = [], ...options } = {}) {
  const command = launch([part, ...args], { PERILFLOW_PORT: '0', ...env }, options);
  try {
    return Object.assign(command, { url: (await command.printed(READY[part]))[1] });
  } catch (error) {
    await command.stop();
    throw error;
  }
}
