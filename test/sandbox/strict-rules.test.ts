import { startSandbox } from '../../src/sandbox';
import { client, currency, DEMO, RISK_DATA } from './harness';
import { legacy, LOSSES, makeAnalyses, platform, RDM, simulated, TREATY, uriOf } from './strict-requests';

let sandbox;
const api = client(() => sandbox.url);
beforeAll(async () => {
  sandbox = await startSandbox({ port: 0, settings: { jobMs: 0 } });
  await makeAnalyses(api);
  for (const name of ['2', '3', '4', '5']) await api.submit(`${RISK_DATA}/exposuresets`, { exposureSetName: name });
});
afterAll(() => sandbox.close());

const inCurrency = (fields) => ({ currency: { ...currency, ...fields } });
const impactCurrency = {
  currencyCode: 'EUR',
  currencyScheme: 'RMS',
  currencyVintage: 'RL25',
  currencyAsOfDate: '2026-01-15',
};
const sets = (...entries) => ({ regionPerilSimulationSet: entries.flat() });
const mixed = (wind, flood = simulated('FL'), simulateToPLT = true) =>
  platform.group(['flood', 'wind'], { simulateToPLT, ...sets(flood, wind) });
const located = (location) => ({ accounts: [{ number: 'A-1', locations: [location] }] });
const ACCOUNT = `${DEMO}/accounts/1`;
const ODD_NAME = 'Mill & Co. (Q1)';

