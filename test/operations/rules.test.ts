import { probesOf } from '../../src/activities/exposure/filter-probes';
import { missingFrom } from '../../src/activities/rdm/arrivals';
import { fitOf } from '../../src/batch/lost-job';
import { splitIntoParts } from '../../src/batch/operations/rdm-parts';
import { containing, EDM, planOf, problemsOf, RISK_DATA, runOf, times, uris } from '../batch/support';
import {
  accumulation,
  conversion,
  fromDatabases,
  fromNothing,
  importOf,
  subPortfolio,
  task,
  treaty,
  upgrade,
} from './support';

const FILE = 'a'.repeat(32);
const MRI_FILES = { accountsFile: FILE, locationsFile: FILE };
const [BOOK, PART, SET] = [`${EDM}/portfolios/1`, `${EDM}/portfolios/2`, `${RISK_DATA}/exposuresets/1`];

const fill = (choice, fields?) => subPortfolio({ resourceUri: PART, ...choice }, fields);
const edmImport = (settings = {}, files: object = { exposureFile: FILE }, into = SET) =>
  importOf('load', 'EDM', into, { exposureName: 'Q1', serverId: 2, ...settings }, { files });
const createEdm = (exposureName) => task('edm', `${SET}/exposures`, { exposureName, serverId: 2 });
const lookUp = (body) => task('find', '/perilflow/v1/lookups', { resourceUri: EDM, ...body });
const parts = (resourceUris) => task('parts', '/perilflow/v1/rdm-parts', { resourceUris });
const replacing = (load) => ({ ...load, replaceAccounts: true });

test('a batch of every operation draws no warning', () => {
  const tasks = [...fromNothing('Q1', MRI_FILES), ...fromDatabases('Q2', { exposureFile: FILE, resultsFile: FILE })];
  expect(planOf({ settings: { strict: true }, tasks }).warnings).toEqual([]);
});

test.each([
  ['requestBody.where: Choose the accounts', fill({})],
  ['requestBody.where: Use a filter', fill({ where: '' })],
  ['requestBody.where: Use a filter', fill({ where: ' \t' })],
  ['requestBody.where: Choose the accounts', fill({ where: null })],
  ['requestBody.accountNumbers: List at least 1', fill({ accountNumbers: [] })],
  ['requestBody.accountNumbers[1]: Use an account number', fill({ accountNumbers: ['A1', ''] })],
  ['and not both', fill({ where: 'accountId = 1', accountNumbers: ['A1'] })],
  ['requestBody.from: Use a portfolio', fill({ where: 'accountId = 1', from: EDM })],
  ['in one EDM', fill({ where: 'accountId = 1', from: `${RISK_DATA}/exposures/2/portfolios/1` })],
  ['from itself', fill({ where: 'accountId = 1', from: PART })],
  ['exposureName: "', createEdm('E'.repeat(81))],
  ['An import needs an exposure set', edmImport({}, undefined, BOOK)],
  ['"exposureName" is required for EDM', edmImport({ exposureName: undefined })],
  ['files.resultsFile: An EDM import has no resultsFile', edmImport({}, { resultsFile: FILE })],
  ['"rdmName" is required for RDM', importOf('load', 'RDM', EDM, {}, { files: { resultsFile: FILE } })],
  ['An import needs files.resultsFile', importOf('load', 'RDM', EDM, { rdmName: 'R' })],
  ['Only an MRI import has replaceAccounts', replacing(edmImport())],
  ['Use one of the two', replacing(importOf('load', 'MRI', BOOK, { appendLocations: true }, { files: MRI_FILES }))],
  ['"treatyName" is required', treaty('T', { treatyName: undefined })],
  ['takes 20 at most', treaty('T'.repeat(21))],
  ['converts only an analysis', conversion(BOOK)],
  ['either a portfolioName or a treatyName', lookUp({ portfolioName: 'A', treatyName: 'B' })],
  ['requestBody.resourceUri: Use an EDM', lookUp({ resourceUri: BOOK, treatyName: 'B' })],
  ['requestBody.resourceUris: List analyses', parts([])],
  ['requestBody.resourceUris[1]: List analyses', parts([...uris(1), BOOK])],
])('a request is refused with: %s', (words, one) => {
  expect(problemsOf([one])).toContainEqual(expect.stringContaining(words));
});

test('a filter that a variable leaves blank is refused, even where missing variables are skipped', () => {
  const tasks = [fill({ where: '{{filter}}' }, { skipMissingVariables: true })];
  expect(problemsOf({ variables: { filter: '' }, tasks })).toEqual(containing('requestBody.where'));
  const later = [upgrade(EDM), fill({ where: '{{$.upgrade.output.filter}}' }, { skipMissingVariables: true })];
  const run = runOf(later).toEnd();
  expect([run.statuses.fill, run.body('fill')]).toEqual(['FAILED', undefined]);
});

