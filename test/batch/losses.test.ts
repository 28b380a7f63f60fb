import { lossesOf } from '../../src/batch/results/losses';
import { PERSPECTIVES } from '../../src/batch/results/wanted';
import { model, otherWarningsOf, planOf, problemsOf, times } from './support';

const curve = (epType, points) => ({
  epType,
  value: { returnPeriods: points.map(([period]) => period), positionValues: points.map(([, loss]) => loss) },
});
const STATS = [
  { epType: 'AEP', purePremium: 1, totalStdDev: 1 },
  { epType: 'OEP', purePremium: 40.5, totalStdDev: 300 },
];
const POINTS = [
  [1000, 900],
  [10, 100],
  [100, 500],
];

test("the platform's own points are kept as they are, in whatever order, and tail means are not taken for them", () => {
  const ep = [curve('TCE-OEP', [[10, 7777]]), curve('OEP', POINTS), curve('AEP', [[1 / 0.004000001, 610]])];
  expect(lossesOf(STATS, ep, [10, 100, 1000])).toMatchObject({
    aal: 40.5,
    stdDev: 300,
    oep: { 10: 100, 100: 500, 1000: 900 },
  });
  expect(lossesOf(STATS, ep, [10, 100]).interpolated).toBeUndefined();
  expect(lossesOf(STATS, ep, [250]).aep).toEqual({ 250: 610 });
});

test('a period between two points is interpolated and marked, and one beyond the curve is absent', () => {
  const { oep, interpolated } = lossesOf(
    STATS,
    [
      curve('OEP', [
        [25, 100],
        [400, 300],
      ]),
    ],
    [10, 100, 400, 500],
  );
  expect(oep).toEqual({ 100: 200, 400: 300 });
  expect(interpolated).toEqual({ oep: [100], aep: [] });
});

test('what was not computed is absent, and a loss of zero is a loss', () => {
  expect(lossesOf([], [], [100])).toBeUndefined();
  expect(lossesOf([{ purePremium: -1 }], [curve('OEP', [])], [100])).toBeUndefined();
  expect(
    lossesOf(
      [{ purePremium: null }],
      [
        curve('OEP', [
          [100, 0],
          [250, null],
        ]),
      ],
      [100, 250],
    ),
  ).toEqual({
    oep: { 100: 0 },
    aep: {},
    curves: { oep: [[100, 0]], aep: [] },
  });
  expect(lossesOf([{ purePremium: '0' }], [], [100])).toMatchObject({ aal: 0, stdDev: undefined });
});

test('a curve whose lists differ in length is not read', () => {
  const broken = { epType: 'OEP', value: { returnPeriods: [10, 100], positionValues: [5] } };
  expect(lossesOf(STATS, [broken], [10]).oep).toEqual({});
});

test('a long curve is thinned to a few of its own points, with those that were asked for', () => {
  const points = times(10_000, (at) => [10_000 / (at + 1), 10_000 - at]);
  const drawn = lossesOf([], [curve('OEP', points)], [250]).curves.oep;
  expect(drawn.length).toBeLessThan(45);
  expect(drawn).toEqual(
    expect.arrayContaining([
      [10, 9001],
      [250, 9961],
      [10_000, 10_000],
    ]),
  );
  expect(drawn.filter(([period, loss]) => period !== 10_000 / (10_001 - loss))).toEqual([]);
});

describe('a request', () => {
  const asking = (results) => ({ results, tasks: [model('m', 1)] });

  test('has the usual return periods, or its own', () => {
    expect(planOf(asking({ perspectives: ['gu', 'RL', 'GU'] })).results).toEqual({
      perspectives: ['GU', 'RL'],
      returnPeriods: [10, 25, 50, 100, 250, 500, 1000],
    });
    expect(planOf(asking({ returnPeriods: [200, '20'] })).results.returnPeriods).toEqual([20, 200]);
  });

  test('is refused for each mistake, and warned of a perspective that is not among the known ones', () => {
    expect(problemsOf(asking({ perspectives: ['Gross loss'], returnPeriods: [0], periods: [] })).sort()).toEqual(
      ['results.perspectives[0]', 'results.returnPeriods[0]', 'results.periods'].map((place) =>
        expect.stringContaining(place),
      ),
    );
    expect(otherWarningsOf(planOf(asking({ perspectives: ['GU', 'XX'] })))).toEqual([
      expect.stringContaining('[1]: "XX"'),
    ]);
    expect(new Set(PERSPECTIVES).size).toBe(64);
  });
});
