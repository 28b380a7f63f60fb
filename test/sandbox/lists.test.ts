import { BULK_EDIT, DEMO, MODEL, model, RISK_DATA, useSandbox } from './harness';

const api = useSandbox();
const STATES = `${RISK_DATA}/exposures/2/portfolios`;
const names = async (query) => (await api.get(`${STATES}?${query}`)).map((row) => row.portfolioName).join(' ');

test.each([
  ['filter=PORTFOLIONAME="TX"', 'TX'],
  ['filter=portfolioName LIKE "m*" AND portfolioName NOT IN ("MO")', 'MA MS'],
  ['filter=portfolioId > 19 OR (portfolioId <= 2 AND portfolioName != "AL")', 'AR WA'],
  ['sort=portfolioId DESC&limit=2&offset=1', 'TX SC'],
])('answers %s', async (query, expected) => expect(await names(query)).toBe(expected));

test.each(['colour="red"', 'portfolioName=TX', "portfolioName='TX'", 'portfolioId IN (1'])(
  'refuses the filter %s',
  async (filter) => {
    expect((await api.get(`${STATES}?filter=${filter}`)).code).toBe('CLIENT-027');
  },
);

test('can be set to ignore filters and offsets', async () => {
  await api.set({ listFilter: 'ignore', listOffset: 'ignore' });
  expect(await names('filter=portfolioName="TX"&offset=5&limit=2')).toBe('AL AR');
});

test('cuts a list at 100 without a sign', async () => {
  const accounts = Array.from({ length: 130 }, (_, index) => ({ label: `a${index}` }));
  await api.run(BULK_EDIT, { portfolios: [{ label: 'p', accounts }] });
  expect(await api.get(`${DEMO}/portfolios/3/accounts`)).toHaveLength(100);
  expect(await api.get(`${DEMO}/portfolios/3/accounts?offset=100`)).toHaveLength(30);
});

test('lists jobs by id, out of order and without tasks, and draws 431 on a long filter', async () => {
  const ids = [];
  while (ids.length < 6) ids.push((await api.run(MODEL, model())).jobId);
  const list = (wanted) => api.send('GET', `${MODEL}?filter=jobId IN (${wanted.map((id) => `"${id}"`).join(', ')})`);
  const rows = (await list(ids.slice(1))).body;
  expect(rows.map((row) => row.jobId)).not.toEqual(ids.slice(1));
  expect(rows.map((row) => row.jobId).toSorted()).toEqual(ids.slice(1));
  expect(rows[0]).not.toHaveProperty('tasks');
  expect((await list(Array(450).fill(ids[0]))).status).toBe(431);
});

test('matches profile names loosely, and rate schemes exactly', async () => {
  const { items } = await api.get('/analysis-settings/modelprofiles?name=US Earthquake');
  expect(items.map(({ id }) => id)).toEqual([31, 34]);
  const where = 'eventRateSchemeName="US Flood rates" AND perilCode="FL"';
  expect(await api.get(`/data-store/referencetables/eventratescheme?where=${where}`)).toMatchObject({
    count: 1,
    items: [{ eventRateSchemeId: 92 }],
  });
});
