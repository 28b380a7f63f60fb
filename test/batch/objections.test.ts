import { previewOf } from '../../src/batch/preview';
import { planRetry } from '../../src/batch/retry';
import { Ledger } from '../../src/batch/run/ledger';
import {
  analysesOf,
  analysisOf,
  containing,
  EDM,
  FAILURE,
  idOf,
  planOf,
  problemsOf,
  RISK_DATA,
  runOf,
  uris,
} from './support';

const currency = { code: 'USD', scheme: 'RMS', vintage: 'RL25', asOfDate: '2026-01-15' };
const layerOptions = { geoLicenseType: '0', aggregateTriggerEnabled: 'true', skipPrevGeocoded: false };
const layer = { type: 'geocode', name: 'geocode', engineType: 'RL', version: '25.0', layerOptions };
const task = (label, operationUri, requestBody, fields = {}) => ({ label, operationUri, requestBody, ...fields });
const resource = (subject) => ({ resourceType: subject.split('s/')[0], resourceUri: `${EDM}/${subject}` });

const geohaz = (layers) =>
  task('geo', '/platform/geohaz/v1/jobs', { ...resource('portfolios/1'), settings: { layers } });
const model = (label, subject = 'portfolios/1', settings = {}, body = {}) =>
  task(label, '/platform/model/v1/jobs', {
    type: 'DLM',
    ...resource(subject),
    settings: { modelProfileId: 31, outputProfileId: '6', eventRateSchemeId: 90, currency, ...settings },
    ...body,
  });
const group = (resourceUris, settings = {}, fields = {}) => {
  const usual = {
    analysisName: 'All',
    currency,
    numOfSimulations: 1,
    simulateToPLT: false,
    propagateDetailedLosses: false,
  };
  const body = { resourceType: 'analyses', resourceUris, settings: { ...usual, ...settings } };
  return task('all', '/platform/grouping/v1/jobs', body, fields);
};
const treaty = { treatyNumber: 'T1', treatyType: 'CATA', occurrenceLimit: 1e6 };
const pate = (label, base, body = { insert: [treaty] }) => task(label, `${base}/pate`, body);
const convert = (base, body = { eventRateSchemeIds: [93] }) => task('convert', `${base}/convert-event-rate-loss`, body);
const marginal = (base, label) =>
  task('marginal', `${base}/marginal-impact`, { marginalImpactAnalysisIds: [`{{$.${label}.output.analysisId}}`] });
const exportOf = (exportType, settings, resourceUris = uris(1)) =>
  task('out', '/platform/export/v1/jobs', { exportType, resourceType: 'analyses', resourceUris, settings });
const load = task('load', `${EDM}/bulk-edit`, {
  accounts: ['x', 'y'].map((label) => ({ label, accountNumber: label })),
});
const legacy = (operation, input) => ({
  name: 'n',
  type: 'PortfolioWorkflow',
  operations: [{ label: 'op', operation, input }],
});
const process = { id: 1, edm: 'DEMO', currency, modelProfileId: 31, outputProfileId: 6 };
const legacyGroup = { name: 'All', analysisIds: [1, 2], currency, numOfSimulations: 1, propagateDetailedLosses: false };
const legacyLoad = (location) =>
  legacy('/v3/exposurebatches?datasource=DEMO', {
    accounts: [{ number: 'A', locations: [location], policies: [{ number: 'P' }] }],
  });
const [A, B] = ['a', 'b'].map(analysisOf);
const [BASE] = uris(9001);

const strictly = (request) => ({
  ...(Array.isArray(request) ? { tasks: request } : request),
  settings: { strict: true },
});

