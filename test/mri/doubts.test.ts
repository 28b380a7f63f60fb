import { check, codes, smallFiles, upload } from './support';

test.each([
  ['misspelt-column', 'EQCV1 VAL', '5', 1, /Is EQCV1VAL meant/],
  ['misspelt-column', 'eqcv1value', '5', 1, /Is EQCV1VAL meant/],
  ['misspelt-column', 'EQCV1VAL.1', '5', 1, /Is EQCV1VAL meant/],
  ['misspelt-column', 'WS_SITE_LIMIT', '5', 1, /Is WSSITELIM meant/],
  ['leftover-text', 'CITY', 'NULL', 2, /uploaded as text/],
  ['leftover-text', 'POSTALCODE', '#N/A', 2, /uploaded as text/],
  ['leftover-text', 'LOCNAME', '#DIV/0!', 2, /uploaded as text/],
  ['year-as-date', 'YEARBUILT', '6/20/1905', 2, /Format it as a number/],
  ['possible-totals-row', 'LOCNAME', 'Subtotal', 2, /counted as a location/],
  ['currency-sign', 'EQCV1VAL', '£200', 2, /--currency/],
])('%s: a column %j with %j passes with a warning', async (code, column, value, line, message) => {
  const { ok, warnings } = await check({ locationsFile: `ACCNTNUM,LOCNUM,${column}\nA1,1,${value}\n` });
  expect(ok).toBe(true);
  expect(warnings).toMatchObject([{ code, column, message: expect.stringMatching(message), examples: [{ line }] }]);
});

test.each([
  ['LOCNAME', '#4 Dock'],
  ['LOCNAME', 'Total Depot'],
  ['CNTRYCODE', 'NA'],
  ['YEARBUILT', '1/1/1905'],
  ['YEARBUILT', '1905'],
  ['TOTALVALUE', 'NULL'],
])('a column %j with %j raises no doubt and is not changed', async (column, value) => {
  const result = await check({ locationsFile: `ACCNTNUM,LOCNUM,${column}\nA1,1,${value}\n` });
  expect(result).toMatchObject({ ok: true, warnings: [], changes: [] });
});

test.each([
  ['EQCV1VAL,EQCV1VCUR', '€1500,EUR', undefined, []],
  ['EQCV1VAL,EQCV1VCUR', '€1500,USD', 'EUR', ['currency-sign']],
  ['EQCV1VAL,EQCV1VCUR', '£1500,', 'GBP', []],
  ['EQSITELIM,EQSITELCUR', '$1500,GBP', undefined, ['currency-sign']],
  ['EQCV1DED,EQCV1DCUR', '¥1500,JPY', undefined, []],
  ['EQCV1LIMIT,EQCV1LCUR', '$1500,CAD', undefined, []],
])(
  'a currency sign in %s (%s) is held against the currency, else the setting %s',
  async (names, row, currency, want) => {
    const result = await check({ locationsFile: `ACCNTNUM,${names}\nA1,${row}\n` }, { settings: { currency } });
    expect([result.ok, codes(result.warnings)]).toEqual([true, want]);
  },
);

test('a euro sign shows that a file is not American, so €1.500 is not taken for one and a half', async () => {
  const { problems } = await check({ locationsFile: 'ACCNTNUM,EQCV1VAL\nA1,€1.500\n' });
  expect(codes(problems)).toEqual(['ambiguous-number']);
});

test('an account number that a spreadsheet rounded is kept, with a warning', async () => {
  const { result, records } = await upload(
    smallFiles({
      accountsFile: 'ACCNTNUM,POLICYNUM\n1.23457E+11,P1\n',
      locationsFile: 'ACCNTNUM,LOCNUM\n1.23457E+11,1\n',
    }),
  );
  expect(codes(result.warnings)).toEqual(['rounded-account', 'rounded-account']);
  expect(records('locationsFile')[0].ACCNTNUM).toBe('1.23457E+11');
});

test('values whose total would overflow are refused', async () => {
  const { problems } = await check({ locationsFile: 'ACCNTNUM,EQCV1VAL\nA1,1e308\nA1,1e308\n' });
  expect(problems).toMatchObject([{ code: 'out-of-range', count: 2 }]);
});
