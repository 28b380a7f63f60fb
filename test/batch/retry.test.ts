import { planRetry } from '../../src/batch/retry';
import {
  analysesOf,
  containing,
  describeAll,
  EDM,
  edit,
  exportOf,
  FAILURE,
  FUSED,
  geohaz,
  group,
  idOf,
  model,
  probe,
  Run,
  runOf,
  uris,
} from './support';

const tolerant = { continueOnFailure: true };
const books = { forEach: { book: [4, 5] } };
const job = { id: '77', path: '/platform/model/v1/jobs/77' };

function retryOf(run, request = {}, batchId = '1') {
  const { plan, state, problems } = planRetry(run.ledger, batchId, request);
  if (problems) throw new Error(describeAll(problems).join('\n'));
  return new Run(plan, state);
}

/** The second of four models fails, which leaves its group too small to be sent. */
const renewal = (outcomes = { 'model[1]': FAILURE }) =>
  runOf([
    model('model', '{{book}}', { forEach: { book: [4, 5], peril: [1, 2] }, ...tolerant }),
    group('group', [analysesOf('model')], { ...books, skipMissingVariables: true }),
    exportOf('export', [analysesOf('group')]),
  ]).toEnd(outcomes);

test('runs what failed and what built on it, with the outputs that were kept', () => {
  const retry = retryOf(renewal());
  expect(retry.stages({ 'model[1]': { analysisId: 42 } })).toEqual([['model[1]'], ['group[0]'], ['export']]);
  expect(retry.body('group[0]').resourceUris).toEqual(uris(9001, 42));
  expect(retry.state('model[0]')).toMatchObject({ keptFrom: '1', recordedAt: { batchId: '1', taskId: 1 } });
});

test('a retry of a retry remembers which batch ran each task', () => {
  const third = retryOf(retryOf(renewal()).toEnd({ export: FAILURE }), {}, '2');
  expect(third.stages()).toEqual([['export']]);
  expect(['model[0]', 'model[1]'].map((name) => third.state(name).keptFrom)).toEqual(['1', '2']);
});

test('runs a finished task again when it is named', () => {
  expect(retryOf(renewal({}), { rerun: 'model[3]' }).stages()).toEqual([['model[3]'], ['group[1]'], ['export']]);
});

test.each(['model', 'model[1]'])('a new body for %s is sent for the failed item alone', (label) => {
  const retry = retryOf(renewal(), { tasks: [{ label, requestBody: { mended: '{{peril}}' } }] });
  expect(retry.stages()[0]).toEqual(['model[1]']);
  expect(retry.body('model[1]')).toEqual({ mended: 2 });
});

test.each([
  [{}, 'WORKFLOW-401 : Every task finished'],
  [{ rerun: ['gruop'] }, 'rerun[0]: The batch has no task "gruop". Did you mean "group"?'],
  [{ reRun: [] }, 'Did you mean "rerun"?'],
  [{ tasks: [{ label: 'export', requestBody: { id: '{{nope}}' } }] }, 'tasks[0].requestBody.id: {{nope}} has no value'],
])('%j is refused', (request, reason) => {
  expect(describeAll(planRetry(renewal({}).ledger, '1', request).problems)).toEqual(containing(reason));
});

test('never repeats a bulk edit that succeeded inside a fused pair', () => {
  const tasks = [
    model('first', 9, tolerant),
    edit('load', ['a1'], { dependsOn: ['first'] }),
    geohaz('geocode', idOf('a1'), { dependsOn: ['load'] }),
  ];
  const retry = retryOf(runOf({ settings: FUSED, tasks }).toEnd({ first: FAILURE, geocode: FAILURE }));
  expect(retry.stages()).toEqual([['first', 'geocode']]);
  expect(retry.body('geocode').resourceUri).toBe(`${EDM}/accounts/11`);
});

test('keeps the geohaz tasks of an account in line, though one between them is kept', () => {
  const first = runOf([geohaz('geocode', 1, tolerant), geohaz('hazard', 1), model('quake', 1)]);
  expect(retryOf(first.toEnd({ geocode: FAILURE, quake: FAILURE })).stages()).toEqual([['geocode'], ['quake']]);
});

