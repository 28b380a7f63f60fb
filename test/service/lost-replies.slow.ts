import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { bulkEdit, DEMO, example, GEOCODE, geohaz, model } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

// The platform here ignores request ids, so only its lists can tell whether a lost submit made a job.

const stack = useStack({ env: { PERILFLOW_LIST_LAG_MS: '600' } });
beforeEach(() => stack.sandbox.set({ requestIds: 'ignore', listLagMs: 200, users: { theirs: 'a colleague' } }));

const onSubmit = (rule) => stack.sandbox.fault({ on: 'request', method: 'POST', times: 1, ...rule });
const listDown = { on: 'request', method: 'GET', path: '\\?', action: 'respond', status: 503 };
const keysSent = async () =>
  (await stack.sandbox.requests()).flatMap(({ headers }) => headers['x-rms-requestid'] ?? []);
const idsOfJobs = async () => (await stack.sandbox.jobs()).map(({ jobId }) => String(jobId));
const IN_DOUBT = {
  status: 'FAILED',
  inDoubt: true,
  error: { message: expect.stringContaining('may have been submitted') },
};

/** As someone does who does not use Perilflow. */
function submitDirectly({ operationUri, requestBody }, authorization = 'a script') {
  const headers = { authorization, 'x-rms-resource-group-id': 'any' };
  return fetch(stack.parts.sandbox.url + operationUri, { method: 'POST', headers, body: JSON.stringify(requestBody) });
}

/** Loses a task's submit, and lets something happen before the task can see the platform's list. */
async function loseAndMeanwhile(task, action, meanwhile) {
  await onSubmit({ action });
  await stack.sandbox.fault(listDown);
  const id = await stack.api.submit({ tasks: [task] });
  await stack.api.waitFor(id, ({ hold }) => hold);
  await meanwhile();
  await stack.sandbox.clearFaults();
  return stack.api.ended(id);
}

describe("before the platform has shown the key's user", () => {
  test('a job of the same name that came after the submit was over leaves the task in doubt', async () => {
    const job = await loseAndMeanwhile(model('unknown'), 'dropRequest', () =>
      submitDirectly(model('unknown'), 'theirs'),
    );
    expect(job.tasks).toMatchObject([IN_DOUBT]);
    expect(await idsOfJobs()).toHaveLength(1);
  });

  test('a job that names the request, and arose while that was on its way, is taken', async () => {
    await onSubmit({ action: 'dropReply' });
    const { tasks } = await stack.api.run({ tasks: [model('very first')] });
    expect([tasks[0].status, [tasks[0].platformJobId]]).toEqual(['FINISHED', await idsOfJobs()]);
  });
});

test('with one reply in five lost, 100 tasks make exactly 100 jobs, and each has its own', async () => {
  await onSubmit({ every: 5, times: undefined, action: 'dropReply' });
  const job = await stack.api.run({ tasks: Array.from({ length: 100 }, (_, n) => model(`m${n}`)) });
  expect(job.counts).toEqual({ FINISHED: 100 });
  expect((await stack.sandbox.jobs()).map(({ jobId, body }) => `${body.settings.name} ${jobId}`).sort()).toEqual(
    job.tasks.map(({ name, platformJobId }) => `${name} ${platformJobId}`).sort(),
  );
  expect(new Set(await keysSent()).size).toBe(100);
});

test.each([
  ['all-operations.json', false, { listSort: 'ignore', listFilter: 'ignore' }],
  ['legacy-paths.json', false, {}],
  ['legacy-paths.json', true, {}],
])('with every reply lost, %s (fused: %s) makes each job once, on lists with %j', async (file, fused, settings) => {
  await stack.sandbox.set(settings);
  await onSubmit({ times: undefined, action: 'dropReply' });
  const job = await stack.api.run(example(file, { fused }));
  expect(job.status).toBe('FINISHED');
  expect([...new Set(job.tasks.map(({ platformJobId }) => platformJobId))].sort()).toEqual(await idsOfJobs());
});

