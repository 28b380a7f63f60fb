import { JOBS } from '../support/http.mjs';
import {
  accountOf,
  bulkEdit,
  example,
  FUSE,
  geohaz,
  group,
  model,
  statusesOf,
  taskNamed,
} from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

const stack = useStack();

const FAIL = { code: 'ENGINE-400', message: 'No valid locations' };
const sentNames = async () =>
  (await stack.sandbox.jobs()).map(({ type, body }) => body.settings?.name ?? body.settings?.analysisName ?? type);

async function startRetry(id, changes?) {
  await stack.sandbox.mark();
  return (await stack.api.act(id, 'retry', changes)).jobId;
}
const retry = async (id, changes?) => stack.api.ended(await startRetry(id, changes));

test('of a renewal with two failed analyses submits only those two and their dependants', async () => {
  const renewal = example('renewal.yaml');
  const [, models, groups] = renewal.tasks;
  models.continueOnFailure = groups.skipMissingVariables = true;
  for (const name of ['CA US Flood', 'TX US Hurricane'])
    await stack.sandbox.fault({ on: 'job', body: name, fail: FAIL, times: 1 });
  const first = await stack.api.run(renewal);
  expect(first.counts).toEqual({ FINISHED: 99, FAILED: 2 });

  await stack.sandbox.mark();
  const { status, headers, body } = await stack.api.send('POST', `${JOBS}/${first.jobId}/retry`);
  expect([status, headers.get('location'), body.retryOf]).toEqual([
    201,
    `${stack.url}${JOBS}/${body.jobId}`,
    first.jobId,
  ]);
  const second = await stack.api.ended(body.jobId);
  expect([second.counts, second.warnings]).toEqual([{ FINISHED: 101 }, []]);
  expect((await sentNames()).sort()).toEqual([
    'CA US Flood',
    'CA all perils',
    'DOWNLOAD_RDM',
    'TX US Hurricane',
    'TX all perils',
  ]);
  for (const { type, body: sent } of await stack.sandbox.jobs())
    if (type === 'GROUPING') expect(sent.resourceUris).toHaveLength(3);
  expect(taskNamed(second, 'model[0]')).toMatchObject({
    keptFrom: first.jobId,
    output: taskNamed(first, 'model[0]').output,
  });
  expect((await stack.api.task(second.jobId, 'model[0]')).request).toEqual(
    (await stack.api.task(first.jobId, 'model[0]')).request,
  );
});

test('takes a corrected body, and runs what was skipped', async () => {
  const first = await stack.api.run({
    tasks: [model('a'), model('b', { subject: 'portfolios/404', dependsOn: ['a'] }), group('g', ['a', 'b'])],
  });
  expect(statusesOf(first)).toEqual({ a: 'FINISHED', b: 'FAILED', g: 'SKIPPED' });
  const second = await retry(first.jobId, { tasks: [{ label: 'b', requestBody: model('mended').requestBody }] });
  expect([second.status, await sentNames()]).toEqual(['FINISHED', ['mended', 'g']]);
});

test('of a finished batch needs tasks to be named', async () => {
  const { jobId } = await stack.api.run({ tasks: [model('a'), model('b'), group('g', ['a', 'b'])] });
  expect((await stack.api.send('POST', `${JOBS}/${jobId}/retry`)).status).toBe(400);
  await retry(jobId, { rerun: ['b'] });
  expect(await sentNames()).toEqual(['b', 'g']);
});

test('never repeats a bulk edit that succeeded inside a fused pair', async () => {
  await stack.sandbox.fault({ on: 'job', type: 'GEOHAZ', fail: FAIL, times: 1 });
  const first = await stack.api.run({
    settings: { [FUSE]: true },
    tasks: [bulkEdit('load'), geohaz('geo', { subject: accountOf('load'), dependsOn: ['load'] })],
  });
  expect([(await retry(first.jobId)).status, await sentNames()]).toEqual(['FINISHED', ['GEOHAZ']]);
});

