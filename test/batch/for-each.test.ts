import {
  analysesOf,
  analysisOf,
  containing,
  EDM,
  edit,
  exportOf,
  FAILURE,
  geohaz,
  group,
  idOf,
  model,
  planOf,
  probe,
  runOf,
  times,
  uris,
  otherWarningsOf,
} from './support';

const books = { forEach: { book: [4, 5] } };
const renewal = (ofModel = {}, ofGroup = {}) => [
  geohaz('geocode', '{{book}}', books),
  model('model', '{{book}}', { dependsOn: ['geocode'], forEach: { book: [4, 5], peril: ['EQ', 'WS'] }, ...ofModel }),
  group('group', [analysesOf('model')], { ...books, ...ofGroup }),
  exportOf('export', [analysesOf('group')]),
];

test('the cross product runs with the last list changing fastest, and items may be objects', () => {
  const forEach = { book: [4, 5], peril: [{ id: 31 }, { id: 32 }] };
  const run = runOf([probe({ pair: ['{{book}}', '{{peril.id}}'] }, { forEach })]).toEnd();
  expect(times(4, (n) => run.body(`probe[${n}]`).pair.join())).toEqual(['4,31', '4,32', '5,31', '5,32']);
});

test('an item waits only for its counterparts, and gathers only them', () => {
  const run = runOf(renewal());
  expect(run.start()).toEqual(['geocode[0]', 'geocode[1]']);
  expect(run.end('geocode[1]').start()).toEqual(['model[2]', 'model[3]']);
  expect(run.end('model[3]').end('model[2]').start()).toEqual(['group[1]']);
  expect(run.body('group[1]').resourceUris).toEqual(uris(9005, 9006));
  expect(run.toEnd().body('export').resourceUris).toEqual(uris(9007, 9008));
});

test.each([[{ other: [4, 5] }], [{ book: [5, 4] }]])('with the list %j it waits for all', (forEach) => {
  const run = runOf([model('first', 1, books), model('second', 1, { dependsOn: ['first'], forEach })]);
  run.start();
  expect(run.end('first[0]').start()).toEqual([]);
  expect(run.end('first[1]').start()).toEqual(['second[0]', 'second[1]']);
});

test.each([
  ['a1', "{{$..[?(@.label == 'a1')].id}}", books, 'model[1]'],
  ['a1', idOf('a1', 'load[1]'), {}, 'model'],
  ['a{{book}}', idOf('a5'), {}, 'model'],
])('the account %s of one item, read as %s, waits for its own geohaz alone', (label, id, fields, name) => {
  const run = runOf([edit('load', [label], books), geohaz('geocode', idOf(label), books), model('model', id, fields)]);
  run.start();
  expect(run.end('load[0]').end('load[1]').start()).toEqual(['geocode[0]', 'geocode[1]']);
  expect(run.end('geocode[1]').start()).toEqual([name]);
});

test('an item reads its one counterpart without [*], and any item by its number', () => {
  const body = { own: '{{$.model.output.analysisId}}', first: '{{$.model[0].output.analysisId}}' };
  const run = runOf([model('model', 1, books), probe(body, books)]).toEnd();
  expect(run.body('probe[1]')).toEqual({ own: 9002, first: 9001 });
});

test('the output of a forEach is a list, and an element with [*] is repeated', () => {
  const body = {
    all: '{{$.model.output}}',
    second: '{{$.model.output[1].analysisId}}',
    ids: '{{$.model[*].output.analysisId}}',
    rows: [{ id: '{{$.model.output[*].analysisId}}', name: 'in {{states[*]}}', fixed: 1 }, 'last'],
  };
  const run = runOf({ variables: { states: ['CA', 'FL'] }, tasks: [model('model', 1, books), probe(body)] }).toEnd();
  expect(run.body('probe')).toEqual({
    all: [{ analysisId: 9001 }, { analysisId: 9002 }],
    second: 9002,
    ids: [9001, 9002],
    rows: [{ id: 9001, name: 'in CA', fixed: 1 }, { id: 9002, name: 'in FL', fixed: 1 }, 'last'],
  });
});

test('a gathered list does not shrink unless skipMissingVariables allows it', () => {
  const strict = runOf(renewal({ continueOnFailure: true })).toEnd({ 'model[1]': FAILURE });
  expect(strict.state('group[0]').error.message).toContain('"model[1]" failed');
  const forEach = { book: [4, 5], peril: ['EQ', 'WS', 'FL'] };
  const lenient = runOf(renewal({ continueOnFailure: true, forEach }, { skipMissingVariables: true })).toEnd({
    'model[1]': FAILURE,
  });
  expect(lenient.body('group[0]').resourceUris).toEqual(uris(9003, 9005));
  expect(lenient.state('group[0]').dropped).toEqual(containing('"model[1]" failed'));
});

