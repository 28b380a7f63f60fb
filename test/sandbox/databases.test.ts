import { DEMO, logOf, MODEL, model, RISK_DATA, useSandbox } from './harness';
import { platform } from './strict-requests';
import { IMPORT, imported, staged } from './uploads';

const api = useSandbox({ apiKey: 'key', strict: true });
const EDM = { exposureName: 'Q1_27', serverId: 2 };
const causeOf = (job) => job.tasks[0].output.errors[0].message;
const edmsNamed = (name) => api.get(`${RISK_DATA}/exposures?filter=exposureName="${name}"`);
const newSet = async () => new URL(await api.submit(`${RISK_DATA}/exposuresets`, { exposureSetName: 'Q1' })).pathname;

describe('a new EDM', () => {
  test('has no id in its job, and a row that comes late', async () => {
    await api.set({ edmLagMs: 600_000 });
    const job = await api.run(`${await newSet()}/exposures`, EDM);
    expect([job.type, job.status, job.details.resources, logOf(job)]).toEqual(['CREATE_EDM', 'FINISHED', [], {}]);
    expect(await edmsNamed('Q1_27')).toEqual([]);

    await api.set({ edmLagMs: 0 });
    const [row] = await edmsNamed('Q1_27');
    expect(row).toMatchObject({ exposureSetName: 'Q1', serverName: 'databridge-1' });
    expect(row.databaseName).toMatch(/^Q1_27_[a-z]{4}$/i);
    expect(await api.get(`${RISK_DATA}/dataservers/2/databases`)).toMatchObject([{ databaseName: row.databaseName }]);
    expect([await api.get(`${row.uri}/cedants`), await api.get(`${row.uri}/lobs`)]).toEqual([[], []]);
  });

  test('fails if another job fills its set first', async () => {
    const path = `${await newSet()}/exposures`;
    await api.fault({ on: 'job', type: 'CREATE_EDM', times: 1, hold: 'RUNNING' });
    const slow = await api.submit(path, EDM);
    await api.run(path, EDM);
    await api.post('/sandbox/release');
    expect(causeOf(await api.get(slow))).toContain('EXPOSURE-SET-013');
    expect(await edmsNamed('Q1_27')).toHaveLength(1);
  });
});

describe('an upgrade', () => {
  const request = [`${DEMO}/data-upgrade`, { edmDataVersion: '24' }];

  test('keeps a second one out while it runs', async () => {
    await api.fault({ on: 'job', type: 'EDM_DATA_UPGRADE', times: 1, hold: 'RUNNING' });
    await api.submit(...request);
    expect((await api.post(...request)).body.code).toBe('DS-516');
    await api.post('/sandbox/release');
    expect(logOf(await api.run(...request))).toEqual({ dataVersion: '24.0.0' });
    expect((await api.get('/sandbox/made')).edms[0].dataVersion).toBe('24.0.0');
  });

  test('can be set to show only among the legacy workflows', async () => {
    await api.set({ upgradeJobs: 'legacy' });
    const { id, jobs } = await api.run(...request);
    expect(jobs[0].output).toEqual({ dataVersion: '24.0.0' });
    expect((await api.send('GET', `${RISK_DATA}/jobs/${id}`)).status).toBe(404);
  });
});

