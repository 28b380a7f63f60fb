import { JOBS, WORKFLOWS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { accountOf, bulkEdit, example, FUSE, geohaz, model, statusesOf } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { describeWorkflow } from '../support/temporal.mjs';

const stack = useStack();

const onPlatform = async (field) => (await stack.sandbox.jobs()).map((job) => job[field]);

/** Starts a request whose jobs run until they are released, and waits for so many of its tasks to have one. */
async function startHeld(request, open, rule = {}) {
  await stack.sandbox.fault({ on: 'job', hold: 'RUNNING', ...rule });
  const id = await stack.api.submit(request);
  await stack.api.waitFor(
    id,
    ({ tasks }) => tasks.filter(({ platformJobId, endedAt }) => platformJobId && !endedAt).length === open,
  );
  return id;
}

describe('a cancel', () => {
  test('reaches the open jobs, and nothing else starts', async () => {
    const id = await startHeld({ tasks: [model('a'), model('b'), model('next', { dependsOn: ['a'] })] }, 2);
    await stack.api.cancel(id);
    const job = await stack.api.ended(id);
    expect([job.status, job.counts, job.warnings]).toEqual(['CANCELLED', { CANCELLED: 3 }, []]);
    expect(await onPlatform('status')).toEqual(['CANCELLED', 'CANCELLED']);
    const { status } = await until(
      () => describeWorkflow(id),
      (workflow) => workflow.status.name !== 'RUNNING',
    );
    expect(status.name).toBe('CANCELLED');
  });

  test('reaches a legacy job through the legacy API', async () => {
    const id = await startHeld(example('legacy-paths.json'), 2, { type: 'DLM' });
    // The fused pair before the models is two open tasks as well.
    await stack.api.waitFor(id, ({ counts }) => counts.FINISHED === 2 && counts.RUNNING === 2);
    expect((await stack.api.send('DELETE', `${WORKFLOWS}/${id}`)).status).toBe(202);
    expect((await stack.api.ended(id)).counts).toEqual({ FINISHED: 2, CANCELLED: 3 });
    expect((await stack.sandbox.requests()).filter(({ method }) => method === 'DELETE')).toHaveLength(2);
  });

  test('reaches a fused pair', async () => {
    const tasks = [bulkEdit('load'), geohaz('geo', { subject: accountOf('load'), dependsOn: ['load'] })];
    const id = await startHeld({ settings: { [FUSE]: true }, tasks }, 2);
    await stack.api.cancel(id);
    expect(statusesOf(await stack.api.ended(id))).toEqual({ load: 'CANCELLED', geo: 'CANCELLED' });
    expect(await onPlatform('status')).toEqual(['CANCELLED']);
  });

  test('during a submit still learns the job, and cancels it', async () => {
    await stack.sandbox.set({ jobMs: 60_000 });
    await stack.sandbox.fault({ on: 'request', method: 'POST', action: 'hold', times: 1 });
    const id = await stack.api.submit({ tasks: [model('m')] });
    const [{ jobId }] = await until(stack.sandbox.jobs, (jobs) => jobs.length === 1);
    await stack.api.cancel(id);
    await stack.api.waitFor(id, ({ status }) => status === 'CANCELLING');
    await stack.sandbox.release();
    expect((await stack.api.ended(id)).tasks[0]).toMatchObject({ status: 'CANCELLED', platformJobId: String(jobId) });
    expect(await onPlatform('status')).toEqual(['CANCELLED']);
  });

  test.each([
    ['dropReply', ['CANCELLED']],
    ['dropRequest', []],
  ])('after %s looks for the job, cancels what it finds, and sends nothing again', async (action, statuses) => {
    const listDown = { on: 'request', path: '/jobs\\?', action: 'respond', status: 503 };
    await stack.sandbox.fault({ on: 'job', hold: 'RUNNING' }, { on: 'request', method: 'POST', action }, listDown);
    const id = await stack.api.submit({ tasks: [model(action)] });
    await stack.api.waitFor(id, ({ hold }) => hold);
    await stack.api.cancel(id);
    await stack.api.waitFor(id, ({ status }) => status === 'CANCELLING');
    await stack.sandbox.clearFaults();
    expect((await stack.api.ended(id)).status).toBe('CANCELLED');
    expect(await onPlatform('status')).toEqual(statuses);
  });

  test('during an outage reaches the jobs when the platform is back', async () => {
    const id = await startHeld({ tasks: [model('a'), model('b')] }, 2);
    await stack.sandbox.fault({ on: 'request', action: 'respond', status: 503 });
    await stack.api.cancel(id);
    await until(stack.sandbox.requests, (all) => all.filter(({ method }) => method === 'PATCH').length > 2 * 8);
    expect(await stack.api.job(id)).toMatchObject({
      status: 'CANCELLING',
      hold: { message: expect.stringContaining('when the platform answers') },
    });
    await stack.sandbox.clearFaults();
    expect(await stack.api.ended(id)).toMatchObject({ status: 'CANCELLED', warnings: [] });
    expect(await onPlatform('status')).toEqual(['CANCELLED', 'CANCELLED']);
  });

  test('after a submit that surely failed sends nothing more', async () => {
    await stack.sandbox.fault({
      on: 'request',
      method: 'POST',
      action: 'respond',
      status: 503,
      retryAfter: 60,
      times: 1,
    });
    const id = await stack.api.submit({ tasks: [model('m')] });
    await stack.api.waitFor(id, ({ tasks }) => tasks[0].notice);
    await stack.api.cancel(id);
    expect((await stack.api.ended(id)).status).toBe('CANCELLED');
    expect(await stack.sandbox.jobs()).toEqual([]);
  });

  test('withdraws a submit that a rate limit is holding back', async () => {
    await stack.sandbox.fault({
      on: 'request',
      method: 'POST',
      action: 'respond',
      status: 429,
      retryAfter: 12,
      times: 1,
    });
    const limited = await stack.api.submit({ tasks: [model('limited')] });
    await stack.api.waitFor(limited, ({ tasks }) => tasks[0].notice);
    const id = await stack.api.submit({ tasks: [model('withdrawn')] });
    await until(
      () => describeWorkflow(id),
      ({ raw }) => raw.pendingActivities.find(({ activityId }) => activityId === 'submitJob-1')?.lastStartedTime,
    );
    await stack.api.cancel(id);
    expect((await stack.api.ended(id)).status).toBe('CANCELLED');
    await stack.api.ended(limited);
    expect((await onPlatform('body')).map(({ settings }) => settings.name)).toEqual(['limited']);
  });

  test('that comes too late for a job which fails leaves the batch failed', async () => {
    const id = await startHeld({ tasks: [model('m')] }, 1, { fail: { code: 'ENGINE-194', message: 'Stopped' } });
    await stack.sandbox.fault({ on: 'request', method: 'PATCH', action: 'respond', status: 202 });
    await stack.api.cancel(id);
    await stack.api.waitFor(id, ({ counts }) => counts.CANCELLING);
    await stack.sandbox.release();
    expect(await stack.api.ended(id)).toMatchObject({ status: 'FAILED', error: { code: 'ENGINE-194' } });
  });

  test('says so when the job refuses it and goes on', async () => {
    const id = await startHeld({ tasks: [geohaz('geo')] }, 1);
    await stack.api.cancel(id);
    const job = await stack.api.ended(id);
    expect(job).toMatchObject({
      status: 'CANCELLED',
      warnings: [expect.stringContaining('may go on')],
      tasks: [{ jobGoesOn: true }],
    });
    expect(await onPlatform('status')).toEqual(['RUNNING']);
  });
});

describe('timeoutSeconds', () => {
  test('cancels the job and fails the task', async () => {
    await stack.sandbox.fault({ on: 'job', body: '"slow"', hold: 'RUNNING' });
    const job = await stack.api.run({
      tasks: [model('quick', { timeoutSeconds: 3600 }), model('slow', { timeoutSeconds: 2, dependsOn: ['quick'] })],
    });
    expect(job).toMatchObject({ status: 'FAILED', error: { code: 'TIMEOUT', task: 'slow' } });
    expect(await onPlatform('status')).toEqual(['FINISHED', 'CANCELLED']);
  });
});

test('a priority reaches the open jobs, and those that start later', async () => {
  const id = await startHeld({ tasks: [model('a'), model('b', { dependsOn: ['a'] })] }, 1, { hold: 'QUEUED' });
  for (const priority of ['low', 'Very High']) await stack.api.send('PATCH', `${JOBS}/${id}`, { priority });
  await until(
    () => onPlatform('priority'),
    ([first]) => first === 'veryhigh',
  );
  await stack.sandbox.release();
  await until(
    () => onPlatform('priority'),
    ([, second]) => second === 'veryhigh',
  );
  await stack.sandbox.release();
  expect(await stack.api.ended(id)).toMatchObject({ status: 'FINISHED', priority: 'veryhigh', warnings: [] });
});

test('a priority that the platform refuses is a warning', async () => {
  const id = await startHeld({ tasks: [model('a')] }, 1);
  await stack.sandbox.fault({
    on: 'request',
    method: 'PATCH',
    action: 'respond',
    status: 400,
    code: 'JOB-610',
    message: 'Too late',
  });
  await stack.api.send('PATCH', `${JOBS}/${id}`, { priority: 'high' });
  await stack.api.waitFor(id, ({ warnings }) => warnings.length > 0);
  await stack.sandbox.release();
  expect(await stack.api.ended(id)).toMatchObject({
    status: 'FINISHED',
    warnings: [expect.stringMatching(/kept its priority: Too late/)],
  });
});

describe('a pause', () => {
  async function startPaused() {
    const id = await startHeld({ tasks: [model('a'), model('b', { dependsOn: ['a'] })] }, 1, { times: 1 });
    await stack.api.act(id, 'pause');
    await stack.sandbox.release();
    const job = await stack.api.waitFor(id, ({ counts }) => counts.FINISHED);
    expect([job.status, job.paused, statusesOf(job)]).toEqual(['RUNNING', true, { a: 'FINISHED', b: 'QUEUED' }]);
    return id;
  }

  test('lets open jobs end and starts nothing, until it is lifted', async () => {
    const id = await startPaused();
    await stack.api.act(id, 'resume');
    expect(await stack.api.ended(id)).toMatchObject({ status: 'FINISHED', paused: false });
  });

  test('holds back the submits that an outage has kept waiting', async () => {
    await stack.sandbox.fault({ on: 'request', method: 'POST', action: 'respond', status: 503 });
    const id = await stack.api.submit({
      tasks: [model('m', { name: 'm{{n}}', forEach: { n: [...Array(20).keys()] } })],
    });
    await stack.api.waitFor(id, ({ tasks }) => tasks.every(({ notice }) => notice));
    await stack.api.act(id, 'pause');
    await stack.sandbox.clearFaults();
    await stack.api.waitFor(id, ({ counts }) => counts.QUEUED === 20);
    expect(await stack.sandbox.jobs()).toEqual([]);
    await stack.api.act(id, 'resume');
    expect((await stack.api.ended(id)).counts).toEqual({ FINISHED: 20 });
    expect(await stack.sandbox.jobs()).toHaveLength(20);
  });

  test('does not hold up a cancel', async () => {
    const id = await startPaused();
    await stack.api.cancel(id);
    expect(statusesOf(await stack.api.ended(id))).toEqual({ a: 'FINISHED', b: 'CANCELLED' });
  });
});