test('bulk edits, whose rows all look alike, each get their own job', async () => {
  await onSubmit({ every: 3, times: 1, action: 'dropRequest' });
  await onSubmit({ every: 2, times: 3, action: 'dropReply' });
  const job = await stack.api.run({ tasks: Array.from({ length: 8 }, (_, n) => bulkEdit(`e${n}`)) });
  expect(job.tasks.map(({ output }) => output?.accounts[0].accountNumber)).toEqual(job.tasks.map(({ name }) => name));
  expect(await idsOfJobs()).toHaveLength(8);
});

test("a colleague's job is not taken, and the submit is repeated under its key", async () => {
  const job = await loseAndMeanwhile(model('shared'), 'dropRequest', () => submitDirectly(model('shared'), 'theirs'));
  const [[, own], [key, ...repeats]] = [await idsOfJobs(), await keysSent()];
  expect([job.tasks[0].platformJobId, repeats]).toEqual([own, [key]]);
});

test("the job of another batch's task is not taken", async () => {
  let other;
  const job = await loseAndMeanwhile(model('twice'), 'dropRequest', async () => {
    other = await stack.api.run({ tasks: [model('twice')] });
  });
  expect([other, job].map(({ tasks }) => tasks[0].platformJobId)).toEqual(await idsOfJobs());
});

test('of two submits in doubt that one row fits, neither takes it', async () => {
  await onSubmit({ action: 'dropRequest' });
  await onSubmit({ action: 'dropReply' });
  await stack.sandbox.fault(listDown);
  const id = await stack.api.submit({ tasks: ['a', 'b'].map((label) => model(label, { name: 'twins' })) });
  await until(keysSent, (keys) => keys.length === 2);
  await stack.sandbox.clearFaults();
  expect((await stack.api.ended(id)).tasks).toMatchObject([IN_DOUBT, IN_DOUBT]);
  expect(await idsOfJobs()).toHaveLength(1);
});

test('a legacy submit does not take the job of a Platform submit in doubt, which its list also shows', async () => {
  const { api, sandbox } = stack;
  // Teaches the worker its user's name, without which it takes no unnamed job.
  await api.run({ tasks: [model('first')] });
  await sandbox.mark();
  await onSubmit({ action: 'dropRequest' });
  await onSubmit({ action: 'dropReply' });
  await sandbox.fault(listDown);
  const operation = '/v2/portfolios/1/geohaz?datasource=DEMO_EDM';
  const legacy = await api.submit({ name: 'legacy', operations: [{ label: 'geo', operation, input: [GEOCODE] }] });
  await api.waitFor(legacy, ({ hold }) => hold);
  const owner = await api.submit({ tasks: [geohaz('geo')] });
  await api.waitFor(owner, ({ hold }) => hold);

  // Only the legacy list comes back at first, so that the job's owner cannot claim it in time.
  await sandbox.clearFaults();
  await sandbox.fault({ ...listDown, path: '^/platform/.*\\?' });
  await api.waitFor(legacy, ({ hold }) => !hold);
  await sandbox.clearFaults();
  const ended = await Promise.all([owner, legacy].map((id) => api.ended(id)));
  expect(ended.map(({ tasks }) => tasks[0].platformJobId)).toEqual(await idsOfJobs());
});

test('an older job of the same name is not taken', async () => {
  await submitDirectly(model('older'));
  await onSubmit({ action: 'dropReply' });
  const { tasks } = await stack.api.run({ tasks: [model('older')] });
  expect([expect.any(String), tasks[0].platformJobId]).toEqual(await idsOfJobs());
});

test.each(['dropReply', 'dropRequest'])(
  'after %s a portfolio is made once, beside an older one of its name',
  async (action) => {
    const portfolio = { label: 'p', operationUri: `${DEMO}/portfolios`, requestBody: { portfolioName: action } };
    await submitDirectly(portfolio);
    await onSubmit({ action });
    const { output, platformJobId } = (await stack.api.run({ tasks: [portfolio] })).tasks[0];
    const [, made, ...more] = await stack.sandbox.send('GET', `${DEMO}/portfolios?filter=portfolioName="${action}"`);
    expect([output, platformJobId, more]).toEqual([
      { portfolioId: made.portfolioId, id: made.portfolioId, uri: made.uri },
      undefined,
      [],
    ]);
  },
);

