import { strFromU8, unzipSync } from 'fflate';
import { until } from '../support/processes.mjs';
import { BULK_EDIT, DEMO, GEOHAZ, geohaz, MODEL, model, RISK_DATA, useSandbox } from './harness';

const api = useSandbox();
const logOf = (job) => job.tasks[0].output.log;
const analysis = (id) => `${RISK_DATA}/analyses/${id}`;
const EXPORT = '/platform/export/v1/jobs';
const cancel = (url) => api.send('PATCH', url, { status: 'CANCELLED' });

test('runs the nine operations, each on the results of the earlier ones', async () => {
  const edit = await api.run(BULK_EDIT, {
    accounts: [{ label: 'a', accountNumber: 'N-1', locations: [{ label: 'l' }] }],
  });
  expect(logOf(edit)).toMatchObject({ Accounts: 'Inserted: 1, Updated: 0, Deleted: 0', downloadLink: 'Not Available' });
  expect(JSON.parse(logOf(edit).Exposures).accounts).toMatchObject([
    { label: 'a', accountId: 4, accountNumber: 'N-1', locations: [{ label: 'l', locationId: 13 }] },
  ]);
  expect((await api.run(GEOHAZ, geohaz('accounts/4'))).tasks[0].output.summary).toContain('1 locations');
  const { analysisId } = logOf(await api.run(MODEL, model('accounts/4', { name: 'Quote' })));
  const resources = { resourceType: 'analyses', resourceUris: [analysis(analysisId), analysis(9001)] };
  await api.run('/platform/grouping/v1/jobs', { ...resources, settings: { analysisName: 'Both' } });
  await api.run(`${analysis(analysisId)}/pate`, { insert: [{}] });
  await api.run(`${analysis(9001)}/marginal-impact`, { marginalImpactAnalysisIds: [analysisId], jobName: 'Impact' });
  await api.run(`${analysis(analysisId)}/convert-event-rate-loss`, { eventRateSchemeIds: [90] });
  const names = (await api.get(`${RISK_DATA}/analyses?filter=analysisId > 9001`)).map((row) => row.analysisName);
  expect(names).toEqual(['Quote', 'Both', 'Quote_PATE', 'Impact_MI', 'Quote_EVENT']);

  const exported = await api.run(EXPORT, { ...resources, exportType: 'RESULTS' });
  const zip = new Uint8Array(await (await fetch(logOf(exported).downloadUrl)).arrayBuffer());
  expect(strFromU8(unzipSync(zip)['SANDBOX.txt'])).toContain('no losses');
  const report = await api.run(`${RISK_DATA}/reports`, { ...geohaz('accounts/4'), reportType: 'EXPOSURE_SUMMARY' });
  expect(await (await fetch(logOf(report).downloadUrl)).json()).toMatchObject({ sandbox: true });
});

const rdm = (resourceUris) => ({ exportType: 'RDM', resourceUris });
test.each([
  ['a portfolio that is not geocoded', MODEL, model('portfolios/2'), 400, 'PORT-004'],
  ['an account that is not geocoded', MODEL, model('accounts/3'), 400, 'ACCT-004'],
  ['a missing portfolio', GEOHAZ, geohaz('portfolios/99'), 404, 'PORT-001'],
  ['an unknown model profile', MODEL, model(undefined, { modelProfileId: 1 }), 400, 'PLATFORM-016'],
  ['an unknown output profile', MODEL, model(undefined, { outputProfileId: 1 }), 400, 'PLATFORM-017'],
  ['the wrong resource type', MODEL, { ...model(), resourceType: 'account' }, 400, 'JOB-604'],
  ['a variable', MODEL, model(undefined, { name: '{{name}}' }), 400, 'CLIENT-403'],
  ['geohaz without layers', GEOHAZ, { ...geohaz('accounts/1'), settings: { layers: [] } }, 400, 'CLIENT-034'],
  ['an empty bulk edit', BULK_EDIT, {}, 400, 'EXP-528'],
  [
    'a missing account',
    BULK_EDIT,
    { accounts: [{ label: 'a', operationType: 'DELETE', accountId: 9 }] },
    404,
    'ACCT-001',
  ],
  ['an application analysis id', EXPORT, rdm([analysis(101)]), 404, 'CLIENT-404'],
  ['an RDM of 101 analyses', EXPORT, rdm(Array(101).fill(analysis(9001))), 400, 'CLIENT-034'],
  ['a conversion to nothing', `${analysis(9001)}/convert-event-rate-loss`, {}, 400, 'CONVERT-EVENT-008'],
  ['a body over 6 MB', BULK_EDIT, { note: 'x'.repeat(6.1 * 2 ** 20) }, 413, 'CLIENT-400'],
])('refuses %s', async (_name, path, body, status, code) => {
  expect(await api.post(path, body)).toMatchObject({ status, body: { code, logId: expect.any(String) } });
  expect(await api.get('/sandbox/jobs')).toEqual([]);
});

