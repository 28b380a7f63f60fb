import { buffer } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { encode } from 'iconv-lite';
import { checkImport, openUpload } from '../../src/mri';
import { makeWorkbook, STYLE } from './make-workbook';
import { filesOf } from './support';

const LOCALES = ['en-US', 'en-GB', 'de-DE', 'fr-FR'];
const DELIMITERS = { COMMA: ',', SEMICOLON: ';', TAB: '\t' };
const ENCODINGS = ['utf8', 'utf16', 'windows-1252'];
const UNKNOWN = ['RETENTION', 'SIGNED', 'STOCKVALUE', 'SURVEYED'];

// Most values read in two ways, so that a file often has nothing else to go by.
const number = fc.oneof(
  { weight: 5, arbitrary: fc.integer({ min: 1000, max: 999_999 }) },
  { weight: 2, arbitrary: fc.integer({ min: 1001, max: 99_999 }).map((thousandths) => thousandths / 1000) },
  { weight: 1, arbitrary: fc.integer({ min: 0, max: 2e9 }).map((cents) => cents / 100) },
);
const date = fc
  .tuple(fc.integer({ min: 1990, max: 2030 }), fc.nat(11), fc.constantFrom(1, 2, 5, 9, 12, 28))
  .map(([year, month, day]) => new Date(Date.UTC(year, month, day)));
const text = fc.constantFrom('Café Nord', 'Low, Ash; Co', '1.500', '2,5', '03/04/2021', '007');
const rowsOf = (columns) =>
  fc.array(fc.record({ ACCNTNUM: fc.constant('A1'), ...columns }), { minLength: 1, maxLength: 2 });
const book = fc.record({
  accountsFile: rowsOf({
    POLICYNUM: text,
    COMBINEDLIM: number,
    COV1DED: number,
    INCEPTDATE: date,
    USERDEF1: text,
    RETENTION: number,
    SIGNED: date,
  }),
  locationsFile: rowsOf({
    LOCNAME: text,
    CNTRYCODE: fc.constantFrom('US', 'FR'),
    WSCV10VAL: number,
    WSCV10LMT: number,
    ELEVATION: number,
    COMPDATE: date,
    STOCKVALUE: number,
    SURVEYED: date,
  }),
});

function spellerOf(locale) {
  const [numbers, dates] = [new Intl.NumberFormat(locale), new Intl.DateTimeFormat(locale, { timeZone: 'UTC' })];
  // Windows-1252 has no narrow space.
  return (value) =>
    typeof value === 'string'
      ? value
      : (value instanceof Date ? dates : numbers).format(value).replaceAll('\u202f', '\u00a0');
}

const stored = (value) => (value instanceof Date ? { value: +value / 86_400_000 + 25_569, style: STYLE.date } : value);
const gridOf = (rows, spell) => [Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(spell))];
const mapTables = (tables, change) =>
  Object.fromEntries(Object.entries(tables).map(([role, rows]) => [role, change(rows)]));
/** The title makes it go up as text, which can be read back. */
const workbookOf = (tables, spell) => ({
  spreadsheet: makeWorkbook(mapTables(tables, (rows) => [['Renewal'], ...gridOf(rows, spell)])),
});

function* formsOf(tables) {
  yield { name: 'a workbook', contents: workbookOf(tables, stored), isSure: true };
  for (const locale of LOCALES) {
    const spell = spellerOf(locale);
    const forms = [{ name: `a workbook of ${locale} text`, contents: workbookOf(tables, spell) }];
    for (const delimiter of Object.values(DELIMITERS)) {
      const lineOf = (cells) => cells.map((cell) => (cell.includes(delimiter) ? `"${cell}"` : cell)).join(delimiter);
      for (const encoding of ENCODINGS) {
        const contents = mapTables(tables, (rows) => encode(gridOf(rows, spell).map(lineOf).join('\r\n'), encoding));
        forms.push({ name: `${locale} ${encoding} ${JSON.stringify(delimiter)}`, contents });
      }
    }
    for (const form of forms) yield* [form, { ...form, name: `${form.name}, with its locale`, locale, isSure: true }];
  }
}

/** As a platform reads it that has been told en-US. */
function meaningOf(cell, like) {
  if (typeof like === 'string') return cell;
  if (typeof like === 'number') return Number(cell);
  const [, month, day, year] = /^(\d\d?)\/(\d\d?)\/(\d{4})$/.exec(cell) ?? [];
  return new Date(
    year ? `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}` : /^\d{4}-/.test(cell) ? cell : NaN,
  );
}

async function misreadColumns(tables, files, plan) {
  const misread = new Set();
  for (const [role, rows] of Object.entries(tables)) {
    const bytes = await buffer(await openUpload(files, plan, role));
    const records = parse(bytes, { columns: true, delimiter: DELIMITERS[plan.settings.delimiter] });
    expect(records).toHaveLength(rows.length);
    for (const [at, row] of rows.entries()) {
      for (const [column, value] of Object.entries(row)) {
        if (meaningOf(records[at][column], value).valueOf() !== value.valueOf()) misread.add(column);
      }
    }
  }
  return [...misread];
}

test('in any locale, delimiter and encoding, a column goes up with its values or is named', async () => {
  const outcomes = new Set();
  const property = fc.asyncProperty(book, async (tables) => {
    for (const { name, contents, locale, isSure } of formsOf(tables)) {
      const files = filesOf(contents);
      const { problems, warnings, upload } = await checkImport(files, { settings: { locale } });
      const unexpected = problems.filter(({ code, column }) => isSure || !column || !code.startsWith('ambiguous-'));
      const misread = upload ? await misreadColumns(tables, files, upload) : [];
      const isExcused = (column) =>
        (!isSure || UNKNOWN.includes(column)) && warnings.some((one) => one.column === column);
      expect({ name, unexpected, silent: misread.filter((column) => !isExcused(column)) }).toEqual({
        name,
        unexpected: [],
        silent: [],
      });
      outcomes.add(upload ? (misread.length > 0 ? 'warned' : 'right') : 'refused');
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 3, endOnFailure: true });
  expect([...outcomes].sort()).toEqual(['refused', 'right', 'warned']);
});
