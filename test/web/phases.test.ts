import { phasesOf } from '../../src/web/batch/phases';

const NOW = 100;
const at = (ms) => (ms === undefined ? undefined : new Date(ms).toISOString());

test.each([
  ['a job that queued and ran', 'FINISHED', [10, 30, 60], [10, 30, 60]],
  ['a running job', 'RUNNING', [10, 30], [10, 30, NOW]],
  ['a job still in the queue', 'PENDING', [10], [10, NOW, NOW]],
  ['a job cancelled in the queue', 'CANCELLED', [10, undefined, 60], [10, 60, 60]],
  ['work done at once', 'FINISHED', [10, undefined, 60], [10, 10, 60]],
  ['a platform whose clock is behind', 'FINISHED', [10, 5, 60], [10, 10, 60]],
  ['a platform whose clock is ahead', 'FINISHED', [10, 70, 60], [10, 60, 60]],
])('queueing and running of %s', (_, status, [started, ran, ended], [start, running, end]) => {
  const task = { status, startedAt: at(started), runningAt: at(ran), endedAt: at(ended) };
  expect(phasesOf(task, NOW)).toEqual({ start, running, end });
});

test('a task that never started has no phases', () => {
  expect(phasesOf({ status: 'SKIPPED', endedAt: at(60) }, NOW)).toBeUndefined();
});
