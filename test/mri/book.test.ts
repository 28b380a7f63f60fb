import { strToU8, zipSync } from 'fflate';
import { checkImport } from '../../src/mri';
import { makeWorkbook, STYLE } from './make-workbook';
import { check, codes, filesOf, smallFiles, upload } from './support';

const locations = (...lines) => ({ locationsFile: `${lines.join('\n')}\n` });
const found = (groups) => groups.map(({ code, examples }) => [code, ...examples.map(({ line }) => line)]);

describe('a book with nothing to model', () => {
  const warningsOf = async (types, ...lines) => {
    const accountsFile = `ACCNTNUM,POLICYNUM,POLICYTYPE\n${types.map((type) => `A1,P${type},${type}\n`).join('')}`;
    return (await checkImport(filesOf({ accountsFile, ...locations(...lines) }))).warnings;
  };

  test.each([
    ['no column of values', [4], 'ACCNTNUM,Sum insured', 'A1,800', ['no-insured-value']],
    ['only zeros and limits', [4], 'ACCNTNUM,FLCV1VAL,FLCV1LIMIT', 'A1,0,800', ['no-insured-value']],
    ['a payroll', [7], 'ACCNTNUM,WC1TOTALPAYROLL', 'A1,800', []],
    ['a policy for each peril that has values', [4, 5], 'ACCNTNUM,FLCV1VAL,FRCV2VAL,EQCV1VAL', 'A1,8,8,0', []],
  ])('with %s', async (_, types, header, row, expected) => {
    expect(codes(await warningsOf(types, header, row))).toEqual(expected);
  });

  test('names the perils that no policy covers', async () => {
    expect(await warningsOf([4], 'ACCNTNUM,FLCV1VAL,TOCV1VAL,TRCV2VAL', 'A1,8,8,8')).toMatchObject([
      { code: 'peril-without-policy', message: expect.stringMatching(/: TO \(POLICYTYPE 3\), TR \(POLICYTYPE 6\)\.$/) },
    ]);
  });
});

describe('value that is counted twice', () => {
  const HEADER = 'ACCNTNUM,LOCNUM,LOCNAME,FLCV1VAL';
  const SITES = ['A1,1,Quay,700', 'A1,2,Depot,450'];

  test('each repeated row is found among thousands, however its numbers are spelt, and no other', async () => {
    const rows = Array.from({ length: 5000 }, (_, n) => `A1,${n},Unit,9000`);
    const result = await check(locations(HEADER, ...rows, rows[0], 'A1,4999,Unit,$9000', 'A1,499,9Unit,9000'));
    expect(result.warnings).toMatchObject([
      { code: 'repeated-row', count: 2, examples: [{ line: 5002 }, { line: 5003 }] },
    ]);
  });

  test('so is a repeated policy', async () => {
    const { warnings } = await check({ accountsFile: 'ACCNTNUM,POLICYNUM\nA1,P1\nA1,P2\nA1,P1\n' });
    expect(found(warnings)).toEqual([['repeated-row', 4]]);
  });

  test.each([
    ['A1,,Total of all sites,1150', true],
    ['A1,3,Total of all sites,1150', true],
    ['A1,,,1150', true],
    ['A1,3,Total Fitness,300', false],
    ['A1,3,Yard,1150', false],
    ['A1,,Yard,300', false],
  ])('%s may be a total: %s', async (row, isDoubted) => {
    const { warnings } = await check(locations(HEADER, ...SITES, row));
    expect(found(warnings)).toEqual(isDoubted ? [['possible-totals-row', 4]] : []);
  });

  test('the sum of many rows needs no other sign', async () => {
    const rows = [11, 23, 47, 95, 191, 383, 750].map((value, n) => `A1,${n},Site,${value}00`);
    expect(found((await check(locations(HEADER, ...rows))).warnings)).toEqual([['possible-totals-row', 8]]);
  });

  test('a totals row with no label and no account is refused as one', async () => {
    const { problems } = await check(locations(HEADER, ...SITES, ',,,1150'));
    expect(problems).toMatchObject([{ message: expect.stringContaining('a totals row'), examples: [{ line: 4 }] }]);
    expect(codes((await check(locations(HEADER, ...SITES, ',3,Yard,1150'))).problems)).toEqual(['blank-value']);
  });
});

describe('a number that a comma has split', () => {
  test.each([
    ['ACCNTNUM,FLCV1VAL,', 'A1,480,500'],
    ['ACCNTNUM,FLCV1VAL,,', 'A1,4,800,500'],
    ['ACCNTNUM,FLCV1VAL,FLCV1VCUR,', 'A1,480,500,USD'],
    ['ACCNTNUM,FLCV1VAL,FLCV2VAL,', 'A1,480,500,90'],
    ['ACCNTNUM,FLCV1VAL,LOCNAME,', 'A1,480,000,Quay'],
    ['ACCNTNUM,FLCV1VAL,FLCV2VAL', 'A1,480,000,'],
  ])('is refused in %s / %s', async (header, row) => {
    const { problems } = await check(locations(header, row));
    expect(problems).toMatchObject([{ code: 'split-number', column: 'FLCV1VAL', examples: [{ line: 2 }] }]);
  });

  test.each([
    ['ACCNTNUM,FLCV1VAL,FLCV2VAL,', 'A1,480,500,'],
    ['ACCNTNUM,FLCV1VAL,FLCV2VAL,', 'A1,480,500,see survey'],
    ['ACCNTNUM,FLCV1VAL,COUNTYCODE,', 'A1,480,025,'],
  ])('is not seen in %s / %s', async (header, row) => {
    expect((await check(locations(header, row))).problems).toEqual([]);
  });
});

