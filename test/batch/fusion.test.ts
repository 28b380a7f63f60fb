import { EDM, edit, FAILURE, FUSED, geohaz, idOf, model, runOf } from './support';

const onLoad = { dependsOn: ['load'] };
const fusedRun = (tasks, rest = {}) => runOf({ name: 'Quote', settings: FUSED, tasks, ...rest });
const partnerOf = (run, name = 'load') => run.toEnd().starts.get(name).fused?.geohaz.name;

test('a pair goes as one native batch, in which only the geohaz keeps a variable', () => {
  const geocode = geohaz('geocode', "{{$.load.output.accounts[?(@.label=='{{label}}')].id}}", onLoad);
  const run = fusedRun([edit('load', ['{{label}}']), geocode, model('quake', idOf('a1'))], {
    variables: { label: 'a1' },
  });
  expect(run.stages()).toEqual([['load'], ['quake']]);
  const { path, body } = run.starts.get('load').fused;
  expect(path).toBe('/platform/batch/v1/jobs');
  expect(body).toEqual({
    name: 'Quote',
    settings: FUSED,
    tasks: [edit('load', ['a1'], { dependsOn: [] }), geohaz('geocode', idOf('a1'), onLoad)],
  });
  expect([run.state('load').fusedWith, run.state('geocode').fusedWith]).toEqual(['geocode', 'load']);
  expect(run.body('quake').resourceUri).toBe(`${EDM}/accounts/11`);
});

test('nothing is fused without the setting', () => {
  expect(partnerOf(runOf([edit('load'), geohaz('geocode', 1, onLoad)]))).toBeUndefined();
});

test('the partner is the first geohaz that waits for nothing else', () => {
  const tasks = [
    edit('load'),
    model('slow', 9),
    geohaz('held', 1, { dependsOn: ['load', 'slow'] }),
    geohaz('free', 2, onLoad),
    geohaz('next', 3, onLoad),
  ];
  expect(partnerOf(fusedRun(tasks))).toBe('free');
});

test('a dependency that has already finished does not keep a pair apart', () => {
  const tasks = [
    model('done', 9),
    edit('load', ['a1'], { dependsOn: ['done'] }),
    geohaz('geocode', 1, { dependsOn: ['load', 'done'] }),
  ];
  expect(partnerOf(fusedRun(tasks))).toBe('geocode');
});

test.each([
  ['only reads the bulk edit', geohaz('geocode', idOf('a1'))],
  ['has a timeout of its own', geohaz('geocode', 1, { ...onLoad, timeoutSeconds: 60 })],
  ['asks for a label that the bulk edit lacks', geohaz('geocode', idOf('other'), onLoad)],
  ['reads a field that only our outputs have', geohaz('geocode', '{{$.load.output.exposureId}}', onLoad)],
  [
    'uses a filter that the vendor does not show',
    geohaz('geocode', "{{$.load.output.accounts[?(@.label != 'a2')].id}}", onLoad),
  ],
  ['holds braces in a value', geohaz('geocode', 1, { ...onLoad, requestBody: { note: '{{braces}}' } })],
])('a geohaz that %s runs apart', (_, geocode) => {
  expect(partnerOf(fusedRun([edit('load'), geocode], { variables: { braces: '{{x}}' } }))).toBeUndefined();
});

test('each item of a forEach is fused with its counterpart, under labels that the platform takes', () => {
  const each = { forEach: { n: [1, 2] } };
  const run = fusedRun([edit('load', ['a1'], each), geohaz('geocode', idOf('a1'), { ...onLoad, ...each })]);
  expect(partnerOf(run, 'load[1]')).toBe('geocode[1]');
  const { members, body } = run.starts.get('load[1]').fused;
  expect(members).toEqual(['bulkEdit', 'geohaz']);
  expect(body.tasks[1].requestBody.resourceUri).toBe(`${EDM}/accounts/${idOf('a1', 'bulkEdit')}`);
});

test('both labels keep their own status and failure rule', () => {
  const run = fusedRun([edit('load'), geohaz('geocode', 1, { ...onLoad, continueOnFailure: true }), model('quake', 1)]);
  expect(run.toEnd({ geocode: FAILURE }).statuses).toEqual({ load: 'FINISHED', geocode: 'FAILED', quake: 'FINISHED' });
});

test('a geohaz that is taken back from its pair runs in its own turn, with its variable filled', () => {
  const run = fusedRun([edit('load'), geohaz('geocode', idOf('a1'), onLoad)]);
  run.start();
  const start = run.open.get('load');
  run.scheduler.requeue(start.fused.geohaz);
  start.fused = undefined;
  expect(run.start()).toEqual([]);
  expect(run.end('load').start()).toEqual(['geocode']);
  expect([run.body('geocode').resourceUri, run.state('load').fusedWith]).toEqual([`${EDM}/accounts/11`, undefined]);
});
