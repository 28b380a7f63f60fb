import { logOf, MODEL, model, RISK_DATA, useSandbox } from './harness';
import { makeAnalyses, platform, simulated, uriOf } from './strict-requests';

const api = useSandbox();
const TABLES = '/data-store/referenceTables';

test("an analysis's regions lead to one model version and an active rate scheme, and it has its treaties", async () => {
  const job = await api.run(MODEL, model('portfolios/1', { eventRateSchemeId: 93, treatyIds: [1] }));
  const analysis = `${RISK_DATA}/analyses/${job.tasks[0].output.log.analysisId}`;
  const row = { framework: 'ELT', region: 'NA', peril: 'EQ', rateSchemeId: 93, engineVersion: 'RL25' };
  expect(await api.get(`${analysis}/regions`)).toMatchObject(Array(4).fill(row));
  const { items: versions } = await api.get(`${TABLES}/SoftwareModelVersionMap`);
  expect(versions.filter(({ modelRegionCode }) => modelRegionCode === 'NAEQ')).toEqual([
    { softwareVersionCode: 'RL25', modelRegionCode: 'NAEQ', modelVersionCode: '25.0' },
  ]);
  const { items: schemes } = await api.get(`${TABLES}/eventratescheme?where=isActive=True`);
  expect(schemes.map(({ eventRateSchemeId }) => eventRateSchemeId)).toContain(93);

  expect(await api.get(`${analysis}/treaties`)).toMatchObject([{ treatyId: 1, treatyNumber: 'CATXL27' }]);
  expect(await api.get(`${RISK_DATA}/analyses/9001/treaties`)).toEqual([]);
  expect((await api.send('GET', `${RISK_DATA}/analyses/404/regions`)).status).toBe(404);
});

test('a hurricane has a row for each sub-region, in words that its detail explains', async () => {
  const rows = await api.get(`${uriOf('wind')}/regions`);
  expect(new Set(rows.map(({ subRegion }) => subRegion)).size).toBe(23);
  expect(rows[0]).toMatchObject({ peril: 'Windstorm', region: 'North America', rateSchemeId: 91 });
  expect(await api.get(uriOf('wind'))).toMatchObject({
    ...{ peril: 'Windstorm', perilCode: 'WS', region: 'North America', regionCode: 'NA', isGroup: false },
    additionalProperties: [{ key: 'eventRateSchemeId', properties: [{ id: 91 }] }],
  });
  await api.set({ regionNames: 'none' });
  expect((await api.get(`${uriOf('wind')}/regions`))[0]).toMatchObject({ peril: 'WS', region: 'NA' });
});

test('past the first 500 simulation sets, the hurricane rates have one that fits, and the long-term rates two', async () => {
  const page = async (offset) =>
    (await api.get(`${TABLES}/SimulationSet?where=isActive=true&sort=id&sortOrder=1&limit=500&offset=${offset}`)).items;
  const fitting = (sets, scheme) =>
    sets
      .filter((set) => set.eventRateSchemeId === scheme && set.modelVersionCode === '25.0' && set.peqtSource !== 'USER')
      .map(({ id }) => id);
  const [first, second] = [await page(0), await page(500)];
  expect([fitting(first, 91), fitting(second, 91), fitting(second, 93)]).toEqual([[], [711], [714, 715]]);
});

describe('a group of DLM and HD results', () => {
  const frameworksOf = async (uri) => [
    ...new Set((await api.get(`${uri}/regions`)).map(({ framework, petId }) => `${framework} ${petId}`)),
  ];
  function group(resourceUris, ...entries) {
    const [path, body] = platform.group([], { simulateToPLT: true, regionPerilSimulationSet: entries.flat() });
    return [path, { ...body, resourceUris }];
  }
  const made = async (request) => `${RISK_DATA}/analyses/${logOf(await api.run(...request)).analysisId}`;
  const mixed = (fields?) => made(group([uriOf('wind'), uriOf('flood')], simulated('FL'), simulated('WS', fields)));
  beforeEach(async () => {
    await makeAnalyses(api);
    await api.set({ strict: true });
  });

  test("has period losses throughout, or its members' rows if so set", async () => {
    const uri = await mixed();
    expect(await api.get(uri)).toMatchObject({
      isGroup: true,
      engineType: 'Group',
      analysisFramework: 'PLT',
      perilCode: 'YY',
    });
    expect(await frameworksOf(uri)).toEqual(['PLT 711', 'PLT 12']);
    await api.set({ groupRegions: 'members' });
    expect(await frameworksOf(uri)).toEqual(['ELT 0', 'PLT 12']);
  });

  test('can be grouped again, but not with one of another simulation set', async () => {
    const [inner, other] = [await mixed(), await mixed({ simulationSetId: 712 })];
    const entries = [simulated('FL'), simulated('WS', { eventRateSchemeId: 0 })];
    const outer = await made(group([inner, uriOf('quake')], ...entries, simulated('EQ')));
    expect(await frameworksOf(outer)).toEqual(['PLT 711', 'PLT 12', 'PLT 713']);
    expect((await api.post(...group([inner, other], ...entries))).body.code).toBe('ANALYSIS_GROUP-029');
  });
});
