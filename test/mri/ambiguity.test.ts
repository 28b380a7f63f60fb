import { checkImport } from '../../src/mri';
import { check, codes, smallFiles, upload } from './support';

const amounts = (values, delimiter = ';', more = {}) => ({
  locationsFile: [
    ['ACCNTNUM', 'EQCV1VAL', ...Object.keys(more)],
    ...values.map((value) => ['A1', `"${value}"`, ...Object.values(more)]),
  ]
    .map((row) => row.join(delimiter))
    .join('\n'),
});
const dates = (values, currency = 'EUR') => ({
  accountsFile: `ACCNTNUM,POLICYNUM,INCEPTDATE,BLANLIMCUR\n${values.map((value) => `A1,P1,"${value}",${currency}\n`).join('')}`,
});

async function uploadedAmounts(contents, reading?) {
  const { records, result } = await upload(smallFiles(contents), { reading });
  const values = records('locationsFile').map((record) => record.EQCV1VAL);
  expect(result.controlTotals[0].insuredValue).toBeCloseTo(
    values.reduce((sum, value) => sum + Number(value), 0),
    1,
  );
  return values;
}

async function uploadedDates(contents, reading?) {
  return (await upload(smallFiles(contents), { reading })).records('accountsFile').map((record) => record.INCEPTDATE);
}

describe('numbers', () => {
  test.each([
    ['1.234,5', '1234.5'],
    ['1,234.5', '1234.5'],
    ['1.234.567', '1234567'],
    ['12,34,567', '1234567'],
    ['1 234', '1234'],
    ['0,125', '0.125'],
    ['1234,567', '1234.567'],
    ['1,39E+11', '1.39E+11'],
    ['1.500,00 €', '1500.00'],
    ['１２．５', '12.5'],
  ])('%s is %s', async (given, sent) => {
    expect(await uploadedAmounts(amounts([given]))).toEqual([sent]);
  });

  test.each([
    'NaN',
    'Infinity',
    '1e999',
    '0x10',
    'n/a',
    '#DIV/0!',
    'about 5',
    '5k',
    '2%',
    '1,2,3',
    '1.234 567',
    '100²',
    '--5',
    '.',
  ])('%s is not a number', async (given) => {
    expect((await check(amounts([given]))).problems).toMatchObject([
      { code: 'not-a-number', examples: [{ value: given }] },
    ]);
  });

  test.each([
    ['1.234', ';', '1.234', '1234'],
    ['1,234', '\t', '1234', '1.234'],
  ])('%s alone is refused, and the setting settles it', async (given, delimiter, withPoint, withComma) => {
    const contents = amounts([given], delimiter);
    const { problems } = await check(contents);
    expect(problems).toMatchObject([
      { code: 'ambiguous-number', column: 'EQCV1VAL', examples: [{ line: 2, value: given }] },
    ]);
    expect(problems[0].message).toContain('reading.decimalMark (--decimal-mark)');
    expect(await uploadedAmounts(contents, { decimalMark: '.' })).toEqual([withPoint]);
    expect(await uploadedAmounts(contents, { decimalMark: ',' })).toEqual([withComma]);
  });

  test('a value far below settles the ones above it', async () => {
    const values = await uploadedAmounts(amounts([...Array(20_000).fill('1.234'), '2,5']));
    expect([values[0], values.at(-1)]).toEqual(['1234', '2.5']);
  });

  test('coordinates settle them only when no amount does, and with a warning', async () => {
    const byCoordinate = amounts(['1.234'], ';', { LATITUDE: '48,137' });
    expect(await uploadedAmounts(byCoordinate)).toEqual(['1234']);
    expect(codes((await check(byCoordinate)).warnings)).toEqual(['assumed-number']);
    expect(await uploadedAmounts(amounts(['1.234', '2,5'], ';', { LATITUDE: '48.137' }))).toEqual(['1234', '2.5']);
  });

  test('a comma-separated file has decimal points unless something in it is not American', async () => {
    expect(await uploadedAmounts(amounts(['250,000'], ',', { EQCV1VCUR: 'USD' }))).toEqual(['250000']);
    expect(codes((await check(amounts(['250,000'], ',', { EQCV1VCUR: 'EUR' }))).problems)).toEqual([
      'ambiguous-number',
    ]);
  });

  test('both marks in one file are refused, naming a line of each', async () => {
    expect((await check(amounts(['1.5', '250,00']))).problems).toMatchObject([
      { code: 'mixed-numbers', message: expect.stringContaining('"1.5" on line 2'), examples: [{ line: 3 }] },
    ]);
  });

  test('a setting that the file contradicts is refused if it would change a value, and a warning if not', async () => {
    const reading = { decimalMark: ',' };
    expect(codes((await check(amounts(['1.5', '1.234']), { reading })).problems)).toEqual([
      'number-contradicts-setting',
    ]);
    expect(await check(amounts(['1.5']), { reading })).toMatchObject({
      ok: true,
      warnings: [{ code: 'number-contradicts-setting' }],
    });
  });
});