describe('of a batch whose job went on after a cancel', () => {
  async function cancelWhileItRuns(rule = {}) {
    await stack.sandbox.fault({ on: 'job', type: 'GEOHAZ', hold: 'RUNNING', times: 1, ...rule });
    const id = await stack.api.submit({ tasks: [geohaz('geo', { subject: 'portfolios/1' }), model('m')] });
    const { tasks } = await stack.api.waitFor(id, ({ counts }) => counts.RUNNING);
    await stack.api.cancel(id);
    await stack.api.ended(id);
    return { id, platformJobId: tasks[0].platformJobId };
  }

  test.each([
    ['takes its result', {}, ['m']],
    ['starts another only once it has failed', { fail: FAIL }, ['GEOHAZ', 'm']],
  ])('waits for that job, and %s', async (_, rule, sent) => {
    const { id, platformJobId } = await cancelWhileItRuns(rule);
    const retryId = await startRetry(id);
    await stack.api.waitFor(retryId, ({ tasks }) => tasks[0].platformJobId === platformJobId);
    expect(await sentNames()).toEqual([]);
    expect((await stack.api.send('POST', `${JOBS}/${id}/retry`)).body.code).toBe('RETRY-UNDER-WAY');
    await stack.sandbox.release();
    expect([(await stack.api.ended(retryId)).status, await sentNames()]).toEqual(['FINISHED', sent]);
  });

  test('starts no new job while it is paused', async () => {
    const retryId = await startRetry((await cancelWhileItRuns({ fail: FAIL })).id);
    await stack.api.waitFor(retryId, ({ counts }) => counts.RUNNING);
    await stack.api.act(retryId, 'pause');
    await stack.sandbox.release();
    await stack.api.waitFor(retryId, ({ counts }) => counts.QUEUED === 2);
    expect(await sentNames()).toEqual([]);
    await stack.api.act(retryId, 'resume');
    expect((await stack.api.ended(retryId)).status).toBe('FINISHED');
  });

  test('lets that job end before it runs the task afresh', async () => {
    const retryId = await startRetry((await cancelWhileItRuns()).id, { rerun: 'geo' });
    await stack.api.waitFor(retryId, ({ tasks }) => tasks[0].notice?.includes('earlier batch'));
    expect(await sentNames()).toEqual([]);
    await stack.sandbox.release();
    expect([(await stack.api.ended(retryId)).status, await sentNames()]).toEqual(['FINISHED', ['GEOHAZ', 'm']]);
  });
});

test('is refused while the batch is open, and is repeatable by its request id', async () => {
  await stack.sandbox.fault({ on: 'job', hold: 'RUNNING', fail: FAIL, times: 1 });
  const id = await stack.api.submit({ tasks: [model('m')] });
  await stack.api.waitFor(id, ({ counts }) => counts.RUNNING);
  const ask = () => stack.api.send('POST', `${JOBS}/${id}/retry`, undefined, { 'x-rms-requestid': 'once' });
  expect((await ask()).status).toBe(409);
  await stack.sandbox.release();
  await stack.api.ended(id);
  const { jobId } = await stack.api.ended((await ask()).body.jobId);
  expect([(await ask()).body.jobId, await sentNames()]).toEqual([jobId, ['m', 'm']]);
});

test('of a batch whose retry has finished is refused, unless it names a task', async () => {
  await stack.sandbox.fault({ on: 'job', fail: FAIL, times: 2 });
  const { jobId } = await stack.api.run({ tasks: [model('m')] });
  expect((await retry(jobId)).status).toBe('FAILED');
  const finished = await retry(jobId);
  const { status, body } = await stack.api.send('POST', `${JOBS}/${jobId}/retry`);
  expect([status, body.code, body.message]).toEqual([409, 'RETRIED-ALREADY', expect.stringContaining(finished.jobId)]);
  expect((await retry(jobId, { rerun: ['m'] })).status).toBe('FINISHED');
});

const REFUSED_TWICE = { on: 'request', method: 'POST', action: 'respond', status: 400, code: 'PORT-004', times: 2 };

test('of any batch is refused once a later one of its family has run jobs', async () => {
  await stack.sandbox.fault(REFUSED_TWICE);
  const first = await stack.api.run({ tasks: [model('m')] });
  const second = await retry(first.jobId);
  await stack.sandbox.fault({ on: 'job', hold: 'RUNNING' });
  const thirdId = await startRetry(second.jobId);
  const refusals = () =>
    Promise.all(
      [first, second].map(async ({ jobId }) => (await stack.api.send('POST', `${JOBS}/${jobId}/retry`)).body),
    );
  const naming = (code) => Array(2).fill({ code, message: expect.stringContaining(thirdId) });
  await stack.api.waitFor(thirdId, ({ counts }) => counts.RUNNING);
  expect(await refusals()).toMatchObject(naming('RETRY-UNDER-WAY'));
  await stack.sandbox.release();
  await stack.api.ended(thirdId);
  expect(await refusals()).toMatchObject(naming('RETRIED-ALREADY'));
  expect(await sentNames()).toEqual(['m']);
});

test('of two batches of one family at once starts one', async () => {
  await stack.sandbox.fault(REFUSED_TWICE);
  const first = await stack.api.run({ tasks: [model('m')] });
  const family = [first, await retry(first.jobId)];
  const replies = await Promise.all(
    [...family, ...family].map(({ jobId }) => stack.api.send('POST', `${JOBS}/${jobId}/retry`)),
  );
  expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409]);
  await stack.api.ended(replies.find(({ status }) => status === 201).body.jobId);
  expect(await sentNames()).toEqual(['m']);
});
