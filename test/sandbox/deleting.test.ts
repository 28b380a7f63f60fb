import { DEMO, logOf, MODEL, model, RISK_DATA, useSandbox } from './harness';
import { platform, RDM, uriOf } from './strict-requests';

const api = useSandbox({ apiKey: 'key', strict: true });
const statusOf = async (...request) => (await api.send(...request)).status;
const hold = (type) => api.fault({ on: 'job', type, times: 1, hold: 'RUNNING' });

test('an EDM refuses everything while it is deleted, and leaves its analyses behind', async () => {
  await hold('DELETE_EDM');
  const { location } = await api.send('DELETE', DEMO);
  const refusals = [
    await api.send('DELETE', DEMO),
    await api.send('GET', `${DEMO}/portfolios`),
    await api.post(MODEL, model()),
  ];
  expect(refusals.map(({ body }) => body.code)).toEqual(['DS-530', 'DS-530', 'DS-530']);

  await api.post('/sandbox/release');
  expect(location).toContain(`${RISK_DATA}/jobs/`);
  expect(await api.get(location)).toMatchObject({ type: 'DELETE_EDM', status: 'FINISHED' });
  expect(await statusOf('DELETE', DEMO)).toBe(404);
  expect(await api.get(`${RISK_DATA}/exposures`)).toMatchObject([{ exposureId: 2 }]);
  expect(await api.get(`${uriOf('wind')}/treaties`)).toEqual([]);
});

test('an EDM whose deletion fails can be used again', async () => {
  await api.fault({ on: 'job', type: 'DELETE_EDM', status: 'FAILED' });
  await api.send('DELETE', DEMO);
  expect((await api.run(MODEL, model())).status).toBe('FINISHED');
});

test('an analysis is deleted at once, and its id is not used again', async () => {
  expect([await statusOf('DELETE', uriOf('wind')), await statusOf('DELETE', uriOf('wind'))]).toEqual([204, 404]);
  expect(logOf(await api.run(MODEL, model())).analysisId).toBe('9002');
});

test('an analysis is renamed by its legacy id, unless it is busy', async () => {
  const rename = (id, newAnalysisName) => api.send('PUT', `/riskmodeler/v2/analyses/${id}`, { newAnalysisName });
  const { status, location } = await rename(101, 'Superseded');
  expect([status, (await api.get(location)).status]).toEqual([202, 'FINISHED']);
  expect((await api.get(uriOf('wind'))).analysisName).toBe('Superseded');

  await hold('DOWNLOAD_RDM');
  await api.submit(...platform.export('RDM', ['wind'], RDM));
  const refusals = [await rename(9001, 'Other'), await rename(101, ''), await rename(101, 'Other')];
  expect(refusals.map(({ body }) => body.code)).toEqual(['CLIENT-404', 'RENAME-005', 'RENAME-002']);
});

describe('an RDM on Data Bridge', () => {
  const SERVER = '/databridge/v1/sql-instances/databridge-1';
  const exportOf = (settings) => platform.export('RDM_DATABRIDGE', ['wind'], { serverId: 2, ...settings });
  const rdms = async () => (await api.get('/sandbox/made')).rdms;
  let name;
  beforeEach(async () => (name = logOf(await api.run(...exportOf({ rdmName: 'Q1 27' }))).rdmName));

  test('is shared under its whole name', async () => {
    const sharing = (value) => [{ operation: 'Add', targetProperty: 'groupId', value }];
    expect([
      await statusOf('PATCH', `${SERVER}/Databases/${name}`, sharing('a')),
      await statusOf('PATCH', `${SERVER}/databases/${name}/groups`, sharing('b')),
      await statusOf('PATCH', `${SERVER}/databases/Q1 27`, sharing('c')),
      await statusOf('PATCH', `${SERVER}/databases/${name}`, sharing('d')[0]),
    ]).toEqual([204, 204, 404, 400]);
    expect(await rdms()).toMatchObject([{ groupIds: ['a', 'b'] }]);
  });

  test('is deleted by a job with a plain status, which fails an append that is still open', async () => {
    await hold('DOWNLOAD_RDM');
    const append = await api.submit(...exportOf({ databaseId: (await rdms())[0].id }));
    await hold('DELETE_RDM');
    const { jobId } = (await api.send('DELETE', `${SERVER}/databases/${name}`)).body;
    expect(await api.get(`/databridge/v1/jobs/${jobId}`)).toBe('Processing');
    await api.post('/sandbox/release', { jobId });
    expect(await api.get(`/databridge/v1/jobs/${jobId}`)).toBe('Succeeded');

    await api.post('/sandbox/release');
    expect([(await api.get(append)).status, await rdms()]).toEqual(['FAILED', []]);
    expect(await statusOf('DELETE', `${SERVER}/databases/${name}`)).toBe(404);
  });
});
