import fc from 'fast-check';
import { encode } from 'iconv-lite';
import { checkImport, readAccountNumbers } from '../../src/mri';
import {
  ACCOUNTS,
  check,
  codes,
  filesOf,
  LOCATIONS,
  respell,
  rowsOf,
  SAMPLE_RESULT,
  sampleRecords,
  smallFiles,
  textOf,
  upload,
  withIsoDates,
} from './support';

const NUMBERS = /AMT$|VAL$|ITUDE$|YEARBUILT/;
const grouped = (separator, mark) => (cell) =>
  cell.replace('.', mark).replace(/(?<![.,]\d*)\B(?=(\d{3})+(?!\d))/g, separator);
const dates = (spell) => (text) => respell(text, /DATE$/, (cell) => spell(...cell.split('/')));
const header = (change) => (text) => text.replace(/.*/, change);
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

const FORMS = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16LE': (text) => encode(text, 'utf-16le', { addBOM: true }),
  'UTF-16BE': (text) => encode(text, 'utf-16be', { addBOM: true }),
  'UTF-16 without a mark': (text) => encode(text, 'utf-16le'),
  'Windows-1252': (text) => encode(text, 'windows-1252'),
  tabs: (text) => textOf(rowsOf(text), '\t'),
  semicolons: (text) => textOf(rowsOf(text), ';'),
  pipes: (text) => textOf(rowsOf(text), '|'),
  'a sep= line': (text) => `sep=;\r\n${textOf(rowsOf(text), ';')}`,
  'decimal commas': (text) => respell(text, NUMBERS, grouped('', ','), ';'),
  'thousands points': (text) => respell(text, NUMBERS, grouped('.', ','), ';'),
  'thousands spaces': (text) => respell(text, NUMBERS, grouped('\u202f', ','), '\t'),
  'thousands apostrophes': (text) => respell(text, NUMBERS, grouped("'", '.'), ';'),
  'thousands commas in quotes': (text) => respell(text, NUMBERS, (cell) => `"${grouped(',', '.')(cell)}"`),
  'dollar signs': (text) => respell(text, /AMT$|VAL$/, (cell) => (cell === '0' ? ' $-   ' : `$${cell}`)),
  'zeros guarded as ="02128"': (text) => respell(text, /ACCNTNUM|POSTALCODE/, (cell) => `="${cell}"`),
  'zeros guarded in quotes': (text) => respell(text, /ACCNTNUM|POSTALCODE/, (cell) => `"=""${cell}"""`),
  'postcodes after an apostrophe': (text) => respell(text, /POSTALCODE/, (cell) => `'${cell}`),
  'whole numbers as 6.0': (text) => respell(text, /TYPE$|CLASS$|YEARBUILT/, (cell) => `${cell}.0`),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'mixed line ends': (text) => text.replace('\n', '\r\n'),
  'no final line end': (text) => text.trimEnd(),
  'a DOS end mark': (text) => `${text}\x1a`,
  'lower-case headers': header((line) => line.toLowerCase()),
  'padded headers': header((line) => line.replaceAll(',', ' ,\u00a0')),
  'a title': (text) => `Renewals, "East", by ACCNTNUM\n\n${text}`,
  'a row of group names': (text) => `Account,City,State\n${text}`,
  'empty rows': (text) => `${text.replace('\n', '\n\n   \n')},,,\n\n`,
  'a delimiter after every row': (text) => text.replaceAll('\n', ',\n'),
  'a delimiter after every data row': (text) => text.replaceAll('\n', ',\n').replace(',\n', '\n'),
  'every value in quotes': (text) => textOf(rowsOf(text).map((row) => row.map((cell) => `"${cell}"`))),
  'spaces around quoted values': (text) => textOf(rowsOf(text).map((row) => row.map((cell) => ` "${cell}" `))),
  'columns in reverse': (text) => textOf(rowsOf(text).map((row) => row.reverse())),
  'day-first dates': dates((month, day, year) => `${day}/${month}/${year}`),
  'dotted dates': dates((month, day, year) => `${day}.${month}.${year}`),
  'month names': dates((month, day, year) => `${day}-${MONTHS[month - 1]}-${year.slice(2)}`),
  'dates from SAS': dates((month, day, year) => `${day}${MONTHS[month - 1].toUpperCase()}${year}:00:00:00`),
  'dates with times': dates((month, day, year) => `${month}/${day}/${year} 12:00:00 AM`),
};