test.each([
  ['a geohaz', [geohaz([layer, { ...layer, type: 'hazard', name: 'flood', layerOptions: undefined }])]],
  ['unknown fields, and null for an optional one', [model('a', 'portfolios/1', { newSetting: 1, tagIds: null })]],
  [
    'a group of two labels, where one is of an update',
    [
      task('load', `${EDM}/bulk-edit`, {
        accounts: ['x', 'y'].map((label) => ({ label, operationType: 'UPDATE', accountId: 1 })),
      }),
      model('a', `accounts/${idOf('x')}`),
      model('b', `accounts/${idOf('y')}`),
      group([A, B]),
    ],
  ],
  [
    "an account's path from an output",
    [load, model('a', 'accounts/1', {}, { resourceUri: '{{$.load.output.accounts[0].uri}}' })],
  ],
  ['an HD model without rates', [model('a', 'portfolios/1', { eventRateSchemeId: undefined }, { type: 'HD' })]],
  [
    'a value that an output will give',
    [load, model('a', `accounts/${idOf('x')}`, { currency: '{{$.load.output.c}}' })],
  ],
  ['a name with an output in it', [load, model('a', 'portfolios/1', { name: `Book ${idOf('x')}` })]],
  ['a group of one account', [load, ...['a', 'b'].map((one) => model(one, `accounts/${idOf('x')}`)), group([A, B])]],
  [
    'accounts that may be the same',
    [load, model('a', `accounts/${idOf('x')}`), model('b', 'accounts/1'), group([A, B])],
  ],
  ['a group that gathers', [{ ...model('a'), forEach: { n: [1, 2] } }, group([analysesOf('a')])]],
  [
    'a group of a late list',
    [load, { ...model('a'), forEach: { n: '{{$.load.output.accounts}}' } }, group([analysesOf('a')])],
  ],
  ["PATE and conversion of a portfolio's analysis", [model('a'), pate('p', A), convert(A)]],
  ['a marginal impact', [model('a'), model('b', 'accounts/1'), marginal(A, 'b')]],
  ['an append to an RDM', [exportOf('RDM_DATABRIDGE', { serverId: 1, databaseId: 2 })]],
  ['a legacy model', legacy('process', { ...process, jobName: 'Q1: Mill-town_2' })],
  ['a legacy group of version 1', legacy('group', { name: 'All', analysisIds: [1, 2], currency: 'USD' })],
  ['entities without labels', legacyLoad({ address: {}, property: { locationNumber: 1 } })],
])('nothing is said of %s', (_, request) => {
  expect(planOf(strictly(request)).warnings).toEqual([]);
});

const SETTINGS = 'tasks[0].requestBody.settings';
const withSettings = (settings) => [model('a', 'portfolios/1', settings)];

