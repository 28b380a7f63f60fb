import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { model, statusesOf } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

const stack = useStack({ env: { PERILFLOW_SUBMIT_PATIENCE_SECONDS: '1' } });

const onSubmit = (rule) => stack.sandbox.fault({ on: 'request', method: 'POST', ...rule });
const keysSent = async () =>
  (await stack.sandbox.requests())
    .filter(({ method }) => method === 'POST')
    .map(({ headers }) => headers['x-rms-requestid']);
const runOne = async () => (await stack.api.run({ tasks: [model('m')] })).tasks[0];

test('a 409 on the key is waited out under that key', async () => {
  await onSubmit({ times: 1, action: 'dropRequest' });
  await onSubmit({ times: 2, action: 'respond', status: 409, code: 'INT-409' });
  expect((await runOne()).status).toBe('FINISHED');
  const keys = await keysSent();
  expect(keys).toEqual(Array(4).fill(keys[0]));
  expect(keys[0]).toMatch(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
  expect(await stack.sandbox.jobs()).toHaveLength(1);
});

test('the same request, sent again on purpose, gets new keys and new jobs', async () => {
  await runOne();
  await runOne();
  expect(new Set(await keysSent()).size).toBe(2);
  expect(await stack.sandbox.jobs()).toHaveLength(2);
});

test.each([{ location: 'relative' }, { createStatus: 202 }])(
  'follows a submit that answers with %j',
  async (settings) => {
    await stack.sandbox.set(settings);
    expect((await runOne()).status).toBe('FINISHED');
  },
);

test.each([
  ['ACCT-003', 400, 3],
  ['INT-999', 400, 3],
  ['INT-999', 500, 1],
])('%s with status %d passes, with %d keys', async (code, status, keys) => {
  await onSubmit({ times: 2, action: 'respond', status, code });
  expect((await runOne()).status).toBe('FINISHED');
  expect(new Set(await keysSent()).size).toBe(keys);
  expect(await stack.sandbox.jobs()).toHaveLength(1);
});

test('a refusal whose first reply was lost is known for one when it is sent again', async () => {
  await onSubmit({ times: 1, action: 'dropReply' });
  const { error } = await stack.api.run({ tasks: [model('m', { subject: 'portfolios/2' })] });
  expect([error.code, error.message]).toEqual(['PORT-004', expect.not.stringContaining('may have been')]);
});

test('a permanent 500 is given up, with its code and logId', async () => {
  await onSubmit({ action: 'respond', status: 500, message: 'Null pointer in the engine' });
  expect((await runOne()).error).toEqual({
    code: 'INT-999',
    message: expect.stringContaining('Null pointer'),
    logId: expect.any(String),
  });
  expect(await keysSent()).toHaveLength(8);
});

test('an outage is given up after the set patience, in the words of its HTML page', async () => {
  await onSubmit({ action: 'respond', status: 503, html: '<html><style>p{}</style><p>Back on Monday</p></html>' });
  expect((await runOne()).error).toEqual({ code: 'HTTP-503', message: 'The platform answered 503. Back on Monday' });
});

test('a refusal is final, and shows the cause that the platform gave', async () => {
  const job = await stack.api.run({ tasks: [model('m', { subject: 'portfolios/2' })] });
  expect(job).toMatchObject({ status: 'FAILED', error: { code: 'PORT-004', task: 'm' } });
  expect(job.tasks[0].error.message).not.toContain('may have been');
  expect(await keysSent()).toHaveLength(1);
});

test('while a submit is being tried again, the task says why', async () => {
  await onSubmit({ action: 'respond', status: 400, code: 'ACCT-003', message: 'The account is busy.' });
  const id = await stack.api.submit({ tasks: [model('m')] });
  await stack.api.waitFor(id, ({ tasks }) => tasks[0].notice?.includes('The account is busy.'));
  await stack.sandbox.clearFaults();
  expect(statusesOf(await stack.api.ended(id))).toEqual({ m: 'FINISHED' });
});

test('nothing is added to a body, and fields that we do not know pass through', async () => {
  const task = model('m');
  task.requestBody.settings.futureOption = { zero: 0, nothing: null, text: ' é "x" ', list: [] };
  const job = await stack.api.run({ tasks: [task] });
  expect((await stack.sandbox.jobs())[0].body).toEqual(task.requestBody);
  expect((await stack.api.task(job.jobId, 'm')).request.body).toEqual(task.requestBody);
});

test('a name that is too long is refused before any job starts', async () => {
  const tasks = [model('first'), model('second', { name: 'n'.repeat(65), dependsOn: ['first'] })];
  const { status, body } = await stack.api.send('POST', JOBS, { tasks });
  expect([status, body.errors[0].path]).toEqual([400, 'tasks[1].requestBody.settings.name']);
  expect(await keysSent()).toEqual([]);
});

test('open waits never keep a submit from its turn', async () => {
  await stack.sandbox.fault({ on: 'job', body: 'held', hold: 'RUNNING' });
  const id = await stack.api.submit({
    tasks: [model('m', { name: 'held {{n}}', forEach: { n: [...Array(110).keys()] } })],
  });
  await until(stack.sandbox.jobs, (jobs) => jobs.length === 110);
  expect((await runOne()).status).toBe('FINISHED');
  await stack.sandbox.release();
  expect((await stack.api.ended(id)).counts).toEqual({ FINISHED: 110 });
});
