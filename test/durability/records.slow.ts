import { cpSync } from 'node:fs';
import { workflowIdOf } from '../../src/batch/contract';
import { layout } from '../../src/store/layout';
import { apiAt, JOBS } from '../support/http.mjs';
import { tempDir, until } from '../support/processes.mjs';
import { group, model, statusesOf, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { storeIn } from '../support/store.mjs';
import { describeWorkflow, terminate, withTemporal } from '../support/temporal.mjs';

const stack = useStack({ parts: ['api', 'worker'] });

const HOUR_MS = 3_600_000;
const rowOf = async (id) => (await stack.api.get(JOBS)).find(({ jobId }) => jobId === id);
const namesOfJobs = () => stack.sandbox.jobNames();
const holdJobs = (body) => stack.sandbox.fault({ on: 'job', body, hold: 'RUNNING' });

async function withoutWorker(act, signal = 'SIGTERM') {
  await stack.parts.worker.stop(signal);
  const result = await act();
  await stack.start('worker');
  return result;
}

/** Runs a batch to its end, and gives a check that the API still says the same of it. */
async function finishOne(name) {
  const { api, sandbox } = stack;
  const request = { name, tasks: [model('quake'), group('all', ['quake'])] };
  const headers = { 'x-rms-requestid': name };
  const id = await api.submit(request, headers);
  const job = await api.ended(id);
  const [row, sent] = [await rowOf(id), (await sandbox.jobs()).at(-1).body];
  await until(async () => (await describeWorkflow(id)).closeTime);
  const expectKept = async () => {
    expect(await api.job(id)).toEqual(job);
    expect(await rowOf(id)).toEqual(row);
    expect((await api.task(id, 'all')).request.body).toEqual(sent);
    expect(await api.submit(request, headers)).toBe(id);
  };
  return { id, expectKept };
}

async function openAndSaved() {
  await holdJobs('"open"');
  const id = await stack.api.submit({ tasks: [model('open')] });
  await until(() => storeIn(stack.dataDir).read(layout.progress(id))?.tasks[0].job);
  return id;
}

let dropped;

// What Temporal's retention does. It can take a minute, which the other tests fill.
beforeAll(async () => {
  dropped = await finishOne('Dropped');
  const request = { namespace: 'default', workflowExecution: { workflowId: workflowIdOf(dropped.id) } };
  await withTemporal(({ workflowService }) => workflowService.deleteWorkflowExecution(request));
});

test('a submit in doubt that is not listed is not repeated once it is 23 hours old, not even by a retry', async () => {
  const { api, sandbox } = stack;
  await sandbox.fault({ on: 'request', path: '/model/', action: 'dropRequest' });
  const [stale, fresh] = [await api.submit({ tasks: [model('stale')] }), await api.submit({ tasks: [model('fresh')] })];
  for (const id of [stale, fresh]) await api.waitFor(id, ({ hold }) => hold);
  await withoutWorker(async () => {
    const store = storeIn(stack.dataDir);
    store.change(layout.submission(stale, 1, 1), { sentAt: Date.now() - 23.1 * HOUR_MS });
    store.change(layout.submission(fresh, 1, 1), { sentAt: Date.now() - 22.9 * HOUR_MS });
    await stack.reset();
  });

  expect((await api.ended(fresh)).status).toBe('FINISHED');
  const failure = { code: 'MAY-HAVE-BEEN-SUBMITTED', message: expect.stringContaining('may have been submitted') };
  expect((await api.ended(stale)).tasks).toMatchObject([{ status: 'FAILED', error: failure }]);
  const retry = await api.ended((await api.act(stale, 'retry')).jobId);
  expect(retry.tasks).toMatchObject([{ status: 'FAILED', error: failure }]);
  expect(await sandbox.jobNames()).toEqual(['fresh']);
});

test('a terminated batch reads and lists as failed, and its retry repeats no job', async () => {
  const { api, sandbox } = stack;
  await holdJobs('"held"');
  const tasks = [model('done'), model('held', { dependsOn: ['done'] }), model('later', { dependsOn: ['held'] })];
  const id = await api.submit({ tasks });
  await api.waitFor(id, (job) => statusesOf(job).held === 'RUNNING');
  await terminate(id);

  expect(await rowOf(id)).toMatchObject({ status: 'FAILED', error: { code: 'TERMINATED' } });
  const job = await api.job(id);
  expect(job.status).toBe('FAILED');
  expect(taskNamed(job, 'held')).toMatchObject({ status: 'CANCELLED', jobGoesOn: true });
  await sandbox.release();
  expect((await api.ended((await api.act(id, 'retry')).jobId)).status).toBe('FINISHED');
  expect(await namesOfJobs()).toEqual(['done', 'held', 'later']);
});

test('a batch terminated after a list gave it more tasks repeats no job, even with no snapshot of it', async () => {
  const { api, sandbox } = stack;
  await holdJobs('"late ');
  const forEach = { source: '{{$.early.output[*].analysisId}}' };
  const tasks = [
    model('early', { name: 'early {{run}}', forEach: { run: [1, 2] } }),
    model('late', { name: 'late {{source}}', forEach, dependsOn: ['early'] }),
  ];
  const id = await api.submit({ tasks });
  const before = await until(namesOfJobs, (names) => names.length === 4);
  const retry = await withoutWorker(async () => {
    await terminate(id);
    const store = storeIn(stack.dataDir);
    store.remove(layout.progress(id));
    const job = await api.job(id);
    expect([job.status, job.counts]).toEqual(['FAILED', { FINISHED: 2, CANCELLED: 2 }]);
    // A read ends nothing.
    expect(store.has(layout.ending(id))).toBe(false);
    return api.act(id, 'retry');
  });

  await sandbox.clearFaults();
  await sandbox.release();
  expect((await api.ended(retry.jobId)).status).toBe('FINISHED');
  expect(await namesOfJobs()).toEqual(before);
});

test('with no worker a finished batch reads in full, and an open one answers and says so', async () => {
  const kept = await finishOne('Kept');
  const open = await openAndSaved();
  await withoutWorker(async () => {
    await kept.expectKept();
    expect(await stack.api.waitFor(open, ({ notice }) => notice)).toMatchObject({
      status: 'RUNNING',
      notice: expect.stringContaining('No worker answered'),
      tasks: [{ status: 'RUNNING', platformJobId: expect.anything() }],
    });
  });
});

test('with the store alone restored, an open batch reads as failed, and its retry repeats no job', async () => {
  const open = await openAndSaved();
  const dataDir = tempDir();
  cpSync(storeIn(stack.dataDir).fileOf(''), storeIn(dataDir).fileOf(''), { recursive: true });
  const serve = await stack.start('serve', { PERILFLOW_DATA_DIR: dataDir, TEMPORAL_ADDRESS: undefined });
  const api = apiAt(() => serve.url);

  expect(await api.job(open)).toMatchObject({ status: 'FAILED', error: { code: 'WORKFLOW-GONE' } });
  await stack.sandbox.release();
  expect((await api.ended((await api.act(open, 'retry')).jobId)).status).toBe('FINISHED');
  expect(await namesOfJobs()).toEqual(['open']);
  await serve.stop();
});

test('a finished batch outlasts its workflow, and its request id starts nothing', async () => {
  const lookUp = () => describeWorkflow(dropped.id).catch((error) => error);
  await until(lookUp, ({ name }) => name === 'WorkflowNotFoundError', { timeoutMs: 100_000, intervalMs: 250 });
  await stack.parts.worker.stop();

  await dropped.expectKept();
  expect((await lookUp()).name).toBe('WorkflowNotFoundError');
}, 120_000);