test('asks for the key and a resource group, and says what it is even then', async () => {
  const refused = await api.post(MODEL, model(), { authorization: 'other' });
  expect([refused.status, refused.headers.get('x-perilflow-sandbox')]).toEqual([401, 'true']);
  expect((await api.post(MODEL, model(), { 'x-rms-resource-group-id': '' })).body.code).toBe('RG-004');
});

test('updates and deletes exposures', async () => {
  await api.run(BULK_EDIT, {
    accounts: [
      { label: 'a', operationType: 'UPDATE', accountId: 1, accountName: 'Renamed' },
      { label: 'b', operationType: 'DELETE', accountId: 2 },
    ],
    locations: [{ label: 'l', operationType: 'DELETE', locationId: 1 }],
  });
  expect(await api.get(`${DEMO}/portfolios/1/accounts`)).toMatchObject([{ accountName: 'Renamed', locationsCount: 3 }]);
});

test('offers a large bulk edit result by link', async () => {
  await api.set({ exposuresInlineLimit: 10 });
  const log = logOf(await api.run(BULK_EDIT, { portfolios: [{ label: 'p', accounts: [{ label: 'a' }] }] }));
  expect(JSON.parse(log.Exposures)).toMatchObject({ referDownloadLink: true, portfolios: [] });
  const { portfolios } = await (await fetch(log.platformDownloadLink)).json();
  expect(portfolios).toMatchObject([{ portfolioId: 3, accounts: [{ accountId: 4 }] }]);
});

test('takes its queue and job times, and gives the analysis id only at the end', async () => {
  await api.set({ queueMs: 20, jobMs: 30 });
  await api.fault({ on: 'job', hold: 'QUEUED', times: 1 });
  const [held, free] = [await api.submit(MODEL, model()), await api.submit(MODEL, model())];
  expect(
    logOf(
      await until(
        () => api.get(free),
        (job) => job.endedAt,
      ),
    ).analysisId,
  ).toBe('9002');
  expect(logOf(await api.get(held)).analysisId).toBe('0');
  const [, { createdAt, startedAt, endedAt }] = await api.get('/sandbox/jobs');
  expect([startedAt - createdAt, endedAt - startedAt]).toEqual([20, 30]);
  expect((await api.send('GET', free.replace('model', 'geohaz'))).status).toBe(404);
});

test('keeps an account busy while it is being geocoded', async () => {
  await api.fault({ on: 'job', type: 'GEOHAZ', hold: 'RUNNING' });
  await api.submit(GEOHAZ, geohaz('portfolios/1'));
  expect((await api.post(MODEL, model('accounts/1'))).body.code).toBe('ACCT-003');
  await api.post('/sandbox/release');
  expect((await api.run(MODEL, model('accounts/1'))).status).toBe('FINISHED');
});

test('cancels a queued geohaz and a running model, but not a running geohaz', async () => {
  await api.fault([
    { on: 'job', hold: 'QUEUED', times: 1 },
    { on: 'job', hold: 'RUNNING' },
  ]);
  const queued = await api.submit(GEOHAZ, geohaz('accounts/3'));
  const running = await api.submit(GEOHAZ, geohaz('accounts/2'));
  const modelling = await api.submit(MODEL, model());
  expect((await cancel(running)).body.code).toBe('JOB-609');
  expect((await cancel(queued)).status).toBe(202);
  await api.set({ jobMs: 60_000 });
  await cancel(modelling);
  expect((await api.get(modelling)).status).toBe('CANCEL_REQUESTED');
  expect(
    (
      await until(
        () => api.get(modelling),
        (job) => job.endedAt,
      )
    ).status,
  ).toBe('CANCELLED');
  expect((await cancel(queued)).body.code).toBe('JOB-602');
  expect((await api.post(MODEL, model('accounts/3'))).body.code).toBe('ACCT-004');
});

test('changes priority, alone', async () => {
  await api.fault({ on: 'job', hold: 'QUEUED' });
  const url = await api.submit(MODEL, model());
  expect((await api.send('PATCH', url, { priority: 'high', status: 'CANCELLED' })).body.code).toBe('JOB-601');
  await api.send('PATCH', url, { priority: 'high' });
  expect(await api.get(url)).toMatchObject({ priority: 'high', status: 'QUEUED' });
});

test('creates an EDM and a portfolio in it', async () => {
  const exposureSet = await api.submit(`${RISK_DATA}/exposuresets`, { exposureSetName: 'Mine' });
  await api.run(`${exposureSet}/exposures`, { exposureName: 'NEW', serverId: 1 });
  const [{ uri }] = await api.get(`${RISK_DATA}/exposures?filter=exposureName="NEW"`);
  expect(await api.run(`${uri}/portfolios`, { portfolioName: 'First' })).toMatchObject({ portfolioId: 1 });
  expect((await api.post(`${uri}/portfolios`, { portfolioName: 'x'.repeat(41) })).body.message).toContain(
    'portfolioName',
  );
});