/** The code, a part of the message, and the request. */
const REFUSED = [
  ['CLIENT-034', 'treaties.0.treatyNumber', platform.edit({ treaties: [{ treatyNumber: 'x'.repeat(21) }] })],
  ['CLIENT-034', 'layers.0.type', platform.geohaz({ type: undefined, name: undefined, version: undefined })],
  ['CLIENT-034', 'layers.0.engineType', platform.geohaz({ engineType: 'DLM' })],
  ['CLIENT-034', 'layers.0.version', platform.geohaz({ version: 25 })],
  ['CLIENT-034', 'layers.0.layerOptions', platform.geohaz({ layerOptions: undefined })],
  ['CLIENT-034', 'skipPrevGeocoded', platform.geohaz({ layerOptions: { geoLicenseType: '0' } })],
  ['CLIENT-034', 'skipPrevHazard', platform.geohaz({ type: 'hazard', layerOptions: { skipPrevHazard: 'maybe' } })],

  ['CLIENT-034', 'settings.currency', platform.model({ currency: undefined })],
  ['CLIENT-034', 'settings.currency.vintage', platform.model(inCurrency({ vintage: undefined }))],
  ['CURRENCY-504', 'USX', platform.model(inCurrency({ code: 'USX' }))],
  ['PLATFORM-015', 'OURS', platform.model(inCurrency({ scheme: 'OURS' }))],
  ['PLATFORM-019', 'RL99', platform.model(inCurrency({ vintage: 'RL99' }))],
  ['CLIENT-403', 'YYYY-MM-DD', platform.model(inCurrency({ asOfDate: '01/15/2026' }))],
  ['PLATFORM-017', 'outputProfileId', platform.model({ outputProfileId: undefined })],
  ['CLIENT-034', 'eventRateSchemeId is missing', platform.model({ eventRateSchemeId: undefined })],
  ['CLIENT-034', "profile's peril", platform.model({ eventRateSchemeId: 91 })],
  ['DATA-TAG-005', 'tag 5', platform.model({ tagIds: [5] })],
  ['CLIENT-034', 'NAEQ', platform.model({ eventRateSchemeId: 96 })],
  ['PLATFORM-036', 'type is HD', platform.model({}, { type: 'HD' })],
  ['CLIENT-034', 'numMaxLossEvent', platform.model({ numMaxLossEvent: 0 })],

  ['CLIENT-034', 'analysisName', platform.group(undefined, { analysisName: undefined })],
  ['CLIENT-034', 'simulateToPLT', platform.group(undefined, { simulateToPLT: undefined })],
  ['CLIENT-034', 'settings.currency', platform.group(undefined, { currency: 'USD' })],
  ['CLIENT-034', 'simulationSetId', platform.group(undefined, sets({ perilCode: 'EQ' }))],
  ['ANALYSIS_GROUP-006', 'MM/DD/YYYY', platform.group(undefined, { simulationWindowEnd: '2027-12-31' })],
  ['ANALYSIS_GROUP-006', 'MM/DD/YYYY', platform.group(undefined, { simulationWindowEnd: '31/12/2027' })],
  ['ANALYSIS_GROUP-008', 'numOfSimulations', platform.group(undefined, { numOfSimulations: 0 })],
  ['ANALYSIS_GROUP-011', 'two different', platform.group(['quake'])],
  ['ANALYSIS_GROUP-011', 'two different', platform.group(['quake', 'quake'])],
  ['ANALYSIS_GROUP-014', 'for EQ', platform.group(undefined, { simulateToPLT: true })],
  ['ANALYSIS_GROUP-014', 'for WS', platform.group(['flood', 'wind'], sets(simulated('FL')))],
  ['ANALYSIS_GROUP-014', 'ALWS', mixed(simulated('WS').slice(1))],
  ['ANALYSIS_GROUP-014', 'version 25.0', mixed(simulated('WS', { modelVersion: '23.0' }))],
  ['ANALYSIS_GROUP-014', 'for WS', mixed(simulated('WS', { perilCode: 'Windstorm' }))],
  ['ANALYSIS_GROUP-008', 'simulationPeriods', mixed(simulated('WS', { simulationPeriods: 0 }))],
  ['ANALYSIS_GROUP-028', 'engineVersion', mixed(simulated('WS', { engineVersion: undefined }))],
  ...[12, 701, 702, 703, 704, 713].map((id) => [
    'PLATFORM-020',
    `set ${id}`,
    mixed(simulated('WS', { simulationSetId: id })),
  ]),
  ['PLATFORM-020', 'set 716', mixed(simulated('WS'), simulated('FL', { simulationSetId: 716 }))],
  ['CLIENT-034', 'rate scheme 90', mixed(simulated('WS', { eventRateSchemeId: 90 }))],
  ['CLIENT-034', 'simulateToPLT must be true', mixed(simulated('WS'), simulated('FL'), false)],
  ['ANALYSIS_GROUP-030', '91 and 94', mixed([...simulated('WS'), ...simulated('WS', { eventRateSchemeId: 94 })])],
  ['ANALYSIS_GROUP-015', 'ALM and HD', platform.group(['flood', 'aggregate'])],
  ['ANALYSIS_GROUP-022', 'portfolio', platform.group(['accountQuake', 'wind'])],
  ['ANALYSIS_GROUP-023', 'HD', platform.group(['accountQuake', 'accountFlood'])],
  ['ANALYSIS_GROUP-025', 'different accounts', platform.group(['accountQuake', 'otherAccount'])],
  ['ANALYSIS_GROUP-027', 'different EDMs', platform.group(['accountQuake', 'otherEdm'])],
  ['ANALYSIS_GROUP-030', '90 and 93', platform.group(['quake', 'otherQuake'])],

  ['PATE-009', 'account', platform.pate('accountQuake')],
  ['PATE-018', 'no treaty', platform.pate('wind', {})],
  ['PATE-007', 'occurrenceLimit', platform.pate('wind', { insert: [{ ...TREATY, occurrenceLimit: 0 }] })],
  ['PATE-023', 'operationType', platform.pate('wind', { insert: [{ ...TREATY, operationType: 'DELETE' }] })],
  ['PATE-024', 'update.0', platform.pate('wind', { update: [TREATY] })],
  ['PATE-026', 'insert.0', platform.pate('wind', { insert: [{ ...TREATY, treatyId: 1 }] })],
  ['PATE-029', 'treatyType', platform.pate('wind', { insert: [{ ...TREATY, treatyType: 'QUOT' }] })],
  ['CONVERT-EVENT-009', 'account', platform.convert('accountQuake', 90)],
  ['CONVERT-EVENT-006', 'scheme 90', platform.convert('quake', 90)],
  ['CONVERT-EVENT-011', 'WS', platform.convert('quake', 94)],
  ['CLIENT-034', 'currency.currencyCode', platform.impact({ currency })],
  ['PLATFORM-019', 'RL1', platform.impact({ currency: { ...impactCurrency, currencyVintage: 'RL1' } })],
  ['CLIENT-034', 'outputLevel', platform.impact({ outputLevel: 'PORTFOLIO' })],
  ['CLIENT-034', 'eventRateSchemeIds', platform.impact({ eventRateSchemeIds: [12] })],

  ['JOB-604', 'analyses', platform.export('RDM', ['wind'], RDM, { resourceType: undefined })],
  ['CLIENT-034', 'settings', platform.export('RDM', ['wind'], undefined)],
  ['CLIENT-034', 'sqlVersion', platform.export('RDM', ['wind'], { ...RDM, sqlVersion: '2014' })],
  ['CLIENT-034', 'fileExtension', platform.export('RDM', ['wind'], { ...RDM, fileExtension: 'ZIP' })],
  ['CLIENT-034', 'rdmName', platform.export('RDM', ['wind'], { ...RDM, rdmName: 'Q1--RDM' })],
  ['DS-409', 'databaseId', platform.export('RDM', ['wind'], { ...RDM, databaseId: 4 })],
  ['ANALYSIS-033', 'HD', platform.export('RDM', ['wind', 'flood'], RDM)],
  ['ANALYSIS-034', 'PLT', platform.export('RDM', ['wind'], { ...RDM, exportHdLossesAs: 'PLT' })],
  ['CLIENT-034', 'serverId', platform.export('RDM_DATABRIDGE', ['wind'], { rdmName: 'Q1' })],
  ['CLIENT-034', 'rdmName or databaseId', platform.export('RDM_DATABRIDGE', ['wind'], { serverId: 1 })],
  ['CLIENT-034', 'no RDM 2', platform.export('RDM_DATABRIDGE', ['wind'], { serverId: 2, databaseId: 2 })],
  ['EXPORT-010', 'fileExtension', platform.export('RESULTS', ['wind'], { ...LOSSES, fileExtension: undefined })],
  ['EXPORT-011', 'lossDetails', platform.export('RESULTS', ['wind'], { fileExtension: 'CSV' })],
  ['CLIENT-034', 'one analysis', platform.export('RESULTS', ['wind', 'quake'], LOSSES)],
  ['EXPORT-020', 'accounts', platform.export('LOCATION_RESULTS', ['wind'], {})],
  ['EXPORT-026', 'one account', platform.export('LOCATION_RESULTS', ['accountWind', 'otherAccount'], {})],
  ['JOB-603', 'ANALYSIS_SUMMARY', platform.report('ANALYSIS_SUMMARY', ACCOUNT)],
  ['ANALYTICS-542', 'account', platform.report('ANALYSIS_SUMMARY', uriOf('accountWind'))],
  ['CLIENT-034', 'fileExtension', platform.report('EXPOSURE_SUMMARY', ACCOUNT, { fileExtension: 'CSV' })],
  ['CLIENT-034', 'exposureName', platform.edm(2, { exposureName: ODD_NAME })],
  ['CLIENT-034', 'server 9', platform.edm(3, { serverId: 9 })],
  ['EXPOSURE-SET-013', 'set 1', platform.edm(1)],
  ['DS-507', 'DEMO_EDM', platform.edm(5, { exposureName: 'demo_edm' })],
  ['CLIENT-034', 'major version', [`${DEMO}/data-upgrade`, { edmDataVersion: '24.0.0' }]],
  ['CLIENT-034', 'edmDataVersion', [`${DEMO}/data-upgrade`, { edmDataVersion: 24 }]],

  ['CLIENT-034', 'portfolios.0.description', legacy.edit({ portfolios: [{ name: 'Book', number: 'B-1' }] })],
  ['CLIENT-034', 'accounts.0.number', legacy.edit({ accounts: [{ name: 'Mill' }] })],
  ['CLIENT-034', 'policies.0.number', legacy.edit({ policies: [{ accountId: 1 }] })],
  ['CLIENT-034', 'treaties.0.cedant', legacy.edit({ treaties: [{ treatyNumber: 'XL-1' }] })],
  ['LOC-620', 'locations.0.address', legacy.edit(located({ property: { locationNumber: '1' } }))],
  ['LOC-621', 'locations.0.property.locationNumber', legacy.edit(located({ address: {}, property: {} }))],
  ['CLIENT-034', '0.engineType', legacy.geohaz({ engineType: undefined })],
  ['CLIENT-034', 'jobName', legacy.process({ jobName: ODD_NAME })],
  ['CLIENT-034', 'minLossThreshold', legacy.process({ globalAnalysisSettings: { franchiseDeductible: true } })],
  ['CLIENT-034', "profile's peril", legacy.process({ eventRateSchemeId: 91 })],
  ['ANALYSIS-026', 'PORTFOLIO', legacy.process({ exposureType: 'ACCOUNT' })],
  ['PLATFORM-015', 'OURS', legacy.process(inCurrency({ scheme: 'OURS' }))],
  ...[ODD_NAME, 'Q1--all', 'Q1 ', '-Q1'].map((name) => ['CLIENT-034', 'name', legacy.group(undefined, { name })]),
  ['ANALYSIS_GROUP-011', 'two different', legacy.group(['wind'], {}, 1)],
  ['ANALYSIS_GROUP-014', 'for EQ', legacy.group(undefined, { simulateToPLT: true })],
  ['ANALYSIS_GROUP-030', '90 and 93', legacy.group(['quake', 'otherQuake'], {}, 1)],
  ['CLIENT-034', 'jobName', legacy.impact({ jobName: ODD_NAME })],
  ['PLATFORM-019', 'RL1', legacy.impact(inCurrency({ vintage: 'RL1' }))],
  ['CLIENT-034', 'exportFormat', legacy.export(['wind'], { exportFormat: 'ZIP' })],
  ['CLIENT-034', 'rdmName', legacy.export(['wind'], { rdmName: 'Q1: RDM' })],
  ['CLIENT-034', 'type', legacy.workflow(legacy.process(), { type: 'BookWorkflow' })],
];