test.each([
  [withSettings({ currency: undefined }), `${SETTINGS}.currency`, 'WORKFLOW-407', '"currency" is required'],
  [withSettings({ outputProfileId: null }), `${SETTINGS}.outputProfileId`, 'WORKFLOW-407', 'is required'],
  [withSettings({ eventRateSchemeId: undefined }), `${SETTINGS}.eventRateSchemeId`, 'WORKFLOW-407', 'for DLM'],
  [
    withSettings({ modelProfileId: 'US Quake' }),
    `${SETTINGS}.modelProfileId`,
    'CLIENT-034',
    'It is "US Quake". Use an id',
  ],
  [withSettings({ treatyIds: 4 }), `${SETTINGS}.treatyIds`, 'CLIENT-034', 'Use a list'],
  [
    withSettings({ currency: { ...currency, asOfDate: '2026-02-30' } }),
    `${SETTINGS}.currency.asOfDate`,
    'CLIENT-034',
    'YYYY-MM-DD',
  ],
  [withSettings({ treatyIDs: [1] }), `${SETTINGS}.treatyIDs`, 'CLIENT-402', 'Did you mean "treatyIds"?'],
  [
    withSettings({ currency: undefined, curency: currency }),
    `${SETTINGS}.curency`,
    'CLIENT-402',
    'Did you mean "currency"?',
  ],
  [[model('a', 'portfolios/1', {}, { settings: undefined })], SETTINGS, 'WORKFLOW-407', 'is required'],
  [[model('a', 'portfolios/1', {}, { type: 'DML' })], 'tasks[0].requestBody.type', 'CLIENT-034', 'one of DLM, HD, ALM'],
  [
    [model('a', 'accounts/1', {}, { resourceType: 'portfolio' })],
    'tasks[0].requestBody.resourceType',
    'JOB-604',
    'Use account',
  ],
  [[geohaz([])], `${SETTINGS}.layers`, 'CLIENT-034', 'at least 1'],
  [
    [geohaz([{ ...layer, layerOptions: undefined }])],
    `${SETTINGS}.layers[0].layerOptions`,
    'WORKFLOW-407',
    'geoLicenseType',
  ],
  [[geohaz([{ ...layer, version: 25 }])], `${SETTINGS}.layers[0].version`, 'CLIENT-034', 'in quotes'],
  [[geohaz([{ ...layer, type: 'geocod' }])], `${SETTINGS}.layers[0].type`, 'CLIENT-034', 'Did you mean "geocode"?'],
  [[{ ...load, requestBody: { accounts: [] } }], 'tasks[0].requestBody', 'EXP-528', 'nothing to insert'],
  [[group(uris(1))], 'tasks[0].requestBody.resourceUris', 'ANALYSIS_GROUP-011', 'two analyses'],
  [
    [group(uris(1, 2), { simulateToPLT: true })],
    `${SETTINGS}.simulateToPLT`,
    'ANALYSIS_GROUP-014',
    'regionPerilSimulationSet',
  ],
  [
    [group(uris(1, 2), { simulationWindowEnd: '2027-12-31' })],
    `${SETTINGS}.simulationWindowEnd`,
    'CLIENT-034',
    'MM/DD/YYYY',
  ],
  [
    [model('a', 'accounts/1'), model('b', 'accounts/2'), group([A, B])],
    'tasks[2].requestBody.resourceUris',
    'ANALYSIS_GROUP-025',
    '"b"',
  ],
  [
    [load, { ...model('a', `accounts/${idOf('{{n}}')}`), forEach: { n: ['x', 'y'] } }, group([analysesOf('a')])],
    'tasks[2].requestBody.resourceUris',
    'ANALYSIS_GROUP-025',
    '"a[1]"',
  ],
  [
    [model('a', 'accounts/1'), model('b'), group([A, B])],
    'tasks[2].requestBody.resourceUris',
    'ANALYSIS_GROUP-022',
    '"b"',
  ],
  [[model('a', 'accounts/1'), pate('p', A)], 'tasks[1].operationUri', 'PATE-009', '"a" is an account\'s'],
  [
    [model('a', 'accounts/1'), model('b', 'accounts/1'), group([A, B]), pate('p', analysisOf('all'))],
    'tasks[3].operationUri',
    'PATE-009',
    '"all"',
  ],
  [[pate('p', BASE, {})], 'tasks[0].requestBody', 'PATE-018', 'no treaty'],
  [[model('a', 'accounts/1'), convert(A)], 'tasks[1].operationUri', 'CONVERT-EVENT-009', "an account's"],
  [[model('a'), convert(A, { eventRateSchemeIds: ['90'] })], 'tasks[1].operationUri', 'CONVERT-EVENT-006', 'already'],
  [
    [model('a', 'portfolios/1', {}, { type: 'HD' }), convert(A)],
    'tasks[1].operationUri',
    'CONVERT-EVENT-003',
    'simulated',
  ],
  [[convert(BASE, {})], 'tasks[0].requestBody', 'CONVERT-EVENT-008', 'eventRateSchemeIds'],
  [[model('a'), marginal(BASE, 'a')], 'tasks[1].requestBody.marginalImpactAnalysisIds', 'MARGINAL-IMPACT-011', '"a"'],
  [
    [model('a'), model('b', 'portfolios/1', {}, { type: 'HD' }), exportOf('RDM', { rdmName: 'R' }, [A, B])],
    'tasks[2].requestBody.resourceUris',
    'ANALYSIS-033',
    '"b" is HD',
  ],
  [[model('a', 'portfolios/1', {}, { type: { toString: 1 } })], 'tasks[0].requestBody.type', 'CLIENT-034', 'DLM'],
  [[exportOf('RDM', {})], `${SETTINGS}.rdmName`, 'WORKFLOW-407', 'for RDM'],
  [[exportOf('RDM', { rdmName: 'R', sqlVersion: 2014 })], `${SETTINGS}.sqlVersion`, 'CLIENT-034', '2019'],
  [[task('book', `${EDM}/portfolios`, {})], 'tasks[0].requestBody.portfolioName', 'WORKFLOW-407', 'is required'],
  ...['Mill & Co. (Q1)', 'a--b', 'ends-', ' starts', 'Zürich'].map((name) => [
    legacy('group', { ...legacyGroup, name }),
    'operations[0].input.name',
    'CLIENT-034',
    'A name takes only',
  ]),
  [
    legacy('group', { ...legacyGroup, currency: { ...currency, scheme: undefined } }),
    'operations[0].input.currency.scheme',
    'WORKFLOW-407',
    'required',
  ],
  [
    legacy('geohaz', { id: 1, datasource: 'DEMO', layers: [{ ...layer, name: null }] }),
    'operations[0].input.layers[0].name',
    'WORKFLOW-407',
    'required',
  ],
  [
    legacyLoad({ address: {}, property: {} }),
    'operations[0].input.accounts[0].locations[0].property.locationNumber',
    'WORKFLOW-407',
    'in an insert',
  ],
])('refusal %#: a warning with its place, and a problem when strict', (request, place, code, words) => {
  const { warnings } = planOf(request);
  expect(warnings).toEqual(containing(`${place}: A tenant would refuse this`));
  expect(warnings[0]).toContain(words);
  expect(problemsOf(strictly(request))).toEqual([`${code} ${warnings[0]}`]);
});

