import { apiAt, sandboxAt } from '../../support/http.mjs';
import { steadyPort } from '../../support/own-temporal.mjs';
import { addKey, startPart, tempDir } from '../../support/processes.mjs';

const JOB_MS = 400;
/** Shorter jobs end before the next has been submitted, and so would seldom fill the slots. */
const JOB_MS_UNDER_A_CAP = 1200;

/** Of every call to the platform, uploads included, about one in five goes wrong. */
const faultsFor = (seed) =>
  [
    { action: 'dropReply', method: 'POST', probability: 0.15 },
    { action: 'dropReply', probability: 0.04 },
    { action: 'dropRequest', probability: 0.05 },
    { action: 'respond', status: 503, html: true, probability: 0.05 },
    { action: 'respond', status: 429, code: 'RATE-429', retryAfter: 0.2, probability: 0.03 },
  ].map((rule, at) => ({ on: 'request', seed: seed + at, ...rule }));

/** The servers, the sandbox, APIs and two workers. Each can be killed, and started again on its port and its data. */
export async function startCluster({ startServers, apis, nextSeed, requestIds, cap }) {
  const dataDir = tempDir();
  const servers = await startServers(dataDir);
  const [sandboxPort, ...apiPorts] = await Promise.all(Array.from({ length: 1 + apis }, steadyPort));
  const env = {
    ...servers.env,
    ...(cap && { PERILFLOW_MAX_MODEL_JOBS: String(cap), PERILFLOW_MAX_OTHER_JOBS: String(cap) }),
    PERILFLOW_DATA_DIR: dataDir,
    PERILFLOW_POLL_MIN_MS: '100',
    PERILFLOW_POLL_MAX_MS: '500',
    PERILFLOW_HISTORY_LIMIT: '40',
    // The final check reads every task, faster than one key may.
    PERILFLOW_RATE_LIMIT: '0',
    RISK_MODELER_BASE_URL: `http://127.0.0.1:${sandboxPort}`,
    RISK_MODELER_API_KEY: 'chaos-tenant-key',
  };
  const sandbox = sandboxAt(() => env.RISK_MODELER_BASE_URL);
  const revokedKeys = [];
  const setUpSandbox = () =>
    Promise.all([
      sandbox.set({ requestIds, revokedKeys, listLagMs: 500, strict: true }),
      sandbox.fault(...faultsFor(nextSeed())),
    ]);
  const started = [];
  function part(command, port = 0, args = [], prepare) {
    let running;
    return {
      async start() {
        started.push((running = await startPart(command, { ...env, PERILFLOW_PORT: String(port) }, { args })));
        await prepare?.();
      },
      async kill(signal = 'SIGKILL') {
        const { exitCode, signalCode } = running.child;
        if ((exitCode ?? signalCode) !== null) throw new Error(`The ${command} ended by itself:\n${running.stderr}`);
        await running.stop(signal);
      },
    };
  }
  const parts = {
    platform: part('sandbox', sandboxPort, ['--job-ms', String(cap ? JOB_MS_UNDER_A_CAP : JOB_MS)], setUpSandbox),
    ...Object.fromEntries(apiPorts.map((port, at) => [`api ${at + 1}`, part('api', port)])),
    'worker 1': part('worker'),
    'worker 2': part('worker'),
  };
  const stop = () => Promise.all(started.map((one) => one.stop('SIGKILL'))).then(servers.stop);
  // A worker sets its pace by whether it finds the sandbox.
  const { platform, ...others } = parts;
  const platformIsUp = platform.start();
  const starts = Object.values(others).map((one) => platformIsUp.then(() => one.start()));
  const results = await Promise.allSettled([addKey(env, 'chaos'), ...starts]);
  const failed = results.find(({ reason }) => reason);
  if (failed) throw await stop().then(() => failed.reason);
  let calls = 0;
  return {
    dataDir,
    store: servers.store,
    sandbox,
    stop,
    /** Workers that start after this have the new key. */
    async revokeKey() {
      revokedKeys.push(env.RISK_MODELER_API_KEY);
      env.RISK_MODELER_API_KEY = `chaos-tenant-key-${revokedKeys.length}`;
      await sandbox.set({ revokedKeys });
    },
    parts: { ...parts, ...servers.parts },
    // The APIs are called in turn, as by a load balancer that has not noticed which is down.
    api: apiAt(() => `http://127.0.0.1:${apiPorts[calls++ % apis]}`, results[0].value),
    output: () => started.map(({ stderr }) => stderr).join(''),
  };
}
