import { until } from '../support/processes.mjs';
import { accountOf, bulkEdit, geohaz, model, statusesOf, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { describeWorkflow, historiesOf } from '../support/temporal.mjs';

const stack = useStack();

const onPoll = (rule) =>
  stack.sandbox.fault({ on: 'request', method: 'GET', path: '/v1/jobs', action: 'respond', ...rule });
const polls = async () =>
  (await stack.sandbox.requests()).filter(({ method, path }) => method === 'GET' && path.includes('/v1/jobs'));
const afterPolls = async (count) => {
  const before = (await polls()).length;
  await until(polls, (all) => all.length >= before + count);
};

async function startHeld(tasks, hold = 'RUNNING') {
  await stack.sandbox.fault({ on: 'job', hold });
  const id = await stack.api.submit({ tasks });
  await stack.api.waitFor(id, (job) => job.tasks.every(({ platformJobId }) => platformJobId));
  return id;
}

test("a geohaz of no locations is a success, with the job's own summary", async () => {
  const load = bulkEdit('load');
  delete load.requestBody.accounts[0].locations;
  const job = await stack.api.run({ tasks: [load, geohaz('geo', { subject: accountOf('load') })] });
  expect(job.status).toBe('FINISHED');
  expect(taskNamed(job, 'geo').details.summary).toMatch(/\b0\b.*locations/i);
});

test('each job is polled where its submit said', async () => {
  const job = await stack.api.run({ tasks: [bulkEdit('load'), model('m', { dependsOn: ['load'] })] });
  const [load, m] = job.tasks.map(({ platformJobId }) => platformJobId);
  expect([...new Set((await polls()).map(({ path }) => path))]).toEqual([
    `/platform/riskdata/v1/jobs/${load}`,
    `/platform/model/v1/jobs/${m}`,
  ]);
});

test('a few 404s pass; a lasting one is a clear error, and never a resubmit', async () => {
  await onPoll({ status: 404, code: 'JOB-001', times: 3 });
  expect((await stack.api.run({ tasks: [model('late')] })).status).toBe('FINISHED');
  await onPoll({ status: 404, code: 'JOB-001' });
  const job = await stack.api.run({ tasks: [model('lost')] });
  expect(job.tasks[0]).toMatchObject({ status: 'FAILED', jobGoesOn: true, error: { code: 'JOB-NOT-FOUND' } });
  expect(await stack.sandbox.jobs()).toHaveLength(2);
});

test('an id reaches the next task as a number, and a filler is no value', async () => {
  await stack.sandbox.fault({
    on: 'job',
    body: '"source"',
    log: { peerId: '812', zeroId: '0', link: 'Not Available' },
  });
  const reader = (label, field) => {
    const task = model(label, { continueOnFailure: true });
    task.requestBody.settings.read = `{{$.source.output.${field}}}`;
    return task;
  };
  const job = await stack.api.run({
    tasks: [model('source'), reader('id', 'peerId'), reader('zero', 'zeroId'), reader('filler', 'link')],
  });
  expect(statusesOf(job)).toEqual({ source: 'FINISHED', id: 'FINISHED', zero: 'FAILED', filler: 'FAILED' });
  expect((await stack.sandbox.jobs())[1].body.settings.read).toBe(812);
  expect(taskNamed(job, 'filler').error.message).toContain('{{$.source.output.link}}');
});

test('a large bulk-edit result is fetched from its link', async () => {
  await stack.sandbox.set({ exposuresInlineLimit: 1 });
  const job = await stack.api.run({ tasks: [bulkEdit('load')] });
  expect(job.tasks[0].output.accounts).toEqual([expect.objectContaining({ label: 'a1', id: expect.any(Number) })]);
});

test('a failed job shows its first cause, and is not submitted again', async () => {
  await stack.sandbox.fault({ on: 'job', fail: { code: 'ENGINE-400', message: 'No valid locations for this peril' } });
  const job = await stack.api.run({ tasks: [model('m')] });
  expect(job.tasks[0].error).toEqual({ code: 'ENGINE-400', message: 'No valid locations for this peril' });
  expect(job.details.summary).toContain('"m" failed: No valid locations for this peril');
  expect((await stack.api.task(job.jobId, 'm')).subTasks.length).toBeGreaterThan(1);
  expect(await stack.sandbox.jobs()).toHaveLength(1);
});

test.each([
  { status: 503, html: true },
  { status: 500 },
  { status: 401, code: 'AUTHORIZATION-401' },
  { action: 'dropRequest' },
  { status: 404, html: true },
])('polls that fail with %j do not fail the job', async (fault) => {
  const id = await startHeld([model('m')]);
  await afterPolls(5);
  await onPoll(fault);
  await afterPolls(15);
  await stack.api.waitFor(id, ({ tasks }) => tasks[0].notice?.includes('cannot be read just now'));
  await stack.sandbox.clearFaults();
  await stack.sandbox.release();
  expect((await stack.api.ended(id)).status).toBe('FINISHED');
});

test('a status that we do not know is no success', async () => {
  await stack.sandbox.fault({ on: 'job', status: 'ARCHIVED' });
  const id = await stack.api.submit({ tasks: [model('m')] });
  const job = await stack.api.waitFor(id, ({ tasks }) => tasks[0].notice?.includes('"ARCHIVED"'));
  expect(job.status).toBe('RUNNING');
  await stack.api.cancel(id);
  expect((await stack.api.ended(id)).status).toBe('CANCELLED');
});

test('a job that someone cancels on the platform ends its task only once it has stopped, and fails the batch', async () => {
  await stack.sandbox.set({ jobMs: 300 });
  const id = await startHeld([model('m')]);
  const [{ jobId }] = await stack.sandbox.jobs();
  await stack.sandbox.send('PATCH', `/platform/model/v1/jobs/${jobId}`, { status: 'CANCELLED' });
  const job = await stack.api.ended(id);
  expect(job).toMatchObject({
    status: 'FAILED',
    tasks: [{ status: 'CANCELLED', error: { message: expect.stringContaining('on the platform') } }],
  });
  expect(Date.parse(job.tasks[0].endedAt)).toBeGreaterThanOrEqual((await stack.sandbox.jobs())[0].endedAt);
});

test("a task tells the platform's queue from running", async () => {
  const id = await startHeld([model('m')], 'QUEUED');
  const { tasks } = await stack.api.waitFor(id, (job) => job.tasks[0].notice?.includes('queue'));
  expect(tasks[0].status).toBe('PENDING');
  expect(tasks[0].runningAt).toBeUndefined();
  await stack.sandbox.release();
  expect((await stack.api.ended(id)).tasks[0].runningAt).toBeDefined();
});

test('history does not grow while a job runs', async () => {
  const id = await startHeld([model('m')]);
  const events = async () => (await historiesOf(id))[0].events;
  const isSettled = (all) => all.at(-1).activityTaskScheduledEventAttributes?.activityType.name === 'waitForJob';
  const { length } = await until(events, isSettled);
  await afterPolls(45);
  expect(await events()).toHaveLength(length);
  await stack.sandbox.release();
  await stack.api.ended(id);
});

describe('many jobs', () => {
  const many = (count) => [model('m', { name: 'm{{n}}', forEach: { n: [...Array(count).keys()] } })];
  const idsIn = ({ path }) => decodeURIComponent(path).match(/"\d+"/g) ?? [];

  test('have an activity each, and one heartbeat between them', async () => {
    const id = await startHeld(many(10));
    const { pendingActivities } = (await describeWorkflow(id)).raw;
    const beating = pendingActivities.filter(({ activityOptions }) =>
      Number(activityOptions.heartbeatTimeout?.seconds),
    );
    expect(pendingActivities.filter(({ activityType }) => activityType.name === 'waitForJob')).toHaveLength(10);
    expect(beating.map(({ activityType }) => activityType.name)).toEqual(['watchBatch']);
    await stack.sandbox.release();
    await stack.api.ended(id);
  });

  test('go on sharing their calls after a 401', async () => {
    const id = await startHeld(many(4));
    await onPoll({ status: 401, path: 'filter=', times: 1 });
    await until(
      polls,
      (all) =>
        all.some(({ status }) => status === 401) &&
        all.slice(-5).every((poll) => poll.status === 200 && idsIn(poll).length === 4),
    );
    await stack.sandbox.release();
    expect((await stack.api.ended(id)).counts).toEqual({ FINISHED: 4 });
  });

  test('share their status calls, across batches', async () => {
    const ids = [await startHeld(many(4)), await startHeld(many(4))];
    await until(polls, (all) => all.slice(-5).every((poll) => idsIn(poll).length === 8));
    await stack.sandbox.release();
    for (const id of ids) expect((await stack.api.ended(id)).counts).toEqual({ FINISHED: 4 });
  });

  test('are asked for in shorter filters after a 431', async () => {
    const id = await startHeld(many(20));
    await until(polls, (all) => idsIn(all.at(-1) ?? { path: '' }).length === 20);
    await onPoll({ status: 431, path: 'filter=.{200}' });
    await until(polls, (all) => all.slice(-6).every((poll) => poll.status === 200 && idsIn(poll).length > 1));
    await stack.sandbox.release();
    expect((await stack.api.ended(id)).counts).toEqual({ FINISHED: 20 });
  });

  test('are read one by one while only their list is down', async () => {
    await onPoll({ status: 504, path: 'riskdata/v1/jobs\\?' });
    const id = await startHeld([bulkEdit('a'), bulkEdit('b')]);
    const [, { jobId }] = await stack.sandbox.jobs();
    await until(polls, (all) => all.slice(-8).filter(({ status }) => status === 200).length === 8);
    await stack.sandbox.release(jobId);
    await stack.api.waitFor(id, ({ counts }) => counts.FINISHED === 1);
    await stack.sandbox.release();
    expect((await stack.api.ended(id)).status).toBe('FINISHED');
  });

  test.each([
    [{ listFilter: 'ignore' }, 'sorted'],
    [{ listFilter: 'ignore', listSort: 'ignore' }, 'unsorted'],
  ])('are read from the rows of a list with %j', async (settings, name) => {
    await stack.api.run({ tasks: [geohaz(`before ${name}`)] });
    await stack.sandbox.set(settings);
    const id = await startHeld([geohaz('a', { subject: 'portfolios/1' }), geohaz('b')]);
    await stack.sandbox.mark();
    await afterPolls(12);
    expect((await polls()).filter(({ path }) => !path.includes('?'))).toEqual([]);
    expect(statusesOf(await stack.api.job(id))).toEqual({ a: 'RUNNING', b: 'RUNNING' });
    await stack.sandbox.release();
    expect((await stack.api.ended(id)).status).toBe('FINISHED');
  });

  test('are read one by one from a list that never shows them', async () => {
    await stack.sandbox.set({ listLagMs: 3_600_000 });
    expect((await stack.api.run({ tasks: many(3) })).counts).toEqual({ FINISHED: 3 });
  });
});

test("a 429 on one batch's poll holds back another batch's submit", async () => {
  const id = await startHeld([model('polled')]);
  const before = Date.now();
  await onPoll({ status: 429, retryAfter: 2, times: 1 });
  await until(polls, (all) => all.some(({ status }) => status === 429));
  await stack.sandbox.clearFaults();
  await stack.api.run({ tasks: [model('submitted')] });
  expect((await stack.sandbox.jobs())[1].createdAt).toBeGreaterThanOrEqual(before + 2000);
  await stack.sandbox.release();
  await stack.api.ended(id);
});

test('the metrics count what the worker did', async () => {
  await stack.sandbox.fault({ on: 'request', method: 'POST', action: 'dropRequest', times: 1 });
  await stack.api.run({ tasks: [model('m')] });
  const counted = [
    'batches_ended_total{status="FINISHED"}',
    'tasks_ended_total{status="FINISHED"}',
    'platform_calls_total{purpose="submit",result="lost"}',
    'activity_retries_total{activity="submitJob"}',
    'poll_lag_seconds_count',
  ];
  const { text } = await stack.api.send('GET', '/metrics');
  expect(text).toContain('perilflow_platform_calls_total{purpose="status",result="busy"} 0');
  for (const name of counted) expect(Number(text.split(`\nperilflow_${name} `)[1]?.split('\n')[0])).toBeGreaterThan(0);
});