test.each([
  ['a name on the Platform', withSettings({ name: 'Mill & Co. (Q1)' })],
  ['an export type that is not known', [exportOf('PARQUET_RDM', {})]],
  ['a field that is much like an optional one', [pate('p', BASE, { update: [{ treatyTypeId: 1 }] })]],
  ['a treaty without a type', [pate('p', BASE, { insert: [{ ...treaty, treatyType: undefined }] })]],
])('%s is only a guess, and does not stop a strict request', (_, request) => {
  expect(planOf(strictly(request)).warnings).toEqual(containing('A tenant may refuse this'));
});

test('an empty layer is told all that it lacks', () => {
  expect(planOf([geohaz([{}])]).warnings).toEqual(containing('.type:', '.name:', '.engineType:', '.version:'));
});

test('the items of a forEach share their warnings, and many warnings do not hide a refusal', () => {
  const many = { forEach: { n: [...Array(300).keys()] } };
  expect(planOf([{ ...model('a', 'portfolios/1', { currency: null }), ...many }]).warnings).toHaveLength(1);
  const odd = [...Array(150).keys()].map((n) => model(`m${n}`, 'portfolios/1', { name: '&' }));
  expect(planOf(odd).warnings.slice(99)).toEqual(containing('tasks[99]', '50 more things'));
  expect(problemsOf(strictly([...odd, group(uris(1))]))).toEqual(containing('ANALYSIS_GROUP-011'));
});

test("a retry's warnings are those of its corrected bodies, and a strict batch refuses a bad correction", () => {
  const correct = (request, { requestBody }) =>
    planRetry(runOf(request).toEnd({ a: FAILURE }).ledger, '1', { tasks: [{ label: 'a', requestBody }] });
  const [good, bad] = [model('a'), ...withSettings({ currency: null })];
  expect(correct([bad], good).plan.warnings).toEqual([]);
  expect(correct([good], bad).plan.warnings).toEqual(containing('"currency" is required'));
  expect(correct(strictly([good]), bad).problems).toMatchObject([{ code: 'WORKFLOW-407' }]);
});

