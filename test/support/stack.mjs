import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { apiAt, sandboxAt } from './http.mjs';
import { perilflow, startPart, tempDir } from './processes.mjs';

export const TENANT_KEY = 'tenant-key-5c1f0e7a9b3d';
const QUICK_JOBS = { jobMs: 0, queueMs: 0 };

/**
 * A sandbox and `perilflow serve`, each a real process, with a store and a task queue of their own on the Temporal
 * server at TEST_TEMPORAL_ADDRESS. Jobs take no time until `sandbox.set` or a fault rule says otherwise.
 * With `parts: ['api', 'worker']` those run apart. The last process of each kind is in `stack.parts`.
 */
export async function startStack({ env: own = {}, parts: wanted = ['serve'] } = {}) {
  const dataDir = tempDir();
  const started = [];
  const parts = {};
  const env = {
    PERILFLOW_DATA_DIR: dataDir,
    PERILFLOW_TASK_QUEUE: `test-${randomUUID()}`,
    PERILFLOW_POLL_MIN_MS: '20',
    PERILFLOW_POLL_MAX_MS: '100',
    PERILFLOW_LIST_LAG_MS: '300',
    RISK_MODELER_API_KEY: TENANT_KEY,
    TEMPORAL_ADDRESS: process.env.TEST_TEMPORAL_ADDRESS,
  };
  const stack = {
    dataDir,
    env,
    parts,
    get url() {
      return (parts.api ?? parts.serve).url;
    },
    api: apiAt(() => stack.url, undefined, `${dataDir}/store`),
    sandbox: sandboxAt(() => parts.sandbox.url),
    async start(part, extra = {}, options = {}) {
      const process = await startPart(part, { ...env, ...extra }, options);
      started.push(process);
      return (parts[part] = process);
    },
    /** Runs a command against this stack. */
    cli: (args, extra, options) => perilflow(args, { ...env, PERILFLOW_URL: stack.url, ...extra }, options),
    /** All that its processes have printed. */
    output: () => started.map(({ stdout, stderr }) => stdout + stderr).join('\n'),
    /** Clears the sandbox's faults and settings, and forgets its jobs and requests so far. */
    async reset() {
      await stack.sandbox.clearFaults();
      await stack.sandbox.release();
      await stack.sandbox.set(usualSettings);
      await stack.sandbox.mark();
    },
    async stop() {
      await Promise.all(started.map((part) => part.stop('SIGKILL')));
      rmSync(dataDir, { recursive: true, force: true, maxRetries: 10 });
    },
  };
  let usualSettings;
  try {
    await stack.start('sandbox');
    usualSettings = { ...(await stack.sandbox.send('GET', '/sandbox')).settings, ...QUICK_JOBS };
    await stack.reset();
    Object.assign(env, { RISK_MODELER_BASE_URL: parts.sandbox.url }, own);
    const results = await Promise.allSettled(wanted.map((part) => stack.start(part)));
    for (const { reason } of results) if (reason) throw reason;
    return stack;
  } catch (error) {
    await stack.stop();
    throw error;
  }
}

/** One stack for a Jest file, reset before each test. Its fields are there once the tests run. */
export function useStack(options) {
  let stack;
  beforeAll(async () => (stack = await startStack(typeof options === 'function' ? await options() : options)));
  beforeEach(() => stack.reset());
  afterAll(() => stack?.stop());
  return new Proxy({}, { get: (_, field) => stack[field] });
}