test('an empty list skips its task, adds nothing to a gathered list, and is warned of', () => {
  const tasks = [
    model('none', 1, { forEach: { n: [] } }),
    model('one', 1),
    group('all', [analysesOf('none'), analysisOf('one')]),
  ];
  expect(otherWarningsOf(planOf(tasks))).toEqual(containing('tasks[0].forEach: A list is empty'));
  const run = runOf(tasks).toEnd();
  expect(run.statuses).toEqual({ none: 'SKIPPED', one: 'FINISHED', all: 'FINISHED' });
  expect(run.body('all').resourceUris).toEqual(uris(9002));
});

describe('a list from an earlier output', () => {
  const accounts = { forEach: { account: '{{$.load.output.accounts}}' } };
  const late = (fields = {}) => [
    edit('load', ['a1', 'a2'], fields),
    model('model', '{{account.id}}', { ...accounts, ...fields }),
  ];

  test('opens when its source ends, with counterparts of its own', () => {
    const [load, analyse] = late();
    const run = runOf([
      load,
      geohaz('geocode', '{{account.id}}', accounts),
      { ...analyse, dependsOn: ['geocode'] },
      group('all', [analysesOf('model')]),
    ]);
    run.start();
    expect(run.end('load').start()).toEqual(['geocode[0]', 'geocode[1]']);
    expect(run.end('geocode[1]').start()).toEqual(['model[1]']);
    expect(run.body('model[1]').resourceUri).toBe(`${EDM}/accounts/12`);
    expect(run.toEnd().body('all').resourceUris).toEqual(uris(9003, 9006));
    expect(run.ledger.state.tasks.map(({ name }) => name)).toEqual([
      'load',
      'geocode[0]',
      'model[0]',
      'all',
      'geocode[1]',
      'model[1]',
    ]);
  });

  test.each([
    ['{{$.load.output.accounts[*].id}}', [11, 12]],
    ["{{$.load.output.accounts[?(@.label != 'a3')].id}}", [11, 12]],
    ["{{$.load.output.accounts[?(@.label == 'a2')].id}}", [12]],
    ['{{$..id}}', [11, 12]],
    [
      [7, '{{$.load.output.accounts[1].id}}'],
      [7, 12],
    ],
  ])('%j has the items %j', (id, ids) => {
    const run = runOf([edit('load', ['a1', 'a2']), probe({ id: '{{id}}' }, { forEach: { id } })]).toEnd();
    expect([...run.starts.values()].slice(1).map(({ request }) => request.body.id)).toEqual(ids);
  });

  test.each([
    [{ accounts: [] }, 'SKIPPED', 'EMPTY-LIST'],
    [{}, 'FAILED', 'MISSING-VALUE'],
    [{ accounts: 3 }, 'FAILED', 'BAD-VARIABLE'],
    [{ accounts: times(5000) }, 'FAILED', 'OVER-LIMIT'],
  ])('case %# ends the task without a job', (load, status, code) => {
    expect(runOf(late()).toEnd({ load }).state('model')).toMatchObject({ status, error: { code } });
  });

  test('that is lost skips the task under skipMissingVariables, and says why', () => {
    const run = runOf(late({ continueOnFailure: true, skipMissingVariables: true })).toEnd({ load: FAILURE });
    expect(run.state('model')).toMatchObject({ status: 'SKIPPED', dropped: containing('"load" failed') });
  });

  test('that is empty still holds its dependants until its own dependencies end', () => {
    const [load, analyse] = late();
    const run = runOf([
      load,
      geohaz('slow', 1),
      { ...analyse, dependsOn: ['slow'] },
      probe({}, { dependsOn: ['model'] }),
    ]);
    run.start();
    expect(run.end('load', { accounts: [] }).start()).toEqual([]);
    expect(run.end('slow').start()).toEqual(['probe']);
  });

  test('that makes an RDM export too large fails the export before it is sent', () => {
    const run = runOf([...late(), exportOf('out', [analysesOf('model')])]).toEnd({
      load: { accounts: times(101, (id) => ({ id })) },
    });
    expect([run.state('out').error.code, run.body('out')]).toEqual(['OVER-LIMIT', undefined]);
  });
});