describe('a job that may still be running', () => {
  const timedOut = () => runOf([model('quake', 1)]).toEnd({ quake: { ...FAILURE, job, jobGoesOn: true } });

  test('is waited for, and its result counts', () => {
    expect(retryOf(timedOut()).state('quake').earlierJob).toEqual({
      job,
      recordedAt: { batchId: '1', taskId: 1 },
      counts: true,
    });
  });

  test('does not count once the task is corrected', () => {
    const retry = retryOf(timedOut(), { tasks: [{ label: 'quake', requestBody: {} }] });
    expect(retry.state('quake').earlierJob).toMatchObject({ job, counts: false });
  });

  test('does not count for a group that went without a member which may now turn up', () => {
    const goesOn = { ...FAILURE, job, jobGoesOn: true };
    const tasks = [
      model('model', 1, { ...tolerant, forEach: { peril: ['EQ', 'WS', 'FL'] } }),
      group('group', [analysesOf('model')], { skipMissingVariables: true }),
    ];
    const retry = retryOf(runOf(tasks).toEnd({ 'model[1]': goesOn, group: goesOn }));
    expect(['model[1]', 'group'].map((name) => retry.state(name).earlierJob.counts)).toEqual([true, false]);
  });

  test('of an item whose list is read afresh stops the retry, until the item is named', () => {
    const sources = model('source', '{{book}}', { ...books, ...tolerant });
    const items = model('item', '{{id}}', {
      forEach: { id: '{{$.source.output[*].analysisId}}' },
      skipMissingVariables: true,
    });
    const first = runOf([sources, items]).toEnd({
      'source[1]': FAILURE,
      'item[0]': { ...FAILURE, job, jobGoesOn: true },
    });
    expect(() => retryOf(first)).toThrow('"item[0]" may still have jobs');
    expect(retryOf(first, { rerun: ['item'] }).toEnd().statuses['item[1]']).toBe('FINISHED');
  });
});

describe('a submit without a clear answer', () => {
  const inDoubt = { batchId: '1', taskId: 1 };
  const lost = { ...FAILURE, inDoubt };

  test('is repeated under its key, unless the task is named', () => {
    const first = runOf([model('quake', 1)]).toEnd({ quake: lost });
    expect(retryOf(first).state('quake').inDoubt).toEqual(inDoubt);
    expect(retryOf(first, { rerun: ['quake'] }).state('quake').inDoubt).toBeUndefined();
  });

  test('of a fused pair stands for both tasks', () => {
    const first = runOf({ settings: FUSED, tasks: [edit('load'), geohaz('geocode', 1, { dependsOn: ['load'] })] });
    const second = retryOf(first.toEnd({ load: lost, geocode: lost }));
    const doubtsOf = ({ ledger }) => ledger.state.tasks.map((task) => task.inDoubt);
    expect(doubtsOf(second)).toEqual([inDoubt, inDoubt]);
    expect(doubtsOf(retryOf(second.toEnd({ load: lost }), {}, '2'))).toEqual([inDoubt, inDoubt]);
  });
});

describe('a list from an earlier output', () => {
  const late = (outcomes) =>
    runOf([
      edit('load', ['a1', 'a2']),
      model('model', '{{account.id}}', { forEach: { account: '{{$.load.output.accounts}}' } }),
      probe({}, { dependsOn: ['model'] }),
      exportOf('export', uris(1), { dependsOn: ['probe'] }),
    ]).toEnd(outcomes);

  test('is kept with its source', () => {
    expect(retryOf(late({ 'model[1]': FAILURE })).stages()).toEqual([['model[1]'], ['probe'], ['export']]);
  });

  test('is read afresh when its source runs again', () => {
    const stages = retryOf(late({}), { rerun: ['load'] }).stages({ load: { accounts: [{ id: 7 }] } });
    expect(stages).toEqual([['load'], ['model[0]'], ['probe'], ['export']]);
  });

  test('that was empty makes nothing run again', () => {
    expect(retryOf(late({ load: { accounts: [] }, export: FAILURE })).stages()).toEqual([['export']]);
  });
});