describe('the territories of the United States', () => {
  test.each([
    ['ISO2A', 'PR', ['short-postcode']],
    ['ISO3A', 'VIR', ['short-postcode']],
    ['ISO3N', '630', ['short-postcode']],
    ['FIPS', 'AS', []],
    ['ISO2A', 'AT', []],
  ])('in %s %s, a short postcode gives %j', async (scheme, country, expected) => {
    const { warnings } = await check(
      locations('ACCNTNUM,CNTRYSCHEME,CNTRYCODE,POSTALCODE', `A1,${scheme},${country},802`),
    );
    expect(codes(warnings)).toEqual(expected);
  });

  test('leave a book American, so that its dates are month-first, with a warning', async () => {
    const accountsFile = 'ACCNTNUM,POLICYNUM,INCEPTDATE\nA1,P1,7/4/2027\n';
    const { result, bytes } = await upload(
      filesOf({ accountsFile, ...locations('ACCNTNUM,CNTRYCODE', 'A1,US', 'A1,GU') }),
    );
    expect(result.warnings).toMatchObject([
      { code: 'assumed-date', message: expect.stringMatching(/read with the month first, as/) },
    ]);
    expect(String(bytes.accountsFile)).toBe(accountsFile);
  });
});

describe('a workbook', () => {
  const Policies = [
    ['ACCNTNUM', 'POLICYNUM'],
    ['A1', 'P1'],
  ];
  const warningsOf = async (sheets, options = {}) => {
    const spreadsheet = makeWorkbook({ Policies, ...sheets }, options);
    return (await upload(filesOf({ spreadsheet }), { settings: { currency: 'USD' } })).result.warnings;
  };
  const sites = (header, ...rows) => ({
    Sites: [['ACCNTNUM', 'LOCNUM', ...header], ...rows.map((row, n) => ['A1', n + 1, ...row])],
  });

  test('has rounded an id of more than 15 digits that it holds as a number', async () => {
    const warningsWith = (id) =>
      warningsOf({
        Policies: [Policies[0], [id, 'P1']],
        Sites: [
          ['ACCNTNUM', 'LOCNUM'],
          [id, id],
        ],
      });
    expect(codes(await warningsWith({ value: '4.10000000000001E+17' }))).toEqual([
      'rounded-account',
      'rounded-account',
      'rounded-location',
    ]);
    expect(await warningsWith('410000000000001234')).toEqual([]);
    expect(await warningsWith(410000000000001)).toEqual([]);
  });

  test('shows a currency in the format of a cell, which the import would lose', async () => {
    const [pounds, francs] = [STYLE.pounds, STYLE.francs].map((style) => ({ value: 640, style }));
    const rows = [
      [pounds, ''],
      [francs, ''],
      [pounds, 'GBP'],
      [francs, 'CHF'],
    ];
    expect(await warningsOf(sites(['FLCV1VAL', 'FLCV1VCUR'], ...rows))).toMatchObject([
      { code: 'currency-sign', column: 'FLCV1VAL', examples: [{ value: '£ 640' }, { value: 'CHF 640' }] },
    ]);
  });

  test('has turned into dates only those that it could read in its own order', async () => {
    const [may11, may23] = [46153, 46165].map((value) => [{ value, style: STYLE.date }]);
    const text = ['23/11/2026'];
    expect(found(await warningsOf(sites(['STARTDATE'], may11, text)))).toEqual([['half-converted-dates', 2]]);
    expect(await warningsOf(sites(['STARTDATE'], may11, may23, text))).toEqual([]);
  });

  test('goes on in a sheet without a header', async () => {
    const others = { More: [['A1', 2, 900]], Notes: [['Checked', 'in', 'May']] };
    expect(await warningsOf({ ...sites(['FLCV1VAL'], [640]), ...others })).toMatchObject([
      { code: 'sheet-left-out', message: expect.stringMatching(/: "More"\.$/) },
    ]);
  });

  test('has one currency in a cell that is merged over two rows', async () => {
    const sheets = sites(['FLCV1VAL', 'FLCV1VCUR'], [640, 'KRW'], [900, '']);
    expect(await warningsOf(sheets, { merged: { Sites: 'D2:D3' } })).toMatchObject([
      { code: 'merged-cells', column: 'FLCV1VCUR', examples: [{ line: 2, value: 'D2:D3' }] },
    ]);
  });

  const link = '<Relationships><Relationship Id="r" Type="x/officeDocument" Target="xl/workbook.bin"/></Relationships>';
  test.each([
    ['.ods', { mimetype: 'application/vnd.oasis.opendocument.spreadsheet', 'content.xml': '<a/>' }],
    ['.xlsb', { '_rels/.rels': link, 'xl/workbook.bin': 'x' }],
  ])('saved as %s is refused by that name, with what to do', async (format, parts) => {
    const archive = zipSync(Object.fromEntries(Object.entries(parts).map(([path, text]) => [path, strToU8(text)])));
    const message = expect.stringMatching(new RegExp(`\\${format}.*Save it as XLSX or CSV`));
    for (const files of [filesOf({ spreadsheet: archive }), smallFiles({ locationsFile: archive })]) {
      expect((await checkImport(files)).problems).toMatchObject([{ code: 'unsupported-format', message }]);
    }
  });
});
