import { RecentFacts } from '../../src/api/batches/recent-facts';

let calls, recent;
beforeEach(() => {
  calls = [];
  recent = new RecentFacts(() => new Promise((resolve, reject) => calls.push({ resolve, reject })));
});

const running = (hold) => ({ status: 'RUNNING', hold });

function answeredWith(facts) {
  const read = recent.of('1');
  calls.at(-1).resolve(facts);
  return read;
}

test('readers of one batch share a call', async () => {
  const reads = [recent.of('1'), recent.of('2'), recent.of('1')];
  expect(calls).toHaveLength(2);
  calls.forEach(({ resolve }, n) => resolve(running(n)));
  expect(await Promise.all(reads)).toEqual([running(0), running(1), running(0)]);
});

test('a quick answer is given at once, and a slow one to the next reader', async () => {
  await answeredWith(running('first'));
  expect(await answeredWith(running('quick'))).toEqual(running('quick'));
  expect(await recent.of('1')).toEqual(running('quick'));
  await Promise.resolve(calls.at(-1).resolve(running('slow')));
  expect(await recent.of('1')).toEqual(running('slow'));
});

test.each([
  ['a failure', ({ reject }) => reject(new Error('Down'))],
  ['a closed workflow', ({ resolve }) => resolve({ status: 'TERMINATED' })],
])('after %s, a reader waits for the next answer', async (_, end) => {
  await answeredWith(running('first'));
  await recent.of('1');
  await Promise.resolve(end(calls.at(-1)));
  const read = recent.of('1');
  setTimeout(() => calls.at(-1).resolve(running('next')), 50);
  expect(await read).toEqual(running('next'));
});
