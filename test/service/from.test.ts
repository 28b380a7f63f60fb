import { JOBS } from '../support/http.mjs';
import { group, model, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { terminate } from '../support/temporal.mjs';

const stack = useStack();

const renewal = (label, fields) => ({
  tasks: [model('quake', { name: 'Quake' }), model(label, fields), group('both', ['quake', label], { name: 'Both' })],
});

/** A batch that was terminated, and whose second model goes on until it is released. */
async function cutOff() {
  await stack.sandbox.fault({ on: 'job', body: 'Wind', hold: 'RUNNING', times: 1 });
  const id = await stack.api.submit(renewal('wind', { name: 'Wind' }));
  const isHeld = (job) => taskNamed(job, 'quake').status === 'FINISHED' && taskNamed(job, 'wind').platformJobId;
  await stack.api.waitFor(id, isHeld);
  await terminate(id);
  const first = await stack.api.ended(id);
  await stack.sandbox.mark();
  return first;
}

const startFrom = async ({ jobId }, request) =>
  (await stack.api.send('POST', `${JOBS}?from=${jobId}`, request)).body.jobId;

test('a job that is still running is taken over by its task, under a new label too', async () => {
  const first = await cutOff();
  const id = await startFrom(first, renewal('storm', { name: 'Wind' }));
  await stack.sandbox.release();
  const second = await stack.api.ended(id);
  expect([second.status, await stack.sandbox.jobNames()]).toEqual(['FINISHED', ['Both']]);
  expect(taskNamed(second, 'storm').platformJobId).toBe(taskNamed(first, 'wind').platformJobId);
});

test('a task that has changed lets its earlier job end, and then starts its own', async () => {
  const first = await cutOff();
  const id = await startFrom(first, renewal('wind', { name: 'Gale' }));
  await stack.api.waitFor(id, (job) => taskNamed(job, 'wind').status === 'PENDING');
  expect(await stack.sandbox.jobs()).toEqual([]);
  await stack.sandbox.release();
  const second = await stack.api.ended(id);
  expect([second.status, await stack.sandbox.jobNames()]).toEqual(['FINISHED', ['Both', 'Gale']]);
});
