import { ApplicationFailure } from '@temporalio/common';
import { WORKFLOW_TYPE } from '../../src/batch/contract';
import { layout } from '../../src/store/layout';
import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { bulkEdit, FUSE, geohaz, model, statusesOf } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { storeIn } from '../support/store.mjs';
import {
  describeWorkflow,
  reset,
  terminate,
  withTemporal,
  workflowClosed,
  workflowIdle,
} from '../support/temporal.mjs';

// What a person can do to a batch in Temporal itself, on a platform that ignores request ids.

const stack = useStack();
beforeEach(() => stack.sandbox.set({ requestIds: 'ignore' }));

const retry = async (id) => stack.api.ended((await stack.api.act(id, 'retry')).jobId);
const posts = async () => (await stack.sandbox.requests()).filter(({ method }) => method === 'POST');

async function failSubmitInFlight(id) {
  await until(posts, (all) => all.length === 1, { intervalMs: 20 });
  const activity = { workflowId: `batch-${id}`, activityId: 'submitJob-1' };
  await withTemporal((client) => client.activity.fail(activity, ApplicationFailure.nonRetryable('By hand')));
}

async function startHeld(tasks) {
  await stack.sandbox.fault({ on: 'job', hold: 'RUNNING' });
  const id = await stack.api.submit({ tasks });
  await stack.api.waitFor(id, ({ counts }) => counts.RUNNING === tasks.filter((task) => !task.dependsOn).length);
  return id;
}

test('a terminate among slow submits, a read and a retry make each of 50 jobs once', async () => {
  const { api, sandbox } = stack;
  await sandbox.fault({ on: 'request', method: 'POST', action: 'delay', ms: 1000 });
  const tasks = Array.from({ length: 50 }, (_, n) => model(`m${n}`));
  const id = await api.submit({ tasks });
  await until(sandbox.jobs, (jobs) => jobs.length > 0, { intervalMs: 20 });
  await terminate(id);
  expect(await api.job(id)).toMatchObject({ status: 'FAILED', error: { code: 'TERMINATED' } });

  const second = await retry(id);
  expect(second.counts).toEqual({ FINISHED: 50 });
  expect(await sandbox.jobNames()).toEqual(tasks.map(({ label }) => label).sort());
  const sentByFirst = (await api.job(id)).tasks.filter((task) => task.platformJobId || task.inDoubt);
  expect(sentByFirst.length).toBeLessThan(50);
});

test('a submit in flight that is failed by hand is found by the retry', async () => {
  await stack.sandbox.fault({ on: 'request', method: 'POST', action: 'delay', ms: 2000, times: 1 });
  const id = await stack.api.submit({ tasks: [model('m')] });
  await failSubmitInFlight(id);

  expect(await stack.api.ended(id)).toMatchObject({ status: 'FAILED', error: { code: 'ACTIVITY-FAILED' } });
  expect([(await retry(id)).status, await stack.sandbox.jobNames()]).toEqual(['FINISHED', ['m']]);
});

test('the geohaz of a pair whose submit is failed by hand is not sent alone', async () => {
  await stack.sandbox.fault({ on: 'request', method: 'POST', action: 'delay', ms: 2000, times: 1 });
  const tasks = [bulkEdit('load', { continueOnFailure: true }), geohaz('geo', { dependsOn: ['load'] })];
  const id = await stack.api.submit({ settings: { [FUSE]: true }, tasks });
  await failSubmitInFlight(id);
  await stack.api.ended(id);
  expect([(await retry(id)).status, await stack.sandbox.jobNames()]).toEqual(['FINISHED', ['BATCH']]);
});

test('a cancel finds, names and stops the job of a submit in doubt, and a retry starts a new one', async () => {
  await stack.sandbox.fault(
    { on: 'request', method: 'POST', action: 'dropReply', times: 1 },
    { on: 'request', path: '/jobs\\?', action: 'respond', status: 503 },
    { on: 'job', hold: 'RUNNING', times: 1 },
  );
  const id = await stack.api.submit({ tasks: [model('unanswered')] });
  await stack.api.waitFor(id, ({ hold }) => hold);
  await terminate(id);
  await stack.sandbox.clearFaults();
  await stack.api.cancel(id);
  const { tasks } = await stack.api.waitFor(id, (job) => !job.tasks[0].inDoubt);
  expect(tasks[0].platformJobId).toBe(String((await stack.sandbox.jobs())[0].jobId));
  expect((await retry(id)).status).toBe('FINISHED');
  expect((await stack.sandbox.jobs()).map(({ status }) => status)).toEqual(['CANCELLED', 'FINISHED']);
});

test('a reset of a batch that was retried sends nothing, and changes nothing', async () => {
  await stack.sandbox.fault({ on: 'request', method: 'POST', action: 'respond', status: 400, code: 'X', times: 1 });
  const first = await stack.api.run({ tasks: [model('a'), model('b', { dependsOn: ['a'] })] });
  await retry(first.jobId);
  await reset(first.jobId);

  expect((await workflowClosed(first.jobId)).status.name).toBe('FAILED');
  expect([await stack.api.job(first.jobId), await stack.sandbox.jobNames()]).toEqual([first, ['a', 'b']]);
});

