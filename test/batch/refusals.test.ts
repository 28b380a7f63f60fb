import { readRequest } from '../../src/batch/request/read-request';
import {
  analysesOf,
  analysisOf,
  containing,
  describeAll,
  EDM,
  edit,
  exportOf,
  geohaz,
  group,
  idOf,
  model,
  planOf,
  probe,
  problemsOf,
  RISK_DATA,
  times,
  uris,
  otherWarningsOf,
} from './support';

const importTask = (fields = {}, body = {}) => ({
  label: 'load',
  operationUri: '/platform/import/v1/jobs',
  files: { accountsFile: 'a', locationsFile: 'l' },
  requestBody: { importType: 'MRI', resourceUri: `${EDM}/portfolios/1`, ...body },
  ...fields,
});
const one = (fields) => [model('quake', 1, fields)];

describe('a bad request', () => {
  test('is refused with all its problems, each at its place', () => {
    const problems = problemsOf({
      setings: {},
      tasks: [
        edit('load'),
        geohaz('geocode', idOf('a1', 'laod'), { dependsOn: ['load', 'lod'] }),
        model('load', 1, { continueOnFailure: 'yes', operationUri: '/platform/modle/v1/jobs' }),
        model('long', 1, { depends_on: [], requestBody: { settings: { name: 'n'.repeat(65) }, id: '{{edm}}' } }),
        model('hen', 1, { dependsOn: ['egg'] }),
        model('egg', 1, { dependsOn: ['hen'] }),
      ],
    });
    expect(problems.map((problem) => problem.split(':')[0]).sort()).toEqual([
      'BAD-VARIABLE tasks[3].requestBody.id',
      'CLIENT-034 tasks[2].continueOnFailure',
      'CLIENT-402 setings',
      'CLIENT-402 tasks[3].depends_on',
      'OVER-LIMIT tasks[3].requestBody.settings.name',
      'WORKFLOW-402 tasks[5].dependsOn',
      'WORKFLOW-403 tasks[2].label',
      'WORKFLOW-406 tasks[1].dependsOn[1]',
      'WORKFLOW-408 tasks[2].operationUri',
      'WORKFLOW-410 tasks[1].requestBody.resourceUri',
    ]);
  });

  test.each([
    ['field', one({ dependOn: [] }), 'dependsOn'],
    ['setting', { settings: { 'max-concurent-tasks': 2 }, tasks: one({}) }, 'max-concurrent-tasks'],
    ['file role', [importTask({ files: { accountsFile: 'a', locationFile: 'l' } })], 'locationsFile'],
    ['label', [...one({}), model('wind', 2, { dependsOn: ['Quake'] })], 'quake'],
    ['label in a variable', [...one({}), group('all', [analysisOf('qake')])], 'quake'],
    ['operation', one({ operationUri: `${RISK_DATA}/exposures/7/bulkedit` }), `${RISK_DATA}/exposures/{id}/bulk-edit`],
    ['variable', { variables: { account: 1 }, tasks: [model('quake', '{{acount}}')] }, 'account'],
    ['lookup', { variables: { p: { lookup: 'modelprofiles', name: 'x' } }, tasks: one({}) }, 'modelProfile'],
  ])('an unknown %s gets the nearest right spelling', (_, request, meant) => {
    expect(problemsOf(request)).toEqual(containing(`Did you mean "${meant}"?`));
  });

  test.each([
    [{}, 'WORKFLOW-401 tasks:'],
    [[], 'WORKFLOW-401 tasks:'],
    [[null], 'CLIENT-034 tasks[0]: This must be an object'],
    [one({ label: undefined }), 'WORKFLOW-407 tasks[0].label:'],
    [one({ label: 'a[0]' }), 'CLIENT-034 tasks[0].label:'],
    [one({ operationUri: undefined }), 'WORKFLOW-407 tasks[0].operationUri:'],
    [one({ requestBody: null }), 'WORKFLOW-407 tasks[0].requestBody:'],
    [one({ requestBody: '{"a": 1}' }), 'CLIENT-034 tasks[0].requestBody: Use an object'],
    [{ variables: { n: 5 }, tasks: one({ requestBody: '{{n}}' }) }, 'requestBody: Its variable must give an object'],
    [one({ timeoutSeconds: 0 }), 'CLIENT-034 tasks[0].timeoutSeconds:'],
    [one({ continueOnFailure: true, continuedOnFailure: 'false' }), 'contradicts'],
    [one({ dependsOn: ['quake'] }), 'cycle: "quake" waits for "quake"'],
    [one({ operationUri: 'https://elsewhere.example/platform/model/v1/jobs' }), 'Give the path alone'],
    [one({ operationUri: '/riskmodeler/v2/exports' }), 'WORKFLOW-408'],
    [one({ operationUri: `${RISK_DATA}/exposures/0/bulk-edit` }), 'WORKFLOW-409 tasks[0].operationUri:'],
    [one({ operationUri: `${RISK_DATA}/exposures/{exposureId}/bulk-edit` }), 'WORKFLOW-409 tasks[0].operationUri:'],
    [[model('quake', '{account}')], 'resourceUri: "/platform/riskdata/v1/exposures/1/accounts/{account}" has a stray'],
    [[model('quake', '{{account}')], 'is not closed'],
    [{ variables: { account: '' }, tasks: [model('quake', '{{account}}')] }, '{{account}} is blank'],
    [[group('all', [analysisOf('all')])], 'reads the output of its own task'],
    [[group('all', [analysisOf('quake')]), ...one({})], 'listed later. Add "quake" to dependsOn'],
    [[...one({}), group('all', [analysesOf('quake')])], '"quake" has no forEach'],
    [[...one({ forEach: { n: [1, 2] } }), group('all', [analysisOf('quake')])], 'has 2 values where one is needed'],
    [[probe({ '{{key}}': 1 })], 'not in its name'],
    [[probe({ id: { lookup: 'modelProfile', name: 'x' } })], 'requestBody.id: A lookup belongs in "variables"'],
    [one({ forEach: { p: [{ lookup: 'treaty', name: 'x' }] } }), 'forEach.p[0]: A lookup belongs in "variables"'],
    [one({ forEach: { p: 'a, b' } }), 'forEach.p: A list is needed here'],
    [one({ forEach: { p: '{{books}}' } }), 'forEach.p: {{books}} has no value'],
    [one({ files: { accountsFile: 'a' } }), 'Only an import has files'],
    [[importTask({ files: { accountsFile: 'a' } })], 'WORKFLOW-407 tasks[0].files:'],
    [[importTask({}, { settings: { folderId: 4 } })], 'requestBody.settings.folderId: Leave this out'],
    [{ notify: { url: 'ftp://hooks.example' }, tasks: one({}) }, 'CLIENT-034 notify.url:'],
  ])('%# is refused for its one reason', (request, reason) => {
    expect(problemsOf(request)).toEqual(containing(reason));
  });

  test.each([[null], ['text'], [[]]])('%j is not a request', (request) => {
    expect(describeAll(readRequest(request, 'batch').problems)).toEqual(containing('The request must be an object'));
  });

  test('a cycle may run through a variable', () => {
    const tasks = [model('quake', 1, { dependsOn: ['all'] }), group('all', [analysisOf('quake')])];
    expect(problemsOf(tasks)).toEqual(containing('"all" waits for "quake" waits for "all"'));
  });
});