test.each(REFUSED)(
  '%s, about %s, is a refusal when strict and otherwise a warning',
  async (code, about, [path, body]) => {
    await api.set({ strict: true });
    const { jobs } = await api.get('/sandbox/stats');
    expect(await api.post(path, body)).toMatchObject({
      status: 400,
      body: { code, message: expect.stringContaining(about) },
    });
    expect(await api.get('/sandbox/stats')).toMatchObject({ jobs });

    await api.set({ strict: false });
    const job = await api.run(path, body);
    expect(job.status).toBe('FINISHED');
    expect((job.warnings ?? job.messages)[0].message).toContain(`A tenant would refuse this with ${code}: `);
  },
);

const unlabelled = {
  number: 'A-1',
  locations: [{ address: {}, property: { locationNumber: '1' } }],
  policies: [{ number: 'P-1' }],
};

test.each([
  ['entities without labels', platform.edit({ accounts: [{ locations: [{}] }] })],
  ['a geocode layer', platform.geohaz()],
  ['a hazard layer without options', platform.geohaz({ type: 'hazard', name: 'windstorm', layerOptions: undefined })],
  ['any characters in a Platform name', platform.model({ name: ODD_NAME, ...inCurrency({ code: 'JPY' }) })],
  ['an HD model without rates', platform.model({ modelProfileId: 35, eventRateSchemeId: undefined }, { type: 'HD' })],
  ['a group of two perils', platform.group(undefined, { reportingWindowStart: '01/31/2027' })],
  ["a group of one account's analyses", platform.group(['accountQuake', 'accountWind'])],
  [
    'a group that chooses its rates',
    platform.group(['quake', 'otherQuake'], sets(simulated('EQ', { eventRateSchemeId: 93, simulationSetId: 0 }))),
  ],
  [
    'a simulated group',
    platform.group(['flood', 'wind'], { simulateToPLT: true, ...sets(simulated('FL'), simulated('WS')) }),
  ],
  ['a treaty with few terms', platform.pate('wind', { insert: [{ treatyNumber: 'XL-1' }], delete: [{ treatyId: 1 }] })],
  ['a conversion to other rates of the peril', platform.convert('wind', 94)],
  [
    'a marginal impact',
    platform.impact({ currency: impactCurrency, outputLevel: 'ACCOUNT', eventRateSchemeIds: [91] }),
  ],
  ['an RDM file', platform.export('RDM', ['wind', 'quake'], RDM)],
  [
    'period losses on a server',
    platform.export('RDM_DATABRIDGE', ['flood'], { serverId: 1, rdmName: 'Q1', exportHdLossesAs: 'PLT' }),
  ],
  ['loss tables', platform.export('RESULTS', ['wind'], LOSSES)],
  ['location results', platform.export('LOCATION_RESULTS', ['accountWind', 'accountQuake'], {})],
  ['a summary of an analysis', platform.report('ANALYSIS_SUMMARY', uriOf('wind'), { fileExtension: 'PDF' })],
  ['an EDM in an empty set, with a name that another server has', platform.edm(4, { serverId: 2 })],
  [
    'legacy entities without labels',
    legacy.edit({ portfolios: [{ name: 'Book', number: 'B', description: '', accounts: [unlabelled] }] }),
  ],
  ['a legacy update of one field', legacy.edit({ accounts: [{ operationType: 'UPDATE', id: 3, name: 'Mill' }] })],
  ['a legacy layer without options', legacy.geohaz({ layerOptions: undefined })],
  ['a legacy HD model', legacy.process({ modelProfileId: 35, eventRateSchemeId: undefined, jobName: '' })],
  ['a legacy group without simulateToPLT', legacy.group(undefined, { simulateToPLT: undefined })],
  ['a legacy group that chooses its rates', legacy.group(['quake', 'otherQuake'], { rateSchemes: [{ id: 93 }] }, 1)],
  ['a legacy marginal impact', legacy.impact()],
  ['a legacy export', legacy.export(['wind'], { type: 'ResultsExportInputV2', exportFormat: 'BAK', rdmName: 'Q1' })],
  ['a user-defined workflow', legacy.workflow(legacy.process(), { type: 'PortfolioWorkflow' })],
])('a strict sandbox finishes %s', async (_name, [path, body]) => {
  await api.set({ strict: true });
  const job = await api.run(path, body);
  expect([job.status, job.warnings ?? job.messages]).toEqual(['FINISHED', []]);
});