test('a plain retry of a strict batch is not refused for what was accepted', () => {
  const { ledger } = runOf(withSettings({ currency: null })).toEnd({ a: FAILURE });
  const { plan } = planRetry(new Ledger({ ...ledger.plan, strict: true }, ledger.state), '1', {});
  expect(plan).toMatchObject({ strict: true, warnings: containing('"currency" is required') });
});

describe('a group that may skip missing members', () => {
  const tolerant = (label) => ({ ...model(label), continueOnFailure: true });
  const tasks = [...['a', 'b', 'c'].map(tolerant), group([A, B, analysisOf('c')], {}, { skipMissingVariables: true })];

  test('is sent with two', () => {
    expect(runOf(tasks).toEnd({ a: FAILURE }).body('all').resourceUris).toHaveLength(2);
  });

  test('is not sent with one', () => {
    const run = runOf(tasks).toEnd({ a: FAILURE, b: FAILURE });
    expect(run.body('all')).toBeUndefined();
    expect(run.state('all')).toMatchObject({
      status: 'SKIPPED',
      error: { message: expect.stringContaining('"a" failed') },
    });
  });
});

describe('jobs on one analysis', () => {
  const stagesOf = (tasks) => runOf(tasks).stages();
  const rdm = (resourceUris) => exportOf('RDM', { rdmName: 'R' }, resourceUris);

  test('keep list order where one of them holds it, and jobs on another do not wait', () => {
    expect(stagesOf([pate('p', BASE), pate('q', BASE), pate('other', uris(7)[0]), rdm([BASE])])).toEqual([
      ['p', 'other'],
      ['q'],
      ['out'],
    ]);
  });

  test('are known by the task that makes it', () => {
    const tasks = [model('a'), model('b'), group([A, B]), pate('p', A), convert(A), pate('q', B)];
    expect(stagesOf(tasks)).toEqual([['a', 'b'], ['all'], ['p', 'q'], ['convert']]);
  });

  test('overlap while they only read it', () => {
    const quotes = { ...marginal(BASE, 'a'), forEach: { n: [1, 2] } };
    expect(stagesOf([model('a', 'accounts/1'), quotes, pate('p', BASE)])).toEqual([
      ['a'],
      ['marginal[0]', 'marginal[1]'],
      ['p'],
    ]);
  });

  test('give way to dependsOn', () => {
    expect(stagesOf([{ ...pate('p', BASE), dependsOn: ['q'] }, pate('q', BASE)])).toEqual([['q'], ['p']]);
  });
});

describe('a whole URI from an output', () => {
  const tasks = [model('a'), task('next', '{{$.a.output.next}}', { analysisName: 'New' })];
  const after = (next) => runOf(tasks).toEnd({ a: { next } });

  test('is planned as a job that waits for that output', () => {
    expect(previewOf(planOf(strictly(tasks)))).toMatchObject({ jobs: 2, tasks: [{ stage: 1 }, { stage: 2 }] });
  });

  test('is sent as the operation that it names, under the rules of that', () => {
    const path = `${BASE}/convert-event-rate-loss`;
    expect(after(path).starts.get('next').request).toMatchObject({ operation: 'convertEventRates', path });
    expect(after('/platform/import/v1/jobs').state('next').error.message).toContain('must be "MRI"');
  });

  test.each([
    `${EDM}/portfolios/3`,
    `${RISK_DATA}/analyses/../pate`,
    '/riskmodeler/v2/exports',
    'https://elsewhere.example/platform/model/v1/jobs',
    '/platform/model/v1/jobs?a b',
    '{{$.a.output.next}}',
    { path: '/platform/model/v1/jobs' },
  ])('is not sent to %j', (next) => {
    const run = after(next);
    expect([run.starts.has('next'), run.state('next').status]).toEqual([false, 'FAILED']);
  });
});
