import { layout } from '../../src/store/layout';
import { mostOpenAtOnce } from '../support/made.mjs';
import { killableTemporal } from '../support/own-temporal.mjs';
import { until } from '../support/processes.mjs';
import { geohaz, model, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { storeIn } from '../support/store.mjs';
import { reset, terminate, withTemporal, workflowIdle } from '../support/temporal.mjs';

const CAPS = { PERILFLOW_MAX_MODEL_JOBS: '2', PERILFLOW_MAX_OTHER_JOBS: '1' };
const NO_CAPS = { PERILFLOW_MAX_MODEL_JOBS: undefined, PERILFLOW_MAX_OTHER_JOBS: undefined };

let temporal;
const stack = useStack(async () => {
  temporal = await killableTemporal({ dynamicConfig: ['frontend.WorkflowPauseEnabled=true'] });
  return { env: { ...CAPS, TEMPORAL_ADDRESS: temporal.address }, parts: ['api', 'worker'] };
});
// A batch that is accepted before the worker has made the cap known loses the order of its first tasks.
beforeAll(() => until(pools, (all) => all.length === 2));
afterAll(() => temporal.kill());

const models = (prefix, length) => Array.from({ length }, (_, at) => model(`${prefix}${at + 1}`));
const pools = () => stack.api.get('/v1/slots');
const modelSlotsReach = (used, waiting) => until(pools, ([pool]) => pool?.used === used && pool.waiting === waiting);
const wishOf = (id) => storeIn(stack.dataDir).read(layout.wish(stack.env.PERILFLOW_TASK_QUEUE, id));
const jobsReach = (length) => until(stack.sandbox.jobs, (jobs) => jobs.length >= length, { intervalMs: 30 });
const namesInOrder = async () => (await stack.sandbox.jobs()).map(({ body }) => body.settings.name);
const holdJobs = () => stack.sandbox.fault({ on: 'job', hold: 'RUNNING' });
const jobsOf = async (type) => (await stack.sandbox.jobs()).filter((job) => job.type === type);
const mostOpen = async (type) => mostOpenAtOnce(await jobsOf(type));

/** Lets all jobs run, and checks that the batches finish and leave no slot taken. */
async function finish(...ids) {
  await stack.sandbox.clearFaults();
  await stack.sandbox.release();
  for (const id of ids) expect((await stack.api.ended(id, { timeoutMs: 100_000 })).status).toBe('FINISHED');
  await until(pools, (all) => all.every(({ used, waiting }) => used + waiting === 0));
}

/** Ends the job at this place in the order of submits, and waits for the one that takes its slot. */
async function endJob(at) {
  const jobs = await stack.sandbox.jobs();
  await stack.sandbox.release(jobs[at].jobId);
  await jobsReach(jobs.length + 1);
}

test('an urgent batch gets the next slot, equals share the rest, and all who wait say so', async () => {
  const { api } = stack;
  await holdJobs();
  const big = await api.submit({ tasks: models('big', 4) });
  await jobsReach(2);
  const peer = await api.submit({ tasks: models('peer', 2) });
  const quote = await api.submit({ tasks: models('quote', 1) });
  expect((await stack.cli(['priority', quote, 'high'])).stdout).toContain('has the priority high');
  const [pool] = await modelSlotsReach(2, 5);
  expect(pool).toMatchObject({ pool: 'model', cap: 2 });
  expect(pool.batches).toContainEqual({ jobId: big, used: 2, waiting: 2 });
  const job = await api.waitFor(big, ({ details }) => details.summary.includes('2 tasks wait for a slot'));
  expect(taskNamed(job, 'big3')).toMatchObject({
    status: 'QUEUED',
    awaitsSlot: 'model',
    notice: expect.stringContaining('Waiting for a slot'),
  });
  const { text } = await api.send('GET', '/metrics');
  for (const line of ['cap{pool="other"} 1', 'used{pool="model"} 2', 'waiting{pool="model"} 5'])
    expect(text).toContain(`perilflow_slots_${line}\n`);

  await until(() => wishOf(quote)?.priority === 'high');
  for (const at of [0, 2, 1]) await endJob(at);
  expect((await namesInOrder()).slice(2)).toEqual(['quote1', 'peer1', 'big3']);
  await finish(big, peer, quote);
  expect(await mostOpen('DLM')).toBe(2);
});

test('a batch that is paused or cancelled leaves the slots to the others', async () => {
  const { api } = stack;
  await holdJobs();
  const cancelled = await api.submit({ tasks: models('cancelled', 3) });
  await jobsReach(2);
  const paused = await api.submit({ tasks: models('paused', 2) });
  await modelSlotsReach(2, 3);
  await api.act(paused, 'pause');
  await api.cancel(cancelled);
  await modelSlotsReach(0, 0);
  expect(await stack.sandbox.jobNames()).toEqual(['cancelled1', 'cancelled2']);
  await api.act(paused, 'resume');
  await finish(paused);
});

test('a workflow that is paused in Temporal is passed over until it goes on', async () => {
  await holdJobs();
  const stalled = await stack.api.submit({ tasks: models('stalled', 4) });
  await stack.api.waitFor(stalled, ({ counts }) => counts.RUNNING === 2);
  await workflowIdle(stalled, temporal.address);
  const request = (requestId) => ({ namespace: 'default', workflowId: `batch-${stalled}`, requestId });
  await withTemporal(({ workflowService }) => workflowService.pauseWorkflowExecution(request('a')), temporal.address);
  await modelSlotsReach(2, 0);
  await stack.sandbox.clearFaults();
  await stack.sandbox.release();
  expect((await stack.api.run({ tasks: models('other', 1) })).status).toBe('FINISHED');
  await withTemporal(({ workflowService }) => workflowService.unpauseWorkflowExecution(request('b')), temporal.address);
  await finish(stalled);
});

test("a terminated batch's jobs keep their slots until they end, though the keeper is terminated too", async () => {
  const { api, env } = stack;
  await holdJobs();
  const first = await api.submit({ tasks: models('first', 3) });
  await jobsReach(2);
  const second = await api.submit({ tasks: models('second', 2) });
  await modelSlotsReach(2, 3);
  await terminate(first, temporal.address);
  const keeperId = `slots-${env.PERILFLOW_TASK_QUEUE}`;
  await withTemporal(({ workflow }) => workflow.getHandle(keeperId).terminate(), temporal.address);
  await modelSlotsReach(2, 2);

  await endJob(0);
  const { jobId: retry } = await api.act(first, 'retry');
  await reset(second, temporal.address, (tasks) => tasks.at(-2));
  await finish(second, retry);
  expect(await stack.sandbox.jobNames()).toEqual(['first1', 'first2', 'first3', 'second1', 'second2']);
  expect(await mostOpen('DLM')).toBe(2);
});

test('a submit in doubt that nobody settles keeps its slot while its job is open, and no longer', async () => {
  const { api, sandbox } = stack;
  await sandbox.fault(
    { on: 'request', method: 'POST', action: 'dropReply', times: 1 },
    { on: 'request', path: '/jobs\\?', action: 'respond', status: 503 },
    { on: 'job', hold: 'RUNNING' },
  );
  const lost = await api.submit({ tasks: [model('lost')] });
  await api.waitFor(lost, ({ hold }) => hold);
  await terminate(lost, temporal.address);
  await until(() => wishOf(lost) === undefined);
  await sandbox.clearFaults();
  await sandbox.set({ jobMs: 600 });
  expect((await api.run({ tasks: models('next', 4) })).status).toBe('FINISHED');
  expect(await mostOpen('DLM')).toBe(2);
  await finish();
});

test('the cap holds over two workers and three batches, through kills and a restore of Temporal', async () => {
  const { api, sandbox } = stack;
  await sandbox.set({ jobMs: 500, requestIds: 'ignore' });
  let workers = [stack.parts.worker, await stack.start('worker')];
  const killAll = () => Promise.all([temporal.kill(), ...workers.map((worker) => worker.stop('SIGKILL'))]);
  const startAll = async () => {
    await temporal.start();
    workers = await Promise.all(workers.map(() => stack.start('worker')));
  };
  const endJobsOf = async (type) => {
    const jobs = await jobsOf(type);
    for (const { jobId } of jobs) await sandbox.release(jobId);
    await until(async () => (await jobsOf(type)).length >= 2 * jobs.length);
  };
  await holdJobs();
  const tasksOf = (name) => [...models(name, 4), geohaz('geo1'), geohaz('geo2')];
  const ids = await Promise.all(['a', 'b', 'c'].map((name) => api.submit({ tasks: tasksOf(name) })));
  await jobsReach(3);
  await killAll();
  const restore = temporal.backUp();
  await startAll();

  // The next two models are open when Temporal goes back to a time that knew nothing of them.
  await endJobsOf('DLM');
  await killAll();
  restore();
  await startAll();
  await endJobsOf('GEOHAZ');
  await sandbox.clearFaults();
  await sandbox.release();
  await jobsReach(8);
  await workers[0].stop('SIGKILL');
  await stack.start('worker');

  await finish(...ids);
  expect([await mostOpen('DLM'), await mostOpen('GEOHAZ')]).toEqual([2, 1]);
  expect(await sandbox.jobs()).toHaveLength(18);
  await workers[1].stop('SIGKILL');
}, 240_000);

test('a cap that is set while jobs are open counts them, and one that is lifted lets all tasks start', async () => {
  const restartWorker = async (caps) => {
    await stack.parts.worker.stop();
    await stack.start('worker', caps);
  };
  await restartWorker(NO_CAPS);
  await until(pools, (all) => all.length === 0);
  await holdJobs();
  const early = await stack.api.submit({ tasks: models('early', 3) });
  await jobsReach(3);

  await restartWorker(CAPS);
  await modelSlotsReach(3, 0);
  const late = await stack.api.submit({ tasks: models('late', 2) });
  await modelSlotsReach(3, 2);
  expect(await stack.sandbox.jobs()).toHaveLength(3);

  await restartWorker(NO_CAPS);
  await jobsReach(5);
  await finish(early, late);
});