test.each([
  ['missing', 'NO-LOCATION'],
  ['foreign', 'FOREIGN-LOCATION'],
])('a job whose Location is %s is found in the list, and never sent again', async (location, code) => {
  await stack.sandbox.set({ location, listLagMs: 3_600_000 });
  const first = await stack.api.run({ tasks: [model(location)] });
  expect(first.tasks).toMatchObject([{ ...IN_DOUBT, error: { ...IN_DOUBT.error, code } }]);
  await stack.sandbox.set({ listLagMs: 0 });
  expect((await stack.api.ended((await stack.api.act(first.jobId, 'retry')).jobId)).status).toBe('FINISHED');
  expect(await keysSent()).toHaveLength(1);
});

describe('where two jobs fit', () => {
  const inDoubt = (name) => loseAndMeanwhile(model('m', { name }), 'dropReply', () => submitDirectly(model(name)));
  const retry = async ({ jobId }, body) => stack.api.ended((await stack.api.act(jobId, 'retry', body)).jobId);

  test('the task names both, and a retry takes the one that the user names', async () => {
    const first = await inDoubt('named');
    const ids = await idsOfJobs();
    expect(first.tasks).toMatchObject([IN_DOUBT]);
    for (const id of ids) expect(first.error.message).toContain(id);
    const wrong = await retry(first, { tasks: [{ label: 'm', platformJobId: 404 }] });
    expect(wrong.tasks).toMatchObject([
      { inDoubt: true, error: { message: expect.stringContaining('Job 404 cannot be read') } },
    ]);
    const { code, stdout } = await stack.cli(['retry', wrong.jobId, '--job', `m=${ids[0]}`, '--json']);
    expect([code, JSON.parse(stdout).tasks[0].platformJobId, await idsOfJobs()]).toEqual([0, ids[0], ids]);
  });

  test("a retry does not take another task's job, and starts afresh only when told to", async () => {
    const [{ platformJobId }] = (await stack.api.run({ tasks: [model('other')] })).tasks;
    const second = await retry(await inDoubt('afresh'), { tasks: [{ label: 'm', platformJobId }] });
    expect(second.error.message).toContain(`Job ${platformJobId} is another task's`);
    await stack.sandbox.mark();
    expect([(await retry(second, { rerun: ['m'] })).status, await stack.sandbox.jobNames()]).toEqual([
      'FINISHED',
      ['afresh'],
    ]);
  });
});

test('a job can be named only for a task in doubt', async () => {
  const { jobId } = await stack.api.run({ tasks: [model('m', { subject: 'portfolios/404' })] });
  const { status, body } = await stack.api.send('POST', `${JOBS}/${jobId}/retry`, {
    tasks: [{ label: 'm', platformJobId: '1' }],
  });
  expect([status, body.message]).toEqual([400, 'tasks[0].platformJobId: "m" has no submit in doubt.']);
});

test('a pause lets a submit in doubt be settled, but not repeated', async () => {
  await onSubmit({ body: '"made"', action: 'dropReply' });
  await onSubmit({ body: '"lost"', action: 'dropRequest' });
  await stack.sandbox.fault(listDown);
  const id = await stack.api.submit({ tasks: [model('made'), model('lost')] });
  await until(keysSent, (keys) => keys.length === 2);
  await stack.api.act(id, 'pause');
  await stack.sandbox.clearFaults();
  await stack.api.waitFor(id, ({ counts }) => counts.FINISHED && counts.QUEUED);
  expect(await keysSent()).toHaveLength(2);
  await stack.api.act(id, 'resume');
  expect([(await stack.api.ended(id)).status, await stack.sandbox.jobNames()]).toEqual(['FINISHED', ['lost', 'made']]);
});
