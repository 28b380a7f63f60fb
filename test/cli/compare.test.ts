import { compareResults } from '../../src/client/compare';

const row = (name, aal, fields = {}) => ({
  ...{ name, task: name, perspective: 'GR', currency: 'USD', aal, oep: { 250: aal * 10 }, aep: {} },
  ...fields,
});
const gist = (movements) => movements.map(({ name, status, aal }) => [name, status, aal?.change]);

test('the largest movement comes first, up or down, and then what is new and what is gone', () => {
  const before = [row('gone', 5), row('small', 10), row('fall', 1000), row('rise', 100), row('same', 7)];
  const movements = compareResults(
    [row('same', 7), row('small', 30), row('new', 9), row('rise', 150), row('fall', 900)],
    before,
  );
  expect(gist(movements)).toEqual([
    ['fall', 'compared', -100],
    ['rise', 'compared', 50],
    ['small', 'compared', 20],
    ['same', 'compared', 0],
    ['new', 'new', undefined],
    ['gone', 'gone', undefined],
  ]);
  expect(movements[1].oep).toEqual({ 250: { before: 1000, now: 1500, change: 500, ratio: 0.5 } });
});

test('figures in different currencies, or in none, are not compared, nor ranked against each other', () => {
  const [yen, none] = [{ currency: 'JPY' }, { currency: undefined }];
  const movements = compareResults(
    [row('a', 9e6, yen), row('b', 1, none), row('c', 2e6, yen), row('d', 3, { currency: 'EUR' })],
    [row('a', 100), row('b', 2, none), row('c', 1e6, yen), row('d', 2, { currency: 'EUR' })],
  );
  expect(gist(movements)).toEqual([
    ['d', 'compared', 1],
    ['c', 'compared', 1e6],
    ['b', 'other currency', undefined],
    ['a', 'other currency', undefined],
  ]);
  expect(movements[3].oep).toEqual({});
});

test('analyses of one name are told apart by their EDM or their task, and are never paired by chance', () => {
  const [east, west] = [{ edm: 'East' }, { edm: 'West' }];
  expect(
    gist(compareResults([row('w', 2, west), row('w', 30, east)], [row('w', 10, east), row('w', 1, west)])),
  ).toEqual([
    ['w', 'compared', 20],
    ['w', 'compared', 1],
  ]);
  const statuses = compareResults([row('w', 1, { task: 'x' }), row('w', 2, { task: 'y' })], [row('w', 3)]).map(
    ({ status }) => status,
  );
  expect(statuses).toEqual(['new', 'new', 'gone']);
});

test('a rise from zero has no ratio, and a perspective or period that one batch lacks has no movement', () => {
  const [only, ...others] = compareResults(
    [row('a', 5, { oep: { 100: 1 } }), row('a', 9, { perspective: 'GU' })],
    [row('a', 0)],
  );
  expect([only.aal, only.oep, others]).toEqual([{ before: 0, now: 5, change: 5, ratio: undefined }, {}, []]);
});
