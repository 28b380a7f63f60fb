import { MODEL, model, RISK_DATA, useSandbox } from './harness';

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
