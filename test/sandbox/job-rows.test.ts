import { until } from '../support/processes.mjs';
import { DEMO, GEOHAZ, geohaz, MODEL, model, RISK_DATA, useSandbox } from './harness';

const api = useSandbox({ apiKey: undefined });
const ANALYSIS = `${RISK_DATA}/analyses/9001`;

test.each([
  ['honour', 1],
  ['ignore', 2],
])('set to %s request ids, it makes %d of a repeated job', async (requestIds, jobs) => {
  await api.set({ requestIds });
  for (let sent = 0; sent < 2; sent++) await api.post(MODEL, model(), { 'x-rms-requestid': 'same' });
  expect(await api.get('/sandbox/jobs')).toHaveLength(jobs);
});

test.each([
  [MODEL, model('portfolios/1', { name: 'Quake' }), 'Quake', [`${DEMO}/portfolios/1`]],
  [GEOHAZ, geohaz('portfolios/2'), 'DEMO_EDM: PORTFOLIO: Inland book', [`${DEMO}/portfolios/2`]],
  ['/platform/export/v1/jobs', { exportType: 'RDM', resourceUris: [ANALYSIS] }, 'Multiple Analyses', [ANALYSIS]],
])('a row of %s has the name and the resources of a recorded one', async (path, body, name, uris) => {
  await api.submit(path, body);
  expect(await api.get(path)).toMatchObject([{ name, details: { resources: uris.map((uri) => ({ uri })) } }]);
});

test('a job can be read before it is listed', async () => {
  await api.set({ listLagMs: 60_000 });
  const { jobId } = await api.run(MODEL, model());
  expect([await api.get(MODEL), (await api.get('/riskmodeler/v1/workflows')).workflows]).toEqual([[], []]);
  await api.set({ listLagMs: 50 });
  await until(async () => (await api.get(MODEL))[0]?.jobId === jobId);
});

test('a key has a user, and can be revoked', async () => {
  await api.set({ users: { theirs: 'a colleague' }, revokedKeys: ['old'] });
  for (const authorization of ['theirs', 'old', 'key']) await api.post(MODEL, model(), { authorization });
  expect((await api.get(`${MODEL}?sort=jobId`)).map(({ userName }) => userName)).toEqual(['a colleague', 'sandbox']);
});
