import { PollPace } from '../../src/platform/poll-pace';

function paceOf(...openCounts) {
  const pace = new PollPace({ minMs: 1000, maxMs: 15_000 });
  for (const count of openCounts) pace.noteOpen(count);
  return pace;
}

test('a pause grows with the age of a job, within the bounds', () => {
  expect([0, 200_000, 3_600_000].map((age) => paceOf(1).ofJob(age))).toEqual([1000, 7000, 15_000]);
});

test('a list is read seldom until its jobs are near the age at which one has ended, also in an earlier batch', () => {
  const pace = paceOf(10);
  expect([10_000, 200_000].map((age) => pace.ofList(age))).toEqual([5000, 15_000]);
  for (const age of [300_000, 900_000]) pace.noteEnd(age);
  for (const count of [0, 10]) pace.noteOpen(count);
  expect([100_000, 200_000].map((age) => pace.ofList(age))).toEqual([15_000, 7000]);
});

test('the last few of many jobs are read more often, but not a few that come later', () => {
  const paces = [paceOf(100, 6), paceOf(100, 5), paceOf(100, 0, 5)];
  for (const pace of paces) pace.noteEnd(60_000);
  expect(paces.map((pace) => pace.ofList(200_000))).toEqual([7000, 2000, 7000]);
  expect(paces.map((pace) => pace.ofJob(200_000))).toEqual([7000, 2000, 7000]);
});