describe('a database file', () => {
  const edmFrom = async (exposureFile) => staged(api, 'EDM', await newSet(), { exposureFile }, EDM);
  const described = (contents) => `SANDBOX ${JSON.stringify(contents)}\n${'x'.repeat(2_000_000)}`;
  const portfolios = async () => (await api.get('/sandbox/made')).portfolios.filter(({ edm }) => edm === 'Q1_27');

  test('of any bytes is an EDM with a sample, and its folder and name serve once', async () => {
    const body = await edmFrom(Buffer.alloc(2_000_000, 0xff));
    const job = await imported(api, body);
    expect([job.status, logOf(job)]).toEqual(['FINISHED', {}]);
    expect(await portfolios()).toMatchObject([{ name: 'Imported book', accounts: { length: 2 } }]);
    expect((await api.post(IMPORT, body)).body.code).toBe('FILE-017');
    expect((await api.post(IMPORT, await edmFrom('again'))).body.code).toBe('UPLOAD-003');
  });

  test('can say what it holds', async () => {
    await imported(api, edmFrom(described({ portfolios: [{ name: 'Coast', accounts: ['Mill'], geocoded: true }] })));
    expect(await portfolios()).toMatchObject([{ name: 'Coast', accounts: ['MILL'] }]);
    const resourceUri = `${RISK_DATA}/exposures/3/portfolios/1`;
    expect((await api.run(MODEL, { ...model(), resourceUri })).status).toBe('FINISHED');
  });

  test.each([
    ['', 'IMP-001'],
    ['SANDBOX {', 'FILE-007'],
    ['SANDBOX {"portfolio": []}', 'FILE-007'],
  ])('of %j fails with %s, and makes no EDM', async (content, code) => {
    expect(causeOf(await imported(api, edmFrom(content)))).toContain(code);
    expect(await edmsNamed('Q1_27')).toEqual([]);
  });

  test('needs a folder of its own kind', async () => {
    const body = await staged(api, 'RDM', await newSet(), { resultsFile: 'x' }, EDM);
    expect((await api.post(IMPORT, { ...body, importType: 'EDM' })).body.message).toContain('for an RDM import');
  });

  test('of results gives analyses without rates, and again if it is imported again', async () => {
    const analyses = [
      { name: 'Wind', modelProfile: 'US Hurricane' },
      { name: 'Bare', modelProfile: 'US Flood HD', regions: false },
    ];
    const rdmInto = (uri) =>
      imported(api, staged(api, 'RDM', uri, { resultsFile: described({ analyses }) }, { rdmName: 'Broker' }));
    await rdmInto(DEMO);
    await rdmInto(await newSet());
    const rows = await api.get(`${RISK_DATA}/analyses?filter=sourceRdmName="Broker"`);
    expect(rows.map((row) => [row.analysisName, row.engineType, row.exposureName])).toEqual([
      ['Wind', 'DLM', 'DEMO_EDM'],
      ['Bare', 'HD', 'DEMO_EDM'],
      ['Wind', 'DLM', undefined],
      ['Bare', 'HD', undefined],
    ]);
    expect((await api.get(`${rows[0].uri}/regions`))[0].rateSchemeId).toBe(0);
    const [path, group] = platform.group([]);
    const refused = await api.post(path, { ...group, resourceUris: [rows[0].uri, rows[1].uri] });
    expect(refused.body.code).toBe('ANALYSIS_REGIONS-005');
    expect(await api.get(`${RISK_DATA}/analyses/imported-rdms?filter=rdmName="Broker"`)).toHaveLength(2);
    expect((await api.send('GET', `${RISK_DATA}/analyses/imported-rdms?filter=name="Broker"`)).status).toBe(400);
  });
});

describe('an RDM on a server', () => {
  const exportOf = (names, settings) => platform.export('RDM_DATABRIDGE', names, { serverId: 2, ...settings });
  const rdms = async () => (await api.get('/sandbox/made')).rdms.map(({ analysisIds }) => analysisIds);
  beforeEach(() => api.run(MODEL, model()));

  test('is found by the name in the log, and doubles what is sent twice', async () => {
    const log = logOf(await api.run(...exportOf(['wind'], { rdmName: 'Q1' })));
    expect(log).toEqual({ rdmName: expect.stringMatching(/^Q1_[a-z]{4}$/i), analysisIdMappings: '9001->1' });
    const [{ databaseId }] = await api.get(`${RISK_DATA}/dataservers/2/databases?filter=databaseName LIKE "Q1*"`);

    const added = logOf(await api.run(...exportOf(['quake', 'wind'], { databaseId, exportHdLossesAs: 'ELT' })));
    expect(added).toEqual({ rdmName: log.rdmName, analysisIdMappings: '9002->2,9001->3' });
    expect((await api.post(...exportOf(['wind'], { databaseId, serverId: 1 }))).body.message).toContain('has no RDM');
    await api.run(...exportOf(['quake'], { rdmName: 'Q1' }));
    expect(await rdms()).toEqual([[9001, 9002, 9001], [9002]]);
  });

  test('takes at most 100 at once, and fewer under a fault rule', async () => {
    expect((await api.post(...exportOf(Array(101).fill('wind'), { rdmName: 'Q1' }))).body.message).toContain('100');
    await api.fault({ on: 'job', type: 'DOWNLOAD_RDM', exportAnalyses: 1 });
    const job = await api.run(...exportOf(['wind', 'quake'], { rdmName: 'Q1' }));
    expect([job.status, logOf(job).analysisIdMappings, await rdms()]).toEqual(['FINISHED', '9001->1', [[9001]]]);
  });
});
