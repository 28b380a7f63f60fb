import { JOBS } from '../support/http.mjs';
import { killableTemporal } from '../support/own-temporal.mjs';
import { until } from '../support/processes.mjs';
import { model, statusesOf } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { workflowClosed } from '../support/temporal.mjs';

let temporal;
const stack = useStack(async () => {
  temporal = await killableTemporal();
  return { env: { TEMPORAL_ADDRESS: temporal.address }, parts: ['api', 'worker'] };
});
afterAll(() => temporal.kill());

async function whileTemporalIsDown(act) {
  await stack.parts.worker.stop();
  await temporal.kill();
  const result = act();
  await temporal.start();
  await stack.start('worker');
  await until(async () => (await stack.api.send('GET', '/readyz')).status === 200);
  return result;
}

test('beside an older Temporal, ended batches stay ended, open ones end whole, and no job is made again', async () => {
  const { api, sandbox } = stack;
  await sandbox.set({ requestIds: 'ignore' });
  await sandbox.fault(
    ...[' a"', 'open c"', 'cancelled b"', 'later b"'].map((body) => ({ on: 'job', body, hold: 'RUNNING' })),
  );
  const start = async (name) => {
    const link = (label, ...dependsOn) => model(label, { name: `${name} ${label}`, dependsOn });
    const id = await api.submit({ name, tasks: [link('a'), link('b', 'a'), link('c', 'b')] });
    await api.waitFor(id, ({ counts }) => counts.RUNNING);
    return id;
  };
  const [finished, cancelled, paused, open] = await Promise.all(['finished', 'cancelled', 'paused', 'open'].map(start));
  const restore = await whileTemporalIsDown(() => temporal.backUp());

  const later = await start('later');
  await api.act(paused, 'pause');
  for (const { jobId } of await sandbox.jobs()) await sandbox.release(jobId);
  for (const id of [cancelled, later]) await api.waitFor(id, (job) => statusesOf(job).b === 'RUNNING');
  await api.waitFor(open, (job) => statusesOf(job).c === 'RUNNING');
  await api.cancel(cancelled);
  const endings = [await api.ended(finished), await api.ended(cancelled)];
  const jobsBefore = await sandbox.jobNames();
  await whileTemporalIsDown(restore);

  const closed = await Promise.all([finished, cancelled].map((id) => workflowClosed(id, temporal.address)));
  expect(closed.map(({ status }) => status.name)).toEqual(['COMPLETED', expect.stringMatching(/CANCELLED|FAILED/)]);
  expect([await api.job(finished), await api.job(cancelled)]).toEqual(endings);
  expect((await api.send('POST', `${JOBS}/${finished}/retry`)).status).toBe(400);
  await sandbox.clearFaults();
  await sandbox.release();
  expect(await api.ended(open)).toMatchObject({ status: 'FINISHED', counts: { FINISHED: 3 } });
  expect(await api.job(paused)).toMatchObject({ paused: true, counts: { QUEUED: 2 } });
  expect(await sandbox.jobNames()).toEqual(jobsBefore);

  await api.act(paused, 'resume');
  expect(await api.job(later)).toMatchObject({ status: 'FAILED', error: { code: 'WORKFLOW-GONE' } });
  for (const id of [paused, (await api.act(later, 'retry')).jobId])
    expect((await api.ended(id)).status).toBe('FINISHED');
  expect(await sandbox.jobNames()).toEqual([...jobsBefore, 'later c', 'paused b', 'paused c'].sort());
});
