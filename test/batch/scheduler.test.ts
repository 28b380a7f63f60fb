import { criticalPath } from '../../src/batch/critical-path';
import {
  analysisOf,
  containing,
  EDM,
  edit,
  FAILURE,
  geohaz,
  group,
  idOf,
  model,
  RISK_DATA,
  runOf,
  uris,
} from './support';

const search = (label) => `{{$..[?(@.label == '${label}')].id}}`;
const tolerant = { continueOnFailure: true };

describe('order', () => {
  test('independent tasks overlap, and a task starts as soon as its own dependencies have ended', () => {
    const run = runOf([model('a', 1), model('b', 1), model('c', 1, { dependsOn: ['a'] })]);
    expect(run.start()).toEqual(['a', 'b']);
    expect(run.end('a').start()).toEqual(['c']);
  });

  test('a task may depend on, and then read, one that is listed later', () => {
    const tasks = [
      group('all', [analysisOf('a')], { dependsOn: ['b'] }),
      model('b', 1, { dependsOn: 'a' }),
      model('a', 1),
    ];
    expect(runOf(tasks).stages()).toEqual([['a'], ['b'], ['all']]);
  });

  test('a request without dependsOn does not race', () => {
    const tasks = [
      edit('load', ['a1', 'a2']),
      geohaz('geocode', idOf('a1')),
      geohaz('hazard', search('a1')),
      model('quake', "{{$.load.output.accounts[?(@.label=='a1')].id}}"),
      model('other', idOf('a2')),
      group('all', [analysisOf('quake')]),
    ];
    expect(runOf(tasks).stages()).toEqual([['load'], ['geocode', 'other'], ['hazard'], ['quake'], ['all']]);
  });

  test('only a geohaz of the same subject, listed earlier, holds a task back', () => {
    const at = (label, resourceUri) => model(label, 1, { requestBody: { resourceUri } });
    const tasks = [
      model('before', 1),
      geohaz('geocode', 1),
      model('same', '{{one}}'),
      model('another', 11),
      at('portfolio', `${EDM}/portfolios/1`),
      at('elsewhere', `${RISK_DATA}/exposures/2/accounts/1`),
    ];
    expect(runOf({ variables: { one: 1 }, tasks }).stages()).toEqual([
      ['before', 'geocode', 'another', 'portfolio', 'elsewhere'],
      ['same'],
    ]);
  });

  test('an import holds back the tasks of its portfolio, however they name it', () => {
    const requestBody = { resourceUri: `${EDM}/portfolios/{{$.book.output.id}}` };
    const tasks = [
      { label: 'book', operationUri: `${EDM}/portfolios`, requestBody: { portfolioName: 'Book' } },
      {
        label: 'load',
        operationUri: '/platform/import/v1/jobs',
        files: { spreadsheet: 'f' },
        requestBody: { importType: 'MRI', resourceUri: '{{$.book.output.uri}}' },
      },
      geohaz('geocode', 1, { requestBody }),
    ];
    expect(runOf(tasks).stages({ book: { id: 7, uri: `${EDM}/portfolios/7` } })).toEqual([
      ['book'],
      ['load'],
      ['geocode'],
    ]);
  });

  test('dependsOn outranks list order', () => {
    expect(runOf([geohaz('geocode', 1, { dependsOn: ['quake'] }), model('quake', 1)]).stages()).toEqual([
      ['quake'],
      ['geocode'],
    ]);
  });

  test('a search sees earlier bulk edits, and no later one that happens to have ended', () => {
    const run = runOf([edit('first'), model('quake', search('a1')), edit('later')]);
    run.start();
    expect(run.end('later').start()).toEqual([]);
    expect(run.end('first').start()).toEqual(['quake']);
    expect(run.body('quake').resourceUri).toBe(`${EDM}/accounts/12`);
  });

  test('one task at a time is list order', () => {
    const tasks = [model('a', 1), model('b', 1, { dependsOn: ['a'] }), model('c', 1)];
    expect(runOf({ settings: { 'max-concurrent-tasks': 1 }, tasks }).stages()).toEqual([['a'], ['b'], ['c']]);
  });

  test('the critical path follows the task that was waited for longest', () => {
    const run = runOf([model('slow', 1), model('quick', 1), group('all', [analysisOf('slow'), analysisOf('quick')])]);
    run.start();
    run.end('quick').end('slow').toEnd();
    expect(criticalPath(run.ledger).map(({ name }) => name)).toEqual(['slow', 'all']);
  });
});

test('tasks of one account that are listed against their order wait for nothing more', () => {
  const chain = [0, 1, 2, 3].map((n) => geohaz(`g${n}`, 1, { dependsOn: n < 3 ? [`g${n + 1}`] : [] }));
  expect(
    runOf([geohaz('first', 1), ...chain, model('last', 1)])
      .stages()
      .flat(),
  ).toEqual(['first', 'g3', 'g2', 'g1', 'g0', 'last']);
});

describe('failure', () => {
  test('nothing new starts, running jobs finish, and the first cause stands', () => {
    const run = runOf([model('a', 1), model('b', 1), model('c', 1), model('d', 1, { dependsOn: ['b'] })]);
    run.start();
    run.end('a', FAILURE).toEnd({ c: { status: 'FAILED', error: { code: 'LATER', message: 'Noise' } } });
    expect(run.statuses).toEqual({ a: 'FAILED', b: 'FINISHED', c: 'FAILED', d: 'SKIPPED' });
    expect(run.ledger.state).toMatchObject({
      status: 'FAILED',
      error: { code: 'ENGINE-400', message: '"a" failed: No valid locations' },
    });
  });

  test('with continueOnFailure, dependants are tried and the batch finishes', () => {
    const run = runOf([geohaz('a', 1, tolerant), model('b', 1, { dependsOn: ['a'] })]).toEnd({ a: FAILURE });
    expect([run.ledger.state.status, run.statuses]).toEqual(['FINISHED', { a: 'FAILED', b: 'FINISHED' }]);
  });

  test('a job that someone cancels on the platform fails the batch', () => {
    const run = runOf([model('a', 1)]).toEnd({ a: { status: 'CANCELLED' } });
    expect(run.ledger.state).toMatchObject({ status: 'FAILED', error: { code: 'CANCELLED' } });
  });

  test('a cancel ends the tasks that have not started', () => {
    const run = runOf([model('a', 1), model('b', 1, { dependsOn: ['a'] })]);
    run.start();
    run.scheduler.cancel();
    expect([run.toEnd().ledger.state.status, run.statuses]).toEqual(['CANCELLED', { a: 'FINISHED', b: 'CANCELLED' }]);
  });

  const grouping = (fields) =>
    runOf([
      model('quake', 1),
      model('wind', 1, tolerant),
      model('flood', 1),
      group('all', ['quake', 'wind', 'flood'].map(analysisOf), fields),
    ]).toEnd({ wind: FAILURE });

  test('a group is never made without a member that failed', () => {
    const run = grouping({});
    expect(run.body('all')).toBeUndefined();
    expect(run.state('all')).toMatchObject({
      status: 'FAILED',
      error: { message: expect.stringContaining('"wind" failed') },
    });
  });

  test('unless skipMissingVariables asks for it, and then the member is listed', () => {
    const run = grouping({ skipMissingVariables: true });
    expect(run.body('all').resourceUris).toEqual(uris(9001, 9003));
    expect(run.state('all').dropped).toEqual(containing('resourceUris[1]: {{$.wind.output.analysisId}} has no value'));
  });
});