test.each([
  ['exposureName: The name of an EDM', createEdm('Q1--27')],
  ['exposureName: The name of an EDM', createEdm('Q1.27')],
  ['"serverId" is required for EDM', edmImport({ serverId: undefined })],
  ['edmDataVersion: Use the major version', task('up', `${EDM}/data-upgrade`, { edmDataVersion: '24.0.0' })],
  ['treatyType: Use one of', treaty('T', { treatyType: 'Quota Share' })],
  ['effectiveDate: Use the form', treaty('T', { effectiveDate: '2027-01-01' })],
  ['expirationDate: It is before', treaty('T', { expirationDate: '2026-12-31T00:00:00.000Z' })],
  ['percentageCovered: It is 130. Use 0 to 100', treaty('T', { percentageCovered: 130 })],
  ['occurrenceLimit: It must be above 0', treaty('T', { occurrenceLimit: 0 })],
  ['aggregateLimit: Only a treaty that attaches at PORT', treaty('T', { aggregateLimit: 5 })],
  ['currency: Give its code or its name', treaty('T', { currency: {} })],
  ['settings.name', accumulation(undefined, BOOK)],
])('a tenant would refuse, and so does strict: %s', (words, one) => {
  expect(problemsOf([one])).toEqual([]);
  const problems = problemsOf({ settings: { strict: true }, tasks: [one] });
  expect(problems.map((problem) => problem.replace(/A tenant would refuse this.*?\. (It is ".*?"\. )?/, ''))).toEqual(
    containing(words),
  );
});

test('a sub-portfolio waits for what prepares its source, and a model of it waits for it', () => {
  const on = (label, api, resourceUri) => task(label, `/platform/${api}/v1/jobs`, { resourceUri });
  const tasks = [
    importOf('load', 'MRI', BOOK, {}, { files: MRI_FILES }),
    on('geocode', 'geohaz', BOOK),
    fill({ from: BOOK, accountNumbers: ['A1'] }),
    on('part', 'model', PART),
    on('whole', 'model', BOOK),
  ];
  expect(runOf(tasks).stages()).toEqual([['load'], ['geocode'], ['fill', 'whole'], ['part']]);
});

test.each([
  ['accountName LIKE "*Clinics"', ['accountName']],
  ['(userId1="a" OR userId1 = "b") AND totalTIV >= 5', ['userId1', 'totalTIV']],
  ['accountNumber NOT IN ("1", "2")', ['accountNumber']],
  ['accountName = "x AND userText1 = \\"y\\""', ['accountName']],
  ['Clinics', []],
])('the filter %s is probed on %j', (filter, fields) => {
  expect([...probesOf(filter).keys()]).toEqual(fields);
});

test('a probe keeps the type of its value', () => {
  expect([...probesOf('totalTIV > 5 AND userId1 IN ("a", "b")').values()]).toEqual([
    'totalTIV = 5 AND totalTIV != 5',
    'userId1 = "a" AND userId1 != "a"',
  ]);
});

test('250 results are split into exports of 100 at most, each result once', () => {
  const all = uris(...times(250, (at) => at + 1));
  const split = splitIntoParts(all.map((uri) => ({ uri, losses: 'ELT' })));
  expect(split.map(({ resourceUris, suffix }) => `${resourceUris.length}${suffix}`)).toEqual([
    '100_1',
    '100_2',
    '50_3',
  ]);
  expect(split.flatMap(({ resourceUris }) => resourceUris)).toEqual(all);
});

test('HD models, simulated groups and event loss tables each leave in parts of their own', () => {
  const kinds = [{ losses: 'PLT' }, { losses: 'PLT', isHd: true }, { losses: 'ELT' }, { losses: 'PLT' }];
  const split = splitIntoParts(kinds.map((kind, at) => ({ uri: String(at), ...kind })));
  expect(split.map((part) => `${part.exportHdLossesAs} ${part.resourceUris}`)).toEqual(['ELT 2', 'PLT 1', 'PLT 0,3']);
});

test.each([
  [['11->1,12->2'], []],
  [['Not Available', '11 -> 1', '12->2'], []],
  [['11->1'], ['12']],
  [['5->1,6->2,11->3'], ['12']],
  [[''], ['11', '12']],
  [['Not Available'], undefined],
  [['101->1,102->2'], undefined],
  [[], undefined],
])('of 11 and 12, the logs %j lack %j', (logs, missing) => {
  const tasks = logs.map((analysisIdMappings) => ({ output: { log: { analysisIdMappings } } }));
  expect(missingFrom({ tasks }, ['11', '12'])).toEqual(missing);
});

test.each([
  ['its own row', { type: 'CREATE_EDM', name: 'Q1' }, 'yes'],
  ['an upgrade', { type: 'EDM_DATA_UPGRADE', name: 'Q1' }, 'no'],
  ['an import', { type: 'EDM_IMPORT', name: 'Q1' }, 'no'],
  ['the creation of another', { type: 'CREATE_EDM', name: 'Q2' }, 'unlikely'],
])('after the reply for a new EDM is lost, %s fits: %j', (_, fields, fit) => {
  const { operationUri: path, requestBody: body } = createEdm('Q1');
  const sent = { request: { path, body }, sender: 'key', sentAt: 1000, overAt: 1100 };
  const row = { job: { id: '1' }, list: `${RISK_DATA}/jobs`, userName: 'us', submittedAt: 1050, resources: [] };
  expect(fitOf(sent, { ...row, ...fields }, { userName: 'us', appearsWithinMs: 180_000 })).toBe(fit);
});
