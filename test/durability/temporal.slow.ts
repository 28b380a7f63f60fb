import { pickPort } from '../../src/cli/embedded/ports';
import { JOBS } from '../support/http.mjs';
import { killableTemporal } from '../support/own-temporal.mjs';
import { launch, until } from '../support/processes.mjs';
import { model } from '../support/requests.mjs';
import { startStack } from '../support/stack.mjs';
import { needing } from '../support/windows.mjs';
import { guardTemporal } from './temporal-proxy.mjs';

const [API_KEY, WORKER_KEY] = ['secret-of-the-api', 'secret-of-the-worker'];
const request = { tasks: [model('quake')] };
const withOpenssl = needing('openssl version');
let temporal, guard, stack;

beforeAll(async () => {
  temporal = await killableTemporal({ withAttribute: false });
  guard = await guardTemporal(temporal.address, [API_KEY, WORKER_KEY]);
  stack = await startStack({ env: guard.env, parts: [] });
  await Promise.all([
    stack.start('api', { TEMPORAL_API_KEY: API_KEY }),
    stack.start('worker', { TEMPORAL_API_KEY: WORKER_KEY }),
  ]);
});
afterAll(async () => {
  await Promise.all([stack?.stop(), temporal?.kill()]);
  guard?.close();
});

withOpenssl('the API and the worker each reach Temporal with TLS, a client certificate and their API key', async () => {
  expect((await stack.api.run(request)).status).toBe('FINISHED');
  expect([...guard.calls]).toEqual(
    expect.arrayContaining([`${API_KEY} StartWorkflowExecution`, `${WORKER_KEY} RespondWorkflowTaskCompleted`]),
  );
  expect(stack.output()).not.toContain('secret-of');
});

withOpenssl(
  'a cluster that forbids adding the search attribute runs batches, and its operator is told what to do',
  async () => {
    expect((await stack.api.run(request)).status).toBe('FINISHED');
    expect(guard.calls).toContain(`${API_KEY} AddSearchAttributes`);
    expect(stack.parts.api.stderr).toContain(
      'temporal operator search-attribute create --namespace default --name PerilflowName --type Keyword',
    );
  },
);

withOpenssl(
  'a worker with the wrong API key names the setting, and not the key, and answers its probe meanwhile',
  async () => {
    const port = await pickPort('127.0.0.1', 0);
    const env = { ...stack.env, TEMPORAL_API_KEY: 'secret-of-nobody', PERILFLOW_METRICS_PORT: String(port) };
    const worker = launch(['worker'], env);
    const probe = () => fetch(`http://127.0.0.1:${port}/healthz`, { signal: AbortSignal.timeout(30_000) });
    const reply = await until(() => worker.stderr)
      .then(probe)
      .finally(() => worker.stop());
    expect(reply.status).toBe(200);
    expect(worker.stderr).toContain('TEMPORAL_API_KEY');
    expect(worker.stdout + worker.stderr).not.toContain('secret-of');
  },
);

withOpenssl(
  'while Temporal is down a start is a prompt 503, /readyz fails, and records still read',
  async () => {
    const { api, sandbox } = stack;
    const direct = await stack.start('api', {
      ...Object.fromEntries(Object.keys(guard.env).map((name) => [name, undefined])),
      TEMPORAL_ADDRESS: temporal.address,
    });
    const finished = await api.run(request);
    await sandbox.mark();
    await temporal.kill();

    const headers = { 'x-rms-requestid': 'during the outage' };
    const signal = AbortSignal.timeout(15_000);
    const refused = await fetch(direct.url + JOBS, { method: 'POST', headers, body: JSON.stringify(request), signal });
    expect([refused.status, (await refused.json()).code]).toEqual([503, 'TEMPORAL-UNAVAILABLE']);
    const statusOf = async (path) => (await api.send('GET', path)).status;
    expect([await statusOf('/readyz'), await statusOf('/healthz')]).toEqual([503, 200]);
    expect(await api.job(finished.jobId)).toEqual(finished);
    expect((await api.get(JOBS))[0].jobId).toBe(finished.jobId);

    await temporal.start();
    await until(async () => (await statusOf('/readyz')) === 200);
    expect((await api.ended(await api.submit(request, headers))).status).toBe('FINISHED');
    expect(await sandbox.jobs()).toHaveLength(1);
  },
  120_000,
);
