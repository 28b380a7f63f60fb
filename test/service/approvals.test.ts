import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { chainOf, model, statusesOf, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { describeWorkflow, historiesOf } from '../support/temporal.mjs';

let origin;
const events = [];
const receiver = createServer(async (request, response) => {
  events.push(await json(request));
  response.writeHead(204).end();
});
const stack = useStack(async () => {
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  origin = `http://127.0.0.1:${receiver.address().port}`;
  const webhooks = { PERILFLOW_WEBHOOK_ORIGINS: origin, PERILFLOW_WEBHOOK_SECRET: 'for the tests alone' };
  return { env: { ...webhooks, PERILFLOW_HISTORY_LIMIT: '50' } };
});
afterAll(() => receiver.close());

const gate = { label: 'gate', operationUri: '/perilflow/v1/approvals', requestBody: { message: 'Totals right?' } };
const gated = model('gated', { dependsOn: ['gate'] });
const asked = (id) => stack.api.waitFor(id, (job) => taskNamed(job, 'gate')?.status === 'RUNNING');
const answer = (id, body) => stack.api.send('POST', `${JOBS}/${id}/tasks/gate/approval`, body);

test('waits with no activity of its own, through new runs and a dead worker, tells once, and hands its output on', async () => {
  const { api, sandbox } = stack;
  const reader = model('reader', { name: '{{$.gate.output.name}}' });
  const id = await api.submit({ notify: { url: origin, on: ['APPROVAL'] }, tasks: [gate, reader, ...chainOf(4)] });
  await api.waitFor(id, ({ counts }) => counts.FINISHED === 4);
  await until(
    () => describeWorkflow(id),
    ({ raw }) => raw.pendingActivities.map(({ activityType }) => activityType.name).join() === 'watchBatch',
  );
  expect((await historiesOf(id)).length).toBeGreaterThan(1);

  await stack.parts.serve.stop('SIGKILL');
  await stack.start('serve');
  expect((await answer(id, { approved: true, output: { name: 'From the script' } })).status).toBe(202);
  expect((await api.ended(id)).status).toBe('FINISHED');
  expect(await sandbox.jobNames()).toEqual(['From the script', 'c0', 'c1', 'c2', 'c3']);
  expect(events).toMatchObject([
    { type: 'batch.approval', data: { jobId: id, task: 'gate', message: 'Totals right?' } },
  ]);
});

test('a rejection fails the batch with its comment, and a retry asks again', async () => {
  const { api } = stack;
  const id = await api.submit({ tasks: [gate, gated] });
  await asked(id);
  await answer(id, { approved: false, comment: 'Florida is missing' });
  const job = await api.ended(id);
  expect(statusesOf(job)).toEqual({ gate: 'FAILED', gated: 'SKIPPED' });
  expect(job.details.summary).toContain('Florida is missing');

  const { jobId: retry } = await api.act(id, 'retry');
  await asked(retry);
  expect(await stack.sandbox.jobs()).toEqual([]);
  await answer(retry, { approved: true });
  expect((await api.ended(retry)).status).toBe('FINISHED');
});

test('a cancel, a timeout and the failure of another task each end the wait', async () => {
  const { api, sandbox } = stack;
  await sandbox.fault({ on: 'job', hold: 'RUNNING', fail: { code: 'ENGINE-400', message: 'No valid locations' } });
  const requests = [[gate, gated], [{ ...gate, timeoutSeconds: 1 }], [gate, model('bad')]];
  const ids = await Promise.all(requests.map((tasks) => api.submit({ tasks })));
  await Promise.all([asked(ids[0]), asked(ids[2]), until(sandbox.jobs, (jobs) => jobs.length === 1)]);
  await Promise.all([api.cancel(ids[0]), sandbox.release()]);
  const jobs = await Promise.all(ids.map((id) => api.ended(id)));
  expect(jobs.map((job) => [job.status, taskNamed(job, 'gate').status])).toEqual([
    ['CANCELLED', 'CANCELLED'],
    ['FAILED', 'FAILED'],
    ['FAILED', 'SKIPPED'],
  ]);
  expect(taskNamed(jobs[1], 'gate').error.message).toMatch(/1 s/);
});