describe('dates', () => {
  test.each([
    '31/03/2027',
    '31.3.2027',
    '03-31-2027',
    '3/31/27',
    '2027/03/31',
    '20270331',
    '2027-03-31T23:30:00-05:00',
    '31 Mar 2027',
    '31-MAR-27',
    'March 31st, 2027',
    'Wednesday, March 31, 2027',
    '31. März 2027',
    '31MAR2027',
    '2027年3月31日',
    '46477',
  ])('%s is 2027-03-31', async (given) => {
    expect(await uploadedDates(dates([given]))).toEqual(['2027-03-31']);
  });

  test.each(['13/13/2027', '31/4/2027', '2027-00-10', '31 Foo 2027', 'TBA', '0', '123'])(
    '%s is not a date',
    async (given) => {
      expect(codes((await check(dates([given]))).problems)).toEqual(['not-a-date']);
    },
  );

  test.each([
    ['a foreign currency', dates(['01/02/2027'])],
    ['a foreign country', { ...dates(['1/2/2027'], 'USD'), locationsFile: 'ACCNTNUM,CNTRYCODE\nA1,GB\n' }],
    ['decimal commas in the other file', { ...dates(['1/2/2027'], ''), ...amounts(['2,5']) }],
    ['semicolons', { accountsFile: 'ACCNTNUM;POLICYNUM;INCEPTDATE\nA1;P1;1/2/2027\n' }],
    ['dots', dates(['01.02.2027'], 'USD')],
    ['only the mark for "unknown" beside it', dates(['1/2/2027', '12/31/9999'])],
  ])('1 February or 2 January is refused with %s, and the setting settles it', async (_, contents) => {
    const { problems } = await check(contents);
    expect(problems).toMatchObject([{ code: 'ambiguous-date', column: 'INCEPTDATE', examples: [{ line: 2 }] }]);
    expect(problems[0].message).toContain('reading.dateOrder (--date-order)');
    expect((await uploadedDates(contents, { dateOrder: 'DMY' }))[0]).toBe('2027-02-01');
    expect((await uploadedDates(contents, { dateOrder: 'MDY' }))[0]).toMatch(/^(2027-01-02|0?1\/0?2\/2027)$/);
  });

  test('month-first dates in an otherwise American file need no setting and no copy', async () => {
    const result = await check({ accountsFile: 'ACCNTNUM,POLICYNUM,INCEPTDATE,EXPIREDATE\nA1,P1,1/2/2027,2/1/2027\n' });
    expect(result).toMatchObject({
      ok: true,
      changes: [],
      warnings: [{ code: 'assumed-date' }, { code: 'assumed-date' }],
    });
  });

  test('a later row settles the order, and the rule on the order of dates follows it', async () => {
    const accountsFile =
      'ACCNTNUM,POLICYNUM,INCEPTDATE,EXPIREDATE\nA1,P1,2/1/2027,1/2/2027\nA1,P2,2/1/2027,31/1/2027\n';
    expect(await uploadedDates({ accountsFile })).toEqual(['2027-01-02', '2027-01-02']);
  });

  test('dates are not called out of order while their reading is unsure', async () => {
    const accountsFile = 'ACCNTNUM;POLICYNUM;INCEPTDATE;EXPIREDATE\nA1;P1;2/1/2027;1/2/2027\n';
    expect(codes((await check({ accountsFile })).problems)).toEqual(['ambiguous-date', 'ambiguous-date']);
  });

  test('both orders in one file are refused', async () => {
    expect(codes((await check(dates(['3/31/2027', '31/3/2027']))).problems)).toEqual(['mixed-dates']);
  });
});

describe('settings', () => {
  test('a delimiter that the content contradicts gives way, with a warning', async () => {
    const result = await check({}, { settings: { delimiter: 'TAB' } });
    expect(codes(result.warnings)).toEqual(['delimiter-contradicted', 'delimiter-contradicted']);
    expect(result.upload.settings.delimiter).toBe('COMMA');
  });

  test.each([2, '2'])('skipLines %j leaves out a row of units', async (skipLines) => {
    const files = smallFiles({
      accountsFile: 'ACCNTNUM,POLICYNUM\n,text\nA1,P1\n',
      locationsFile: 'ACCNTNUM,EQCV1VAL\n,USD\nA1,5\n',
    });
    const { result, plan, records } = await upload(files, { settings: { skipLines } });
    expect([result.warnings, plan.settings.skipLines]).toEqual([[], 1]);
    expect(records('locationsFile')).toEqual([{ ACCNTNUM: 'A1', EQCV1VAL: '5' }]);
  });

  test('skipLines that skips data is obeyed, with a warning', async () => {
    const contents = { accountsFile: 'ACCNTNUM,POLICYNUM\nA0,P0\nA1,P1\n', locationsFile: 'ACCNTNUM\nA0\nA1\n' };
    const result = await check(contents, { settings: { skipLines: 2 } });
    expect([result.counts.locations, codes(result.warnings)]).toEqual([
      1,
      ['skipLines-skips-data', 'skipLines-skips-data'],
    ]);
  });

  test("skipLines that fits one file's title costs the other no rows", async () => {
    const result = await check({ accountsFile: 'Title\nACCNTNUM,POLICYNUM\nA1,P1\n' }, { settings: { skipLines: 2 } });
    expect(result).toMatchObject({
      counts: { locations: 1 },
      warnings: [{ code: 'skipLines-contradicted', file: 'locations.csv' }],
    });
  });

  test.each([
    ['delimiter', { settings: { delimiter: 'PIPE' } }],
    ['skipLines', { settings: { skipLines: -1 } }],
    ['currency', { settings: { currency: 'dollars' } }],
    ['sheets', { settings: { sheets: [0, 1] } }],
    ['locationsSheetIndex', { settings: { sheets: { locationsSheetIndex: 'two' } } }],
    ['dateOrder', { reading: { dateOrder: 'YMD' } }],
    ['encoding', { reading: { encoding: 'klingon' } }],
  ])('a bad %s is a problem', async (name, options) => {
    expect(codes((await checkImport(smallFiles(), options)).problems)).toEqual([`bad-${name}`]);
  });
});