describe.each(Object.entries(FORMS))('files with %s', (_, save) => {
  test.each([
    ['both files', save, save, 65_536],
    ['the accounts alone, arriving a few bytes at a time', save, String, 61],
    ['the locations alone', String, save, 65_536],
  ])('%s give the result and the values of the clean files', async (_, saveAccounts, saveLocations, chunkBytes) => {
    const contents = { accountsFile: saveAccounts(ACCOUNTS), locationsFile: saveLocations(LOCATIONS) };
    const files = filesOf(contents, chunkBytes);
    const { result, plan, bytes, records } = await upload(files);
    expect(result).toMatchObject({ ...SAMPLE_RESULT, warnings: [] });
    expect(withIsoDates(records('accountsFile'))).toEqual(sampleRecords(ACCOUNTS));
    expect(records('locationsFile')).toEqual(sampleRecords(LOCATIONS));
    expect([...(await readAccountNumbers(files, plan))]).toEqual(['00101', '00102', '00103', '00104', '00105']);

    // Exactly the files that differ are listed as changed, and the copies are themselves clean.
    const differing = Object.keys(contents).filter((role) => !bytes[role].equals(Buffer.from(contents[role])));
    expect(result.changes.map(({ role }) => role)).toEqual(differing);
    const again = await checkImport(filesOf(bytes), { settings: plan.settings });
    expect(again).toMatchObject({ ...SAMPLE_RESULT, warnings: [], changes: [] });
  });
});

test.each([
  ['COMMA', 'csv', String],
  ['COMMA', 'csv', FORMS.CRLF],
  ['TAB', 'txt', FORMS.tabs],
  ['SEMICOLON', 'csv', FORMS.semicolons],
])('clean files with %s go up byte for byte, whatever their name', async (delimiter, fileExtension, save) => {
  const { plan, bytes } = await upload(filesOf({ accountsFile: save(ACCOUNTS), locationsFile: save(LOCATIONS) }));
  expect(plan).toMatchObject({ version: 2, fileExtension, settings: { delimiter, skipLines: 1 } });
  expect([String(bytes.accountsFile), String(bytes.locationsFile)]).toEqual([save(ACCOUNTS), save(LOCATIONS)]);
});

test.each(['utf-8', 'utf-16le'])(
  '%s may arrive a byte at a time, splitting letters and line ends',
  async (encoding) => {
    const contents = {
      accountsFile: 'ACCNTNUM,POLICYNUM\r\nÄ1,P1\r\n',
      locationsFile: encode('Title\r\nACCNTNUM,LOCNAME\r\nÄ1,字😀\r\n', encoding),
    };
    const { result, bytes } = await upload(filesOf(contents, 1));
    expect(String(bytes.locationsFile)).toBe('ACCNTNUM,LOCNAME\r\nÄ1,字😀\r\n');
    expect(result.changes).toMatchObject([{ role: 'locationsFile' }]);
  },
);

test('tab-separated files named .csv are read by their content, and keep the commas in their values', async () => {
  const contents = {
    accountsFile: 'ACCNTNUM\tPOLICYNUM\tACCNTNAME\nA1\tP1\tAsh, Birch, Cedar, Dove\n',
    locationsFile: 'ACCNTNUM\tLOCNUM\nA1\t1\n',
  };
  const files = filesOf(contents);
  const { plan, bytes } = await upload(files);
  expect([files.accountsFile.name, plan.settings.delimiter]).toEqual(['accounts.csv', 'TAB']);
  expect(String(bytes.accountsFile)).toBe(contents.accountsFile);
});

test('NULL from a database is a blank number, date or code', async () => {
  const header = 'ACCNTNUM,EQCV1VAL,EQCV1VCUR,EQCV2VAL,YEARBUILT,POSTALCODE';
  const { result, bytes } = await upload(smallFiles({ locationsFile: `${header}\nA1,NULL,NULL,5,NULL,NULL\n` }));
  expect(String(bytes.locationsFile)).toBe(`${header}\r\nA1,,,5,,\r\n`);
  expect(result.changes[0].changes).toEqual(['NULL written as a blank (4 times, first on line 2)']);
  const { problems } = await check({ accountsFile: 'ACCNTNUM,POLICYNUM,POLICYTYPE\nA1,P1,NULL\n' });
  expect(codes(problems)).toEqual(['blank-value']);
});

test('a value that holds the delimiter sends the whole import with tabs', async () => {
  const { result, plan, bytes } = await upload(
    smallFiles({ accountsFile: 'ACCNTNUM,POLICYNUM,ACCNTNAME\nA1,P1,"Ash, Birch"\n' }),
  );
  expect(plan.settings.delimiter).toBe('TAB');
  expect(String(bytes.accountsFile)).toBe('ACCNTNUM\tPOLICYNUM\tACCNTNAME\r\nA1\tP1\tAsh, Birch\r\n');
  expect(String(bytes.locationsFile)).toBe('ACCNTNUM\tLOCNUM\r\nA1\t1\r\n');
  expect(result.changes[0].changes).toContain('Delimiter changed to TAB, because a value holds the delimiter');
});

