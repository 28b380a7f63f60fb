import { DEMO, logOf, MODEL, model, RISK_DATA, useSandbox } from './harness';

const api = useSandbox({ apiKey: 'key', strict: true });
const TREATIES = `${DEMO}/treaties`;
const TAGS = '/platform/referencedata/v1/tags';
const TREATY = {
  treatyNumber: 'QS30',
  treatyName: 'QS 30',
  treatyType: 'QUOT',
  attachmentLevel: 'LOC',
  cedant: { cedantId: 'C01', cedantName: 'Example Mutual' },
  currency: { code: 'USD' },
  effectiveDate: '2027-01-01T00:00:00.000Z',
  expirationDate: '2027-12-31T00:00:00.000Z',
  occurrenceLimit: 5_000_000,
  ...{ attachmentPoint: 0, premium: 0, aggregateLimit: 0 },
};

test('refuses each wrong term with its code, strict or not, and makes nothing', async () => {
  await api.set({ strict: false });
  const cases = [
    ['TREATY-518', { treatyNumber: 'x'.repeat(21) }],
    ['TREATY-536', { treatyName: 'x'.repeat(41) }],
    ['TREATY-529', { treatyType: 'Quota Share' }],
    ['TREATY-532', { attachmentLevel: undefined }],
    ['TREATY-533', { attachmentLevel: 'PORT' }],
    ['TREATY-531', { attachmentBasis: 'X' }],
    ['CLIENT-034', { cedant: { cedantName: 'Example Mutual' } }],
    ['TREATY-515', { cedant: { cedantId: 'C02' } }],
    ['TREATY-561', { currency: { name: 'US Dollar' } }],
    ['CURRENCY-504', { currency: { code: 'USX' } }],
    ['TREATY-401', { effectiveDate: undefined }],
    ['TREATY-404', { expirationDate: '2027-12-31' }],
    ['TREATY-405', { expirationDate: '2026-12-31T00:00:00Z' }],
    ['TREATY-538', { occurrenceLimit: 0 }],
    ['TREATY-524', { riskLimit: -1 }],
    ['TREATY-411', { aggregateDeductible: 1 }],
    ['TREATY-519', { percentageCovered: 101 }],
    ['TREATY-528', { numberOfReinstatements: 100 }],
    ['TREATY-530', { priority: 0 }],
    ['TREATY-564', { treatyNumber: 'CATXL27' }],
  ];
  const codes = [];
  for (const [, terms] of cases) codes.push((await api.post(TREATIES, { ...TREATY, ...terms })).body.code);
  expect(codes).toEqual(cases.map(([code]) => code));
  expect(await api.get(TREATIES)).toHaveLength(1);
});

test('a treaty takes each line once, and an analysis shows it with them and has its tags', async () => {
  const treaty = await api.submit(TREATIES, TREATY);
  const [line] = await api.get(`${DEMO}/lobs`);
  await api.submit(`${treaty}/lob`, line);
  expect((await api.post(`${treaty}/lob`, line)).body.code).toBe('TREATY-513');
  expect((await api.post(`${treaty}/lob`, { ...line, lobId: 9 })).status).toBe(404);
  expect(await api.get(`${TREATIES}?filter=treatyName IN ("QS 30")`)).toMatchObject([{ treatyId: 2, ...TREATY }]);

  const tagId = Number((await api.submit(TAGS, { tagName: 'Q1' })).split('/').pop());
  const { analysisId } = logOf(await api.run(MODEL, model('portfolios/1', { treatyIds: [2], tagIds: [tagId] })));
  expect(await api.get(`${RISK_DATA}/analyses/${analysisId}/treaties`)).toMatchObject([{ ...TREATY, lobs: [line] }]);
  expect(await api.get('/sandbox/made')).toMatchObject({
    treaties: [{ lobs: [] }, { name: 'QS 30', edm: 'DEMO_EDM', lobs: ['Commercial'] }],
    analyses: [{}, { treaties: ['QS 30'], tags: ['Q1'] }],
  });
});

test("a portfolio's treaty does not suit an account", async () => {
  await api.submit(TREATIES, { ...TREATY, treatyType: 'CATA', attachmentLevel: 'PORT', aggregateLimit: 1 });
  expect((await api.post(MODEL, model('accounts/1', { treatyIds: [2] }))).body.code).toBe('TREATY-410');
});

test('tags repeat, and are searched with single quotes', async () => {
  for (const tagName of ["Lloyd's", 'Other', "Lloyd's"]) await api.submit(TAGS, { tagName });
  const found = await api.get(`${TAGS}?isActive=true&filter=TAGNAME = 'Lloyd''s'`);
  expect(found).toMatchObject([{ tagId: 301 }, { tagId: 303 }]);
  expect((await api.get(`${TAGS}?filter=TAGNAME = "Other"`)).code).toBe('CLIENT-027');
});

test('reference tables take where and sortOrder, and no filter', async () => {
  const items = async (query) => (await api.get(`/data-store/referencetables/${query}`)).items;
  expect(await items('currency?where=currencyName="US Dollar"')).toMatchObject([{ currencyCode: 'USD' }]);
  expect(await items('currency?filter=currencyName="US Dollar"')).toHaveLength(100);
  const vintages = await items('currencyschemevintage?where=currencySchemeCode="RMS"&sort=effectiveDate&sortOrder=1');
  expect(vintages.map(({ vintage }) => vintage)).toEqual(['RL23', 'RL25']);
  expect(await items('eventratescheme?where=eventRateSchemeName="Stochastic rates"')).toHaveLength(2);
});
