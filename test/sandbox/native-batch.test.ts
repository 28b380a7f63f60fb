import { BULK_EDIT, GEOHAZ, geohaz, MODEL, model, useSandbox } from './harness';

const api = useSandbox();
const BATCH = '/platform/batch/v1/jobs';
const ACCOUNT = "{{$.load.output.accounts.[?(@.label == 'a')].id}}";

const load = {
  label: 'load',
  operationUri: BULK_EDIT,
  requestBody: { accounts: [{ label: 'a', locations: [{ label: 'l' }] }] },
};
const geo = (id = ACCOUNT) => ({
  label: 'geo',
  operationUri: GEOHAZ,
  dependsOn: ['load'],
  requestBody: geohaz(`accounts/${id}`),
});
const statuses = (job) => [job.status, ...job.tasks.map((task) => task.status)];

test.each([ACCOUNT, "{{$.load.output.accounts[?(@.label=='a')].id}}", "{{$..[?(@.label == 'a')].id}}"])(
  'runs a bulk edit and a geohaz of %s as one job',
  async (variable) => {
    const url = await api.submit(BATCH, { name: 'Pair', tasks: [load, geo(variable)] });
    expect(statuses(await api.get(url))).toEqual(['FINISHED', 'Succeeded', 'Succeeded']);
    const task = await api.get(`${url}/tasks/1`);
    expect(task).toMatchObject({ name: 'load', type: 'EXPOSURE_BATCH_EDIT', status: 'FINISHED' });
    expect(JSON.parse(task.subTasks[0].output.log.Exposures).accounts[0].accountId).toBe(4);
    expect(await api.get('/sandbox/jobs')).toMatchObject([{ type: 'BATCH' }]);
    expect(await api.get(GEOHAZ)).toEqual([]);
    expect((await api.run(MODEL, model('accounts/4'))).status).toBe('FINISHED');
  },
);

test('fails as a whole when a member fails, and does not run the next', async () => {
  await api.fault({ on: 'job', type: 'BULK_EDIT', fail: { code: 'ENGINE-407', message: 'Bad data' } });
  const job = await api.run(BATCH, { tasks: [load, geo()] });
  expect(statuses(job)).toEqual(['FAILED', 'Failed', 'Cancelled']);
  expect(job.tasks[0].output.errors).toEqual([{ message: 'ENGINE-407:Bad data' }]);
  expect(statuses(await api.run(BATCH, { tasks: [{ ...load, continueOnFailure: 'true' }, geo('3')] }))).toEqual([
    'FINISHED',
    'Failed',
    'Succeeded',
  ]);
});

test('fails the member whose variable has no value', async () => {
  const job = await api.run(BATCH, { tasks: [load, geo(ACCOUNT.replace("'a'", "'b'"))] });
  expect(statuses(job)).toEqual(['FAILED', 'Succeeded', 'Failed']);
  expect(job.tasks[1].output.errors[0].message).toContain('has 0 values');
});

test('holds a member until the batch is released or cancelled', async () => {
  await api.fault({ on: 'job', type: 'GEOHAZ', hold: 'RUNNING' });
  const released = await api.run(BATCH, { tasks: [load, geo()] });
  const cancelled = await api.submit(BATCH, { tasks: [load, geo()] });
  expect(statuses(released)).toEqual(['RUNNING', 'Succeeded', 'Running']);
  await api.post('/sandbox/release', { jobId: released.jobId });
  await api.send('PATCH', cancelled, { status: 'CANCELLED' });
  expect((await api.get(`${BATCH}/${released.jobId}`)).status).toBe('FINISHED');
  expect(statuses(await api.get(cancelled))).toEqual(['CANCELLED', 'Succeeded', 'Cancelled']);
});

test.each([
  ['WORKFLOW-401', []],
  ['WORKFLOW-402', [{ ...load, dependsOn: ['geo'] }, geo()]],
  ['WORKFLOW-403', [load, load]],
  ['WORKFLOW-406', [geo()]],
  ['WORKFLOW-408', [{ ...load, operationUri: BATCH }]],
])('refuses a bad graph with %s', async (code, tasks) => {
  expect((await api.post(BATCH, { tasks })).body.code).toBe(code);
});

test('can be set to refuse native batches before creating anything', async () => {
  await api.set({ nativeBatch: 'refuse' });
  expect((await api.post(BATCH, { tasks: [load, geo()] })).status).toBe(403);
  expect(await api.get('/sandbox/jobs')).toEqual([]);
});
