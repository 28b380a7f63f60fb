import { failureOfReply } from '../../src/platform/failure';
import { steadyReaderOf } from '../../src/platform/steady-reader';

/** Reads from a platform that fails in these ways, and then answers. */
async function readAfter(...failures) {
  const get = jest.fn(() => (failures.length > 0 ? Promise.reject(failures.shift()) : Promise.resolve('rows')));
  const answer = await steadyReaderOf({ get })
    .get('/list')
    .catch(({ status }) => status);
  return [answer, get.mock.calls.length];
}

test('a read that fails in passing is repeated, but not for ever', async () => {
  const failures = [503, 429, 500, 502, 504].map((status) => failureOfReply(status));
  expect(await readAfter(...failures.slice(0, 4))).toEqual(['rows', 5]);
  expect(await readAfter(...failures)).toEqual([504, 5]);
});

test('a refusal is not repeated, nor a read that is told to wait long', async () => {
  expect(await readAfter(failureOfReply(404))).toEqual([404, 1]);
  expect(await readAfter(failureOfReply(429, '', undefined, '600'))).toEqual([429, 1]);
});
