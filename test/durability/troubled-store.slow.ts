import { apiAt } from '../support/http.mjs';
import { perilflow, until } from '../support/processes.mjs';
import { chainOf, model } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { startStoreTap } from '../support/store-tap';

let tap;
const stack = useStack(async () => {
  tap = await startStoreTap();
  return { env: tap.env, parts: ['api', 'worker'] };
});
const api = apiAt(() => stack.url);
afterEach(() => Object.assign(tap, { delayMs: 0, refusesWrites: false, ignoresConditions: false }));
afterAll(() => tap.close());

test.each(['api', 'worker', 'serve'])('%s does not start on a store that ignores If-None-Match', async (part) => {
  tap.ignoresConditions = true;
  const { code, stderr } = await perilflow([part], { ...stack.env, PERILFLOW_PORT: '0' });
  expect([code, stderr]).toEqual([2, expect.stringMatching(/^PERILFLOW_STORE: .*ignores "If-None-Match: \*"/)]);
});

test('a store that cannot be written holds its batches, which say so, and no job starts unrecorded', async () => {
  const { sandbox } = stack;
  await sandbox.fault({ on: 'job', hold: 'RUNNING', times: 1 });
  const waiting = await api.submit({ tasks: chainOf(2) });
  await api.waitFor(waiting, ({ counts }) => counts.RUNNING);
  await sandbox.fault({ on: 'request', method: 'POST', action: 'respond', status: 503, retryAfter: 2, times: 1 });
  const submitting = await api.submit({ tasks: [model('m')] });
  await api.waitFor(submitting, ({ tasks }) => tasks[0].notice);
  tap.refusesWrites = true;
  await sandbox.release();

  for (const id of [waiting, submitting]) {
    const message = expect.stringMatching(/store at s3:\/\/store cannot be used: .*\(The bucket is full\)/);
    expect(await api.waitFor(id, ({ hold }) => hold)).toMatchObject({
      hold: { code: 'STORE-UNAVAILABLE' },
      notice: message,
    });
    expect(
      stack
        .output()
        .split('\n')
        .filter((line) => line.includes(id)),
    ).toContainEqual(message);
  }
  expect(await sandbox.jobNames()).toEqual(['c0']);
  tap.refusesWrites = false;
  for (const id of [waiting, submitting]) expect((await api.ended(id)).status).toBe('FINISHED');
  expect(await sandbox.jobNames()).toEqual(['c0', 'c1', 'm']);
});

test('a replay stores no large payload again, and fetches them side by side', async () => {
  const { sandbox } = stack;
  const tasks = chainOf(20);
  for (const { requestBody } of tasks) requestBody.settings.notes = 'n'.repeat(33 * 1024);
  await sandbox.fault({ on: 'job', body: '"c19"', hold: 'RUNNING' }, { on: 'job', padOutputBytes: 33 * 1024 });
  const id = await api.submit({ tasks });
  await until(sandbox.jobs, (jobs) => jobs.length === tasks.length);
  await api.waitFor(id, ({ tasks: all }) => all.at(-1).status === 'RUNNING');
  await stack.parts.worker.stop();
  Object.assign(tap, { calls: [], mostAtOnce: 0, delayMs: 60 });
  await stack.start('worker');
  // A worker that has replayed the workflow writes its snapshot.
  await until(() => tap.calls.some((call) => /^PUT .*progress/.test(call)));

  expect(tap.calls.filter((call) => /^PUT .*payloads/.test(call))).toEqual([]);
  expect(tap.mostAtOnce).toBeGreaterThan(10);
  await sandbox.release();
  expect((await api.ended(id)).counts).toEqual({ FINISHED: 20 });
});
