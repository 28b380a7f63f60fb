import { zipSync } from 'fflate';
import { checkImport, readAccountNumbers } from '../../src/mri';
import { makeWorkbook, STYLE } from './make-workbook';
import {
  ACCOUNTS,
  codes,
  filesOf,
  LOCATIONS,
  rowsOf,
  SAMPLE_RESULT,
  sampleRecords,
  smallFiles,
  upload,
} from './support';

/** The sample as a spreadsheet stores it: numbers as numbers, dates as day numbers. */
function sheetOf(text, epoch = Date.UTC(1899, 11, 30)) {
  const [header, ...rows] = rowsOf(text);
  const stored = (cell, name) => {
    if (!name.endsWith('DATE')) return /AMT$|VAL$|ITUDE$|TYPE$|YEAR/.test(name) ? Number(cell) : cell;
    const [month, day, year] = cell.split('/');
    const value = (Date.UTC(year, month - 1, day) - epoch) / 86_400_000;
    return { value, style: name === 'INCEPTDATE' ? STYLE.date : STYLE.customDate };
  };
  return [header, ...rows.map((row) => row.map((cell, index) => stored(cell, header[index])))];
}

const [accounts, locations] = [sheetOf(ACCOUNTS), sheetOf(LOCATIONS)];
const book = (sheets, options?) => filesOf({ spreadsheet: makeWorkbook(sheets, options) });
const withLocations = (rows, more = {}) =>
  book({
    Accounts: [
      ['ACCNTNUM', 'POLICYNUM'],
      ['A1', 'P1'],
    ],
    Sites: rows,
    ...more,
  });
const CESSIONS = ['EXPOSRNUM', 'EXPOSRTYPE', 'LAYERNUM', 'PCNTREINS', 'EXCESSAMT', 'REINSTYPE'];

test('a clean workbook goes up unchanged, with its sheets found by their headers', async () => {
  const spreadsheet = makeWorkbook({ Notes: [['Read me']], One: locations, Two: accounts });
  const files = filesOf({ spreadsheet }, 100);
  const { result, plan, bytes } = await upload(files);
  expect(result).toMatchObject({ ...SAMPLE_RESULT, warnings: [], changes: [] });
  expect(plan).toMatchObject({ fileExtension: 'xlsx', roles: ['spreadsheet'] });
  expect(plan.settings).toEqual({ skipLines: 1, sheets: { accountsSheetIndex: 2, locationsSheetIndex: 1 } });
  expect(bytes.spreadsheet.equals(spreadsheet)).toBe(true);
  expect((await readAccountNumbers(files, plan)).has('00101')).toBe(true);
});

test.each([
  ['a title', book({ accounts: [['Renewals'], [], ...accounts], locations })],
  ['an empty row', book({ accounts, locations: locations.toSpliced(3, 0, []) })],
  ['the 1904 date system', book({ accounts: sheetOf(ACCOUNTS, Date.UTC(1904, 0, 1)), locations }, { date1904: true })],
  [
    'a workbook for each table',
    filesOf({ accountsFile: makeWorkbook({ accounts }), locationsFile: makeWorkbook({ locations }) }),
  ],
])('%s makes it go up as text with the same values', async (_, files) => {
  const { result, plan, records, bytes } = await upload(files);
  expect(result).toMatchObject(SAMPLE_RESULT);
  expect(plan).toMatchObject({ fileExtension: 'txt', roles: ['accountsFile', 'locationsFile'] });
  expect(plan.settings).toEqual({ delimiter: 'TAB', skipLines: 1 });
  expect([records('accountsFile'), records('locationsFile')]).toEqual([
    sampleRecords(ACCOUNTS),
    sampleRecords(LOCATIONS),
  ]);
  expect(await checkImport(filesOf(bytes))).toMatchObject({ ...SAMPLE_RESULT, changes: [] });
});

test.each([
  ['POSTALCODE', { value: 2128, style: STYLE.fiveDigits }, '02128'],
  ['POSTALCODE', { value: 2128, style: STYLE.zipCode }, '02128'],
  ['POSTALCODE', { value: 21_281_234, style: STYLE.zipCode }, '02128-1234'],
  ['EQCV1VAL', 1.234, '1.234'],
  ['EQCV1VAL', { xml: '<f>0.1+0.2</f><v>0.30000000000000004</v>' }, '0.3'],
  ['EQCV1VAL', '1.234,5', '1234.5'],
  ['EQCV1DED', { value: 0.02, style: STYLE.percent }, '0.02'],
  ['YEARBUILT', { value: 1, style: STYLE.date }, '1900-01-01'],
  ['YEARBUILT', { value: 2_958_465, style: STYLE.date }, '9999-12-31'],
  [
    'LOCNAME',
    { type: 'inlineStr', xml: '<is><r><t>A &amp; </t></r><r><t>B_x000D_C</t></r><rPh><t>x</t></rPh></is>' },
    'A & B C',
  ],
])('in %s, the cell %j is sent as %s', async (column, cell, sent) => {
  const { records } = await upload(
    withLocations([
      ['', 'ACCNTNUM', 'LOCNUM', column],
      ['', 'A1', 1, cell],
    ]),
  );
  expect(records('locationsFile')).toEqual([{ ACCNTNUM: 'A1', LOCNUM: '1', [column]: sent }]);
});