test('an import names its files, with their places', () => {
  expect(readRequest({ tasks: [importTask()] }, 'batch').files).toEqual([
    { fileId: 'a', path: ['tasks', 0, 'files', 'accountsFile'] },
    { fileId: 'l', path: ['tasks', 0, 'files', 'locationsFile'] },
  ]);
});

test('a likely slip inside a variable is a warning, before its source is paid for', () => {
  const tasks = [edit('load', ['harbour']), model('quake', idOf('harbor')), probe(['{{$.quake.output.analysisID}}'])];
  tasks[2].requestBody = { ids: tasks[2].requestBody, own: '{{$.quake.output.locationsModeled}}' };
  expect(otherWarningsOf(planOf(tasks))).toEqual([
    'tasks[1].requestBody.resourceUri: "harbor" may find nothing. Did you mean "harbour"?',
    'tasks[2].requestBody.ids[0]: "analysisID" may find nothing. Did you mean "analysisId"?',
  ]);
});

describe('limits', () => {
  const text = (length) => 'é'.repeat(length);
  const nested = (depth) => times(depth).reduce((inner) => ({ inner }), 1);
  const posting = (operationUri, requestBody) => one({ operationUri, requestBody });
  const [portfolios, bulkEdit] = [`${EDM}/portfolios`, `${EDM}/bulk-edit`];
  const grouping = (settings) => posting('/platform/grouping/v1/jobs', { settings });

  test.each([
    ['tasks', 5000, (size) => times(size, (n) => model(`t${n}`, 1, { dependsOn: n > 0 ? [`t${n - 1}`] : [] }))],
    ['tasks after forEach', 50, (size) => one({ forEach: { a: times(100), b: times(size) } })],
    ['levels', 64, (size) => [probe(nested(size - 3))]],
    ['exposures', 1000, (size) => posting(bulkEdit, { accounts: [{ locations: times(size - 1, () => ({})) }] })],
    ['analyses in an RDM', 100, (size) => [exportOf('out', uris(...times(size)))]],
    [
      'gathered analyses in an RDM',
      100,
      (size) => [...one({ forEach: { n: times(size) } }), exportOf('out', [analysesOf('quake')])],
    ],
    ['characters of an analysis name', 64, (size) => one({ requestBody: { settings: { name: text(size) } } })],
    ['characters of a group name', 64, (size) => grouping({ analysisName: text(size) })],
    ['characters of a group description', 80, (size) => grouping({ description: text(size) })],
    ['characters of a portfolio name', 40, (size) => posting(portfolios, { portfolioName: text(size) })],
    [
      'characters of a portfolio number',
      20,
      (size) => posting(bulkEdit, { portfolios: [{ portfolioNumber: text(size) }] }),
    ],
    [
      'copies of a megabyte',
      5,
      (size) => ({ variables: { v: text(1e6) }, tasks: [probe({ all: times(size, () => '{{v}}') })] }),
    ],
    ['tasks of a megabyte', 262, (size) => [probe({ v: text(1e6) }, { forEach: { n: times(size) } })]],
  ])('%s: %d pass, and one more is refused', (_, most, requestOf) => {
    expect(problemsOf(requestOf(most))).toEqual([]);
    expect(problemsOf(requestOf(most + 1))).toEqual(containing('OVER-LIMIT'));
  });

  test('other exports take more than 100 analyses', () => {
    expect(problemsOf([exportOf('out', uris(...times(101)), {}, 'RESULTS')])).toEqual([]);
  });

  test('a name that only one item makes too long names that item', () => {
    const fields = { forEach: { book: ['short', text(60)] }, requestBody: { settings: { name: '{{book}} quake' } } };
    expect(problemsOf(one(fields))).toEqual(containing('requestBody.settings.name: In "quake[1]":'));
  });

  test('a name is not judged by the length of variables that are filled later', () => {
    const requestBody = { settings: { name: `${text(55)} {{account.label}}` } };
    expect(
      problemsOf([edit('load'), ...one({ forEach: { account: '{{$.load.output.accounts}}' }, requestBody })]),
    ).toEqual([]);
  });

  test('work that grows with the square of the request is refused', () => {
    const searching = (n) => [edit(`e${n}`), model(`m${n}`, "{{$..[?(@.label == 'a1')].id}}")];
    expect(problemsOf(times(750, searching).flat())).toEqual(containing('Name the bulk edit'));
    const copies = probe({ all: times(300, () => '{{n}}') }, { forEach: { n: times(4000) } });
    expect(problemsOf([copies])).toEqual(containing('over 1,000,000 places'));
  });

  test('a flood of problems is cut short, and says so', () => {
    const problems = problemsOf(one({ dependsOn: times(1200, (n) => `t${n}`) }));
    expect(problems.slice(1000)).toEqual(containing('200 more problems'));
  });
});
