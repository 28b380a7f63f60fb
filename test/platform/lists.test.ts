import { rowsOf } from '../../src/platform/lists';

test.each([
  [1000, 251],
  [500, 501],
])('250,000 rows are all read from a list that gives %d at most, in %d calls', async (most, expected) => {
  let [calls, read] = [0, 0];
  const get = async (path) => {
    calls++;
    const offset = Number(new URL(path, 'http://127.0.0.1').searchParams.get('offset'));
    return Array.from({ length: Math.min(most, 250_000 - offset) }, (_, at) => ({ id: offset + at }));
  };
  for await (const row of rowsOf({ get }, '/accounts', {}, 'id', { pageSize: 1000 })) read += Number(row.id === read);
  expect([read, calls]).toEqual([250_000, expected]);
});
