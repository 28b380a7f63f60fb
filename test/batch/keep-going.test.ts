import { analysisOf, exportOf, FAILURE, geohaz, group, model, problemsOf, runOf } from './support';

const keepGoing = (tasks) => runOf({ settings: { 'keep-going': true }, tasks });
const BOOKS = [
  geohaz('geo 1', 1),
  geohaz('geo 2', 2),
  model('wind 1', 1, { dependsOn: ['geo 1'] }),
  model('quake 1', 1, { dependsOn: ['geo 1'] }),
  model('wind 2', 2, { dependsOn: ['geo 2'] }),
  group('all wind', [analysisOf('wind 1'), analysisOf('wind 2')]),
  group('book 1', [analysisOf('wind 1'), analysisOf('quake 1')]),
  exportOf('export', [analysisOf('all wind')]),
];
const namesWith = (run, status) => Object.keys(run.statuses).filter((name) => run.statuses[name] === status);

describe('keep-going', () => {
  test('a failure stops what depends on it, at any distance, and names the first cause there', () => {
    const run = keepGoing(BOOKS).toEnd({ 'geo 2': FAILURE });
    expect(namesWith(run, 'FINISHED')).toEqual(['geo 1', 'wind 1', 'quake 1', 'book 1']);
    expect(namesWith(run, 'SKIPPED')).toEqual(['wind 2', 'all wind', 'export']);
    expect(run.state('export').error.message).toBe('Not started: "geo 2" failed.');
    expect(run.ledger.state).toMatchObject({
      status: 'FAILED',
      error: { code: 'ENGINE-400', message: '"geo 2" failed: No valid locations' },
    });
  });

  test('the batch tells of its first failure, and counts the rest', () => {
    const run = keepGoing(BOOKS).toEnd({ 'geo 2': FAILURE, 'quake 1': FAILURE });
    expect(run.ledger.state.error.message).toBe('"geo 2" failed: No valid locations 1 more task failed.');
  });

  test('a model is not paid for after the geohaz of its account has failed, even without dependsOn', () => {
    const run = keepGoing([geohaz('geo', 1), model('same', 1), model('other', 2)]).toEnd({ geo: FAILURE });
    expect(run.statuses).toEqual({ geo: 'FAILED', same: 'SKIPPED', other: 'FINISHED' });
  });

  test('a failure that is tolerated stops nothing, and the batch finishes', () => {
    const tasks = [model('a', 1, { continueOnFailure: true }), model('b', 2, { dependsOn: ['a'] })];
    const run = keepGoing(tasks).toEnd({ a: FAILURE });
    expect([run.statuses.b, run.ledger.state.status]).toEqual(['FINISHED', 'FINISHED']);
  });
});

describe('after', () => {
  const tasks = [model('second', 1, { after: ['first'] }), model('first', 2), model('free', 3)];

  test('orders tasks, wherever they are listed', () => {
    expect(runOf(tasks).stages()).toEqual([['first', 'free'], ['second']]);
  });

  test('holds a task back when the one before it fails', () => {
    expect(keepGoing(tasks).toEnd({ first: FAILURE }).statuses).toMatchObject({ second: 'SKIPPED', free: 'FINISHED' });
  });

  test('refuses an unknown label, and a circle', () => {
    expect(problemsOf([model('first', 1), model('b', 1, { after: ['frist'] })])).toEqual([
      expect.stringMatching(/tasks\[1\]\.after\[0\]: .*Did you mean "first"/),
    ]);
    expect(problemsOf([model('a', 1, { after: ['b'] }), model('b', 2, { dependsOn: ['a'] })])).toEqual([
      expect.stringMatching(/"a".*"b"/),
    ]);
  });
});
