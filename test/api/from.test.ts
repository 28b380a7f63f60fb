import { JOBS } from '../support/http.mjs';
import { model } from '../support/requests.mjs';
import { codeOf, NO_SUCH_ID, useService } from './support';

const { stack, send } = useService();

const requestOf = (...labels) => ({ tasks: labels.map((label) => model(label)) });
const from = (id, request, requestId?) =>
  send('POST', `${JOBS}?from=${id}`, request, requestId && { 'x-rms-requestid': requestId });
const planFrom = (id, request) => send('POST', `/v1/plans?from=${id}`, request);
const hold = () => stack.sandbox.fault({ on: 'job', hold: 'RUNNING' });
const release = () => stack.sandbox.clearFaults().then(() => stack.sandbox.release());

test('only a batch that has ended can be run from, and an empty id is not taken for none', async () => {
  await hold();
  const open = await stack.api.submit(requestOf('a'));
  for (const ask of [from, planFrom]) {
    const replies = await Promise.all([open, NO_SUCH_ID, 'last', ''].map((id) => ask(id, requestOf('b'))));
    expect(replies.map(codeOf)).toEqual(['409 JOB-602', '404 JOB-001', '400 JOB-607', '400 JOB-607']);
  }
  await release();
  await stack.api.ended(open);
  expect(await stack.sandbox.jobNames()).toEqual(['a']);
});

test('one of a family runs at a time, and a run from behind newer results is refused', async () => {
  const first = (await stack.api.run(requestOf('a'))).jobId;
  await hold();
  const rivals = await Promise.all([1, 2, 3].map(() => from(first, requestOf('a', 'b'))));
  expect(rivals.map(codeOf).sort()).toEqual(['201 undefined', '409 RETRY-UNDER-WAY', '409 RETRY-UNDER-WAY']);
  expect(codeOf(await send('POST', `${JOBS}/${first}/retry`, { rerun: ['a'] }))).toBe('409 RETRY-UNDER-WAY');
  expect(codeOf(await planFrom(first, requestOf('a', 'b')))).toBe('409 RETRY-UNDER-WAY');

  await release();
  const second = await stack.api.ended(rivals.find(({ status }) => status === 201).body.jobId);
  expect([second.status, second.from, second.retryOf]).toEqual(['FINISHED', first, undefined]);
  const behind = await from(first, requestOf('a', 'b', 'c'));
  expect(codeOf(behind)).toBe('409 RETRIED-ALREADY');
  expect(behind.body.message).toContain(`Run from batch ${second.jobId} instead.`);
  const plan = (await planFrom(second.jobId, requestOf('a', 'b', 'c'))).body;
  expect([plan.jobs, plan.tasks.map(({ kept }) => kept)]).toEqual([1, [true, true, false]]);
  expect(await stack.sandbox.jobNames()).toEqual(['a', 'b']);
});

test('a request id gives the same batch, before and after its end, and stands for its `from` too', async () => {
  const first = (await stack.api.run(requestOf('a'))).jobId;
  const changed = requestOf('a', 'b');
  const twins = await Promise.all([1, 2].map(() => from(first, changed, 'again')));
  const { jobId } = twins[0].body;
  await stack.api.ended(jobId);
  const late = await from(first, changed, 'again');
  expect([...twins, late].map(({ status, body }) => [status, body.jobId])).toEqual(Array(3).fill([201, jobId]));
  expect(codeOf(await from(jobId, changed, 'again'))).toBe('422 REQUEST-ID-REUSED');
  expect(codeOf(await send('POST', JOBS, changed, { 'x-rms-requestid': 'again' }))).toBe('422 REQUEST-ID-REUSED');
  expect(await stack.sandbox.jobNames()).toEqual(['a', 'b']);
});