test('a reset of an open batch picks its jobs up again', async () => {
  const id = await startHeld([model('a'), model('b'), model('c', { dependsOn: ['a'] })]);
  await reset(id);
  await stack.sandbox.clearFaults();
  await stack.sandbox.release();
  expect([(await stack.api.ended(id)).status, await stack.sandbox.jobNames()]).toEqual(['FINISHED', ['a', 'b', 'c']]);
});

test('a cancel that reached only the store, because its API died, reaches the jobs', async () => {
  const id = await startHeld([model('m')]);
  storeIn(stack.dataDir).write(layout.steering(id, 0), { cancelled: true });
  // Any event will do, and spares the test the 20 s of an idle watch.
  await withTemporal(({ workflow }) => workflow.getHandle(`batch-${id}`).signal('anything'));
  expect((await stack.api.ended(id)).status).toBe('CANCELLED');
  expect((await stack.sandbox.jobs()).map(({ status }) => status)).toEqual(['CANCELLED']);
});

test('a workflow that is paused in Temporal is a batch on hold, and goes on', async () => {
  const id = await startHeld([model('a'), model('b', { dependsOn: ['a'] })]);
  await workflowIdle(id);
  const request = (requestId) => ({ namespace: 'default', workflowId: `batch-${id}`, requestId });
  await withTemporal(({ workflowService }) => workflowService.pauseWorkflowExecution(request('pause')));
  expect(await stack.api.job(id)).toMatchObject({ status: 'RUNNING', hold: { code: 'WORKFLOW-PAUSED' } });
  expect((await stack.api.send('POST', `${JOBS}/${id}/retry`)).status).toBe(409);

  await stack.sandbox.clearFaults();
  await stack.sandbox.release();
  await withTemporal(({ workflowService }) => workflowService.unpauseWorkflowExecution(request('unpause')));
  expect([(await stack.api.ended(id)).status, await stack.sandbox.jobNames()]).toEqual(['FINISHED', ['a', 'b']]);
});

describe("a terminated batch's jobs", () => {
  test('can be cancelled, even during an outage, and the batch says which would not stop', async () => {
    const { api, sandbox } = stack;
    const id = await startHeld([model('m'), geohaz('geo')]);
    await terminate(id);
    await sandbox.fault({ on: 'request', method: 'PATCH', action: 'respond', status: 503, times: 4 });
    await api.cancel(id);

    const job = await api.waitFor(id, ({ tasks }) => !tasks[0].jobGoesOn);
    expect([job.status, job.tasks[1].jobGoesOn]).toEqual(['FAILED', true]);
    expect(job.warnings).toContainEqual(expect.stringMatching(/"geo" could not be cancelled: .*GEOHAZ/));
    const statuses = (await sandbox.jobs()).map(({ type, status }) => `${type} ${status}`);
    expect(statuses.sort()).toEqual(['DLM CANCELLED', 'GEOHAZ RUNNING']);
  });

  test('are cancelled with a retry that was only waiting them out', async () => {
    const id = await startHeld([model('m')]);
    await terminate(id);
    const { jobId } = await stack.api.act(id, 'retry', { rerun: ['m'] });
    await stack.api.waitFor(jobId, ({ counts }) => counts.PENDING);
    await stack.api.cancel(jobId);
    await workflowClosed(jobId);
    expect((await stack.sandbox.jobs()).map(({ status }) => status)).toEqual(['CANCELLED']);
  });

  test('are not cancelled from under the retry that has taken them over', async () => {
    const id = await startHeld([model('m')]);
    await terminate(id);
    const { jobId } = await stack.api.act(id, 'retry');
    const { status, body } = await stack.api.send('PATCH', `${JOBS}/${id}`, { status: 'CANCELLED' });
    expect([status, body.message]).toEqual([409, expect.stringContaining(jobId)]);
    await stack.sandbox.release();
    expect(statusesOf(await stack.api.ended(jobId))).toEqual({ m: 'FINISHED' });
  });
});

test.each([
  ['is of a format that this release does not know', (input) => ({ ...input, version: 2 }), /format 2/],
  ['meets a plain error', (input) => ({ ...input, plan: { ...input.plan, steps: [null] } }), /null/],
])('a workflow that %s stands still, and its batch says so', async (name, spoil, words) => {
  const { api, env } = stack;
  const store = storeIn(stack.dataDir);
  const id = String(100_000_000_000_000 + name.length);
  const input = store.read(layout.input((await api.run({ tasks: [model('m', { subject: 'portfolios/404' })] })).jobId));
  input.header.id = id;
  store.write(layout.input(id), input);
  const options = { taskQueue: env.PERILFLOW_TASK_QUEUE, workflowId: `batch-${id}`, workflowTaskTimeout: '1 s' };
  await withTemporal(({ workflow }) => workflow.start(WORKFLOW_TYPE, { ...options, args: [spoil(input)] }));

  expect(await api.waitFor(id, ({ hold }) => hold)).toMatchObject({
    status: 'QUEUED',
    hold: { code: 'WORKFLOW-STUCK' },
  });
  const { status, runId } = await describeWorkflow(id);
  expect(status.name).toBe('RUNNING');
  expect(
    stack
      .output()
      .split('\n')
      .find((line) => line.includes(runId)),
  ).toMatch(words);
  await terminate(id);
});
