import { DEMO, logOf, RISK_DATA, useSandbox } from './harness';
import { platform, RDM, uriOf } from './strict-requests';

const api = useSandbox({ apiKey: 'key', strict: true });
const codeOf = async (request) => (await api.post(...request)).body.code;

describe('an accumulation', () => {
  const JOBS = '/platform/accumulation/v1/jobs';
  const currency = {
    currency: 'USD',
    currencySchemeName: 'RMS Default',
    currencyVersion: 'RL25',
    asOfDate: '2026-01-15',
  };
  const request = (settings = {}) => [
    JOBS,
    {
      resourceType: 'portfolio',
      resourceUri: `${DEMO}/portfolios/1`,
      settings: { name: 'By area', profileIds: [51, 52], financialPerspectives: ['GU'], currency, ...settings },
    },
  ];

  test('makes an analysis for each profile, which no RDM takes', async () => {
    const job = await api.run(
      ...request({ eventInfo: { eventDate: '2027-01-01', eventDateBehavior: 'policyAndLocation' } }),
    );
    expect([job.type, logOf(job).analysisId]).toEqual(['PublicLiveEdmAccumulationEngine', '9002']);
    const rows = await api.get(`${RISK_DATA}/analyses?filter=engineType="Accumulation"`);
    expect(rows.map(({ analysisName }) => analysisName)).toEqual(['By area', 'By area']);
    expect(await codeOf(platform.export('RDM', [], RDM, { resourceUris: [rows[0].uri] }))).toBe('ANALYSIS-044');
    expect((await api.send('GET', `${RISK_DATA}/jobs/${job.jobId}`)).status).toBe(404);
    expect(await api.get(`${JOBS}?filter=jobId = 1`)).toHaveLength(1);
  });

  test.each([
    ['profile 9', { profileIds: [9] }],
    ['financialPerspectives', { financialPerspectives: undefined }],
    ['currencySchemeName', { currency: { ...currency, currencySchemeName: 'RMS' } }],
    ['eventDateBehavior', { eventInfo: { eventDateBehavior: 'always' } }],
  ])('is refused for %s', async (about, settings) => {
    expect((await api.post(...request(settings))).body.message).toContain(about);
  });

  test('is hit by a fault rule under its documented type', async () => {
    await api.fault({ on: 'job', type: 'ACCUMULATION', status: 'FAILED' });
    expect((await api.run(...request())).status).toBe('FAILED');
  });
});

describe('a currency conversion', () => {
  const settings = { currencyScheme: 'RMS', currencyVintage: 'RL25', currencyAsOfDate: '2026-01-15' };
  const request = (currencyCode, resourceType = 'analysis', resourceUri = uriOf('wind')) => [
    '/platform/currencyconversion/v1/jobs',
    { resourceType, resourceUri, settings: { ...settings, currencyCode } },
  ];

  test('makes a new analysis in another currency', async () => {
    const { analysisId } = logOf(await api.run(...request('EUR')));
    const row = await api.get(`${RISK_DATA}/analyses/${analysisId}`);
    expect(row).toMatchObject({ analysisName: 'Coastal book baseline_CURR', currencyCode: 'EUR' });
    expect(await codeOf(request('USD'))).toBe('CONVERT-RESULT-CURRENCY-005');
    const [path, body] = request('EUR');
    expect(await codeOf([path, { ...body, settings: { currencyCode: 'EUR' } }])).toBe('CONVERT-RESULT-CURRENCY-004');
    expect(await codeOf(request('EUR', 'analyses'))).toBe('JOB-604');
  });

  test.each([
    ['portfolio', 'portfolios/1'],
    ['treaty', 'treaties/1'],
  ])('of a %s makes none', async (type, path) => {
    const job = await api.run(...request('EUR', type, `${DEMO}/${path}`));
    expect([job.status, logOf(job)]).toEqual(['FINISHED', {}]);
  });
});