test('a share that shows as 25% is 25', async () => {
  const Cessions = [CESSIONS, ['P1', 'POL', 1, { value: 0.25, style: STYLE.percent }, 0, 'T']];
  const { records } = await upload(
    withLocations(
      [
        ['ACCNTNUM', 'LOCNUM'],
        ['A1', 1],
      ],
      { Cessions },
    ),
  );
  expect(records('reinsuranceFile')[0].PCNTREINS).toBe('25');
});

test.each([
  ['negative-amount', -5, '-5'],
  ['not-a-number', { type: 'e', xml: '<v>#REF!</v>' }, '#REF!'],
  ['not-a-number', { xml: '<f>B1*2</f><v/>' }, '=B1*2'],
])('%s names the sheet and the row', async (code, cell, value) => {
  const { problems } = await checkImport(withLocations([['ACCNTNUM', 'EQCV1VAL'], [], ['A1', cell]]));
  expect(problems).toMatchObject([{ code, file: 'book.xlsx [Sites]', examples: [{ line: 3, value }] }]);
});

test('the 0 that a program leaves for a formula it did not calculate is not taken for a value', async () => {
  const sheets = {
    accounts,
    locations: [
      ['ACCNTNUM', 'EQCV1VAL'],
      ['00101', { xml: '<f>C2*2</f><v>0</v>' }],
    ],
  };
  expect((await checkImport(book(sheets))).problems).toEqual([]);
  expect((await checkImport(book(sheets, { fullCalcOnLoad: true }))).problems).toMatchObject([
    { code: 'not-a-number', message: expect.stringContaining('calculate'), examples: [{ value: '=C2*2' }] },
  ]);
});

test('a sheet of cessions whose key is misnamed is not left out silently', async () => {
  const Treaties = [CESSIONS.with(0, 'EXPOSURE'), ['P-101-WS', 'POL', 1, 25, 0, 'T']];
  const { warnings } = await checkImport(book({ accounts, locations, Treaties, Notes: [['City', 'State']] }));
  expect(warnings).toMatchObject([{ code: 'sheet-left-out', message: expect.stringMatching(/: "Treaties"\.$/) }]);
});

test('two sheets of locations need the setting, which is obeyed', async () => {
  const files = book({ accounts, 'Last year': locations.slice(0, 3), 'This year': locations });
  const { problems } = await checkImport(files);
  expect(problems[0].message).toMatch(
    /sheets\.locationsSheetIndex \(--locations-sheet\).*1 "Last year", 2 "This year"/,
  );
  const withSheet = (locationsSheetIndex) => checkImport(files, { settings: { sheets: { locationsSheetIndex } } });
  expect(await withSheet('2')).toMatchObject(SAMPLE_RESULT);
  for (const wrong of [0, 7]) expect(codes((await withSheet(wrong)).problems)).toEqual(['unclear-location-sheet']);
});

const stored = makeWorkbook({ accounts, locations }, { level: 0 });
const packed = makeWorkbook({ accounts, locations });

test.each([
  ['unclear-location-sheet', 'no locations', makeWorkbook({ accounts })],
  ['not-a-workbook', 'text', ACCOUNTS],
  ['unreadable-workbook', 'another archive', zipSync({ 'a.csv': Buffer.from(ACCOUNTS) })],
  ['unreadable-workbook', 'half a workbook', packed.subarray(0, packed.length / 2)],
  [
    'unreadable-workbook',
    'a changed digit',
    Buffer.from(stored.toString('latin1').replace('7200000', '7200001'), 'latin1'),
  ],
  ['unreadable-workbook', 'damaged packing', Buffer.from(packed).fill(255, 300, 340)],
])('%s: %s is a problem, not an error', async (code, _, spreadsheet) => {
  expect(codes((await checkImport(filesOf({ spreadsheet }))).problems)).toEqual([code]);
});

test('a workbook beside text files is refused', async () => {
  expect(codes((await checkImport(smallFiles({ spreadsheet: packed }))).problems)).toEqual(['too-many-files']);
});
