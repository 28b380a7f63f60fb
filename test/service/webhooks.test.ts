import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { model } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { reset, terminate, workflowClosed } from '../support/temporal.mjs';

const SECRET = `whsec_${Buffer.from('a secret for the tests alone').toString('base64')}`;
let origin, calls, answers;

const receiver = createServer(async (request, response) => {
  calls.push({ path: request.url, headers: request.headers, body: await text(request), at: performance.now() });
  const status = answers.length > 1 ? answers.shift() : answers[0];
  if (status === 'dead') request.socket.destroy();
  else response.writeHead(status, { location: '/elsewhere', ...(status === 429 && { 'retry-after': '1' }) }).end();
});

const stack = useStack(async () => {
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  origin = `http://127.0.0.1:${receiver.address().port}`;
  const pace = { PERILFLOW_POLL_MIN_MS: '2', PERILFLOW_WEBHOOK_PATIENCE_SECONDS: '3' };
  return { env: { PERILFLOW_WEBHOOK_ORIGINS: origin, PERILFLOW_WEBHOOK_SECRET: SECRET, ...pace } };
});
beforeEach(() => ([calls, answers] = [[], [204]]));
afterAll(() => receiver.close());

/** Gives the batch once its workflow has closed, which is after the last call of the webhook. */
async function runToClose(task, on?) {
  const id = await stack.api.submit({ name: 'Hooked', notify: { url: `${origin}/cat`, on }, tasks: [task] });
  await workflowClosed(id);
  return stack.api.job(id);
}

test('posts the summary and the first cause, signed', async () => {
  const job = await runToClose(model('m', { subject: 'portfolios/2' }));
  expect(calls).toHaveLength(1);
  expect(new Webhook(SECRET).verify(calls[0].body, calls[0].headers)).toMatchObject({
    type: 'batch.failed',
    timestamp: job.endedAt,
    data: {
      jobId: job.jobId,
      name: 'Hooked',
      status: 'FAILED',
      summary: job.details.summary,
      error: { code: 'PORT-004', task: 'm' },
    },
  });
});

test('is sent for a batch that is terminated, although nobody reads it', async () => {
  await stack.sandbox.fault({ on: 'job', hold: 'RUNNING' });
  const id = await stack.api.submit({ notify: { url: `${origin}/cat` }, tasks: [model('m')] });
  await until(stack.sandbox.jobs, (jobs) => jobs.length === 1);
  await terminate(id);
  await until(() => calls.length);
  expect(calls.map(({ body }) => JSON.parse(body))).toMatchObject([
    { type: 'batch.failed', data: { jobId: id, error: { code: 'TERMINATED' } } },
  ]);
});

test('names the batch that it was run from, as the job does', async () => {
  const { jobId } = await stack.api.run({ tasks: [model('m')] });
  const request = { notify: { url: `${origin}/cat` }, tasks: [model('m'), model('n')] };
  await workflowClosed((await stack.api.send('POST', `${JOBS}?from=${jobId}`, request)).body.jobId);
  const { data } = JSON.parse(calls[0].body);
  expect([data.from, data.retryOf]).toEqual([jobId, undefined]);
});

test('is not sent again after a reset', async () => {
  const { jobId } = await runToClose(model('m'));
  await reset(jobId);
  await workflowClosed(jobId);
  expect(calls).toHaveLength(1);
});

test('is sent only for the endings that it names', async () => {
  await runToClose(model('m'), ['FAILED']);
  expect(calls).toEqual([]);
});

test('is tried again under the same id, and follows no redirect', async () => {
  answers = [500, 307, 200];
  expect((await runToClose(model('m'))).warnings).toEqual([]);
  expect(calls.map(({ path, headers }) => [path, headers['webhook-id']])).toEqual(
    Array(3).fill(['/cat', calls[0].headers['webhook-id']]),
  );
});

test('stays away for as long as the receiver asks', async () => {
  answers = [429, 200];
  await runToClose(model('m'));
  expect(calls[1].at - calls[0].at).toBeGreaterThan(950);
});

test('a dead receiver is tried for as long as is set, and is then a warning that says what happened', async () => {
  answers = ['dead'];
  expect(await runToClose(model('m'))).toMatchObject({
    status: 'FINISHED',
    warnings: [expect.stringMatching(/webhook was not delivered.*other side closed/)],
  });
  expect(calls.at(-1).at - calls[0].at).toBeGreaterThan(2900);
});

test.each([(allowed) => allowed.replace('127.0.0.1', 'localhost'), (allowed) => allowed.replace('//', '//user:word@')])(
  'an origin that is not allowed is refused',
  async (change) => {
    const { status, body } = await stack.api.send('POST', JOBS, {
      notify: { url: change(origin) },
      tasks: [model('m')],
    });
    expect([status, body.errors[0].path]).toEqual([400, 'notify.url']);
  },
);