test('ISO dates, 12/31/9999, bare years, exponents, leading zeros and unknown columns arrive intact', async () => {
  const rows =
    'A1,1,02128,1.39E+11,12/31/9999,0042\r\nA1,1,00501,0.30,1998,=1+1\r\nA1,2,SW1A 1AA,5,1975-06-01,1.234\r\n';
  const accountsFile = 'ACCNTNUM,POLICYNUM\nA1,P1\nA1,P2\n';
  const { result, bytes } = await upload(
    smallFiles({ accountsFile, locationsFile: `AccntNum,LocNum,PostalCode,EQCV1Val,YearBuilt,My Ref\r\n${rows}` }),
  );
  expect(String(bytes.locationsFile)).toBe(`ACCNTNUM,LOCNUM,POSTALCODE,EQCV1VAL,YEARBUILT,My Ref\r\n${rows}`);
  expect(result.counts).toMatchObject({ accounts: 1, policies: 2, locations: 3 });
  expect(result.controlTotals[0].insuredValue).toBe(139_000_000_005.3);
  expect(result.changes[0].changes).toEqual([
    'Column names written in their standard form (5 times, first on line 1: "AccntNum" to "ACCNTNUM")',
  ]);
});

test.each([
  ['12" pipe works', '12" pipe works'],
  ['"The ""Old"" Mill"', 'The "Old" Mill'],
  ['"Unit 4\r\nDock Road"', 'Unit 4 Dock Road'],
  ['Depot\0', 'Depot'],
  ['a\tb', 'a b'],
])('the name %j arrives as %j', async (given, sent) => {
  const { records } = await upload(smallFiles({ locationsFile: `ACCNTNUM,LOCNAME,LOCNUM\nA1,${given},1\n` }));
  expect(records('locationsFile')).toEqual([{ ACCNTNUM: 'A1', LOCNAME: sent, LOCNUM: '1' }]);
});

test('any printable names survive any delimiter', async () => {
  const name = fc.string({ unit: fc.constantFrom(...'ab ,;"|é字\'\\'), minLength: 1 }).map((text) => `x${text}`.trim());
  const property = fc.asyncProperty(
    fc.array(name, { minLength: 1 }),
    fc.constantFrom(',', ';', '\t'),
    async (names, delimiter) => {
      const rows = names.map((text) => ['A1', `"${text.replaceAll('"', '""')}"`]);
      const { records } = await upload(
        smallFiles({ locationsFile: textOf([['ACCNTNUM', 'LOCNAME'], ...rows], delimiter) }),
      );
      expect(records('locationsFile').map((record) => record.LOCNAME)).toEqual(names);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 80 });
});

test('no damage to a file makes the check throw, and what passes can be uploaded', async () => {
  const edit = fc.tuple(fc.nat(700), fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('",;\r\n\t.'))));
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 4 }), async (edits) => {
    const locationsFile = Buffer.from(LOCATIONS);
    for (const [at, byte] of edits) locationsFile[at] = byte;
    const files = filesOf({ accountsFile: ACCOUNTS, locationsFile });
    const { ok, problems, counts } = await checkImport(files);
    if (ok) expect((await upload(files)).records('locationsFile')).toHaveLength(counts.locations);
    else expect(problems).not.toEqual([]);
  });
  await fc.assert(property, { seed: 1, numRuns: 80 });
});

describe('code pages', () => {
  const named = (name) => `ACCNTNUM,LOCNAME\nA1,${name}\n`;

  test.each(['São João', 'Größe „Süd“', 'L’Haÿ-les-Roses', 'Þórshöfn', '20 m² à 5 €', '¿Peñíscola?'])(
    '%s in Windows-1252 needs no setting',
    async (name) => {
      const { records } = await upload(smallFiles({ locationsFile: encode(named(name), 'windows-1252') }));
      expect(records('locationsFile')[0].LOCNAME).toBe(name);
    },
  );

  test.each([
    ['gbk', '上海仓库'],
    ['shift_jis', '東京ビル'],
    ['windows-1251', 'Склад'],
    ['windows-1250', 'Wrocław'],
    ['macintosh', 'Café'],
  ])('%s is refused with the setting that reads it', async (encoding, name) => {
    const files = smallFiles({ locationsFile: encode(named(name), encoding) });
    expect((await checkImport(files)).problems).toMatchObject([
      {
        code: 'unclear-encoding',
        message: expect.stringContaining('reading.encoding (--encoding)'),
        examples: [{ line: 2 }],
      },
    ]);
    expect((await upload(files, { reading: { encoding } })).records('locationsFile')[0].LOCNAME).toBe(name);
  });

  test('an accent far into the file is still decoded', async () => {
    const locationsFile = encode(named(`${'Depot\nA1,'.repeat(30_000)}Café`), 'windows-1252');
    const { result, records } = await upload(smallFiles({ locationsFile }));
    expect([result.counts.locations, records('locationsFile').at(-1).LOCNAME]).toEqual([30_001, 'Café']);
  });

  test.each(['', '\ufeff'])('a file that mixes two encodings is refused (mark: %j)', async (mark) => {
    const locationsFile = Buffer.concat([Buffer.from(mark + named('Café')), encode('A1,Café\n', 'latin1')]);
    expect(codes((await check({ locationsFile })).problems)).toEqual(['unclear-encoding']);
  });
});
