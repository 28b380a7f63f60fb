import { text } from 'node:stream/consumers';
import { refuse } from '../refusal';
import { addTo, type AccountDetails } from '../tenant/edm';
import { ACCOUNT_COLUMNS, addPolicy, detailsOf } from './account-columns';
import type { Folders } from './folders';
import type { ImportSettings } from './settings';
import { sheetRows } from './sheet-rows';
import { textRows, type Row } from './text-rows';

const DELIMITERS = { TAB: '\t', COMMA: ',', SEMICOLON: ';' };
const REQUIRED = { accounts: ['ACCNTNUM', 'POLICYNUM'], locations: ['ACCNTNUM'], reinsurance: ['EXPOSRNUM'] };
const PERIL = '(EQ|WS|TO|FL|FR|TR)';
const VALUE_COLUMN = new RegExp(`^${PERIL}CV\\d+VAL$`);
const NUMBER_COLUMN = new RegExp(
  `^(${[
    `${PERIL}CV\\d+(VAL|LIMIT|LMT|DED)`,
    `${PERIL}(SITE|COMBINED)(LIM|DED)`,
    'COV\\d+(LIMIT|DED|PREM)|COMBINED(LIM|DED|PREM)',
    '(UNDCOV|BLAN(LIM|DED|PRE)|M(IN|AX)DED|PAYOUT|LAYER|EXCESS)AMT',
    'PARTOF|PCNTREINS|LATITUDE|LONGITUDE',
  ].join('|')})$`,
);
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

type Part = keyof typeof REQUIRED;
/** For each section of a mapping file, the two sides of its lines. */
type Mapping = Map<string, string[][]>;

/** The accounts of an import, in the order of the file. */
export type Book = (AccountDetails & {
  number: string;
  name: string;
  locationsCount: number;
  totalTIV: number;
})[];

const normalised = (name: string): string => name.trim().toUpperCase();
const isField = (name: string): boolean =>
  name === 'STATECODE' ||
  ACCOUNT_COLUMNS.has(name) ||
  NUMBER_COLUMN.test(name) ||
  Object.values(REQUIRED).flat().includes(name);

function readMapping(content: string): Mapping {
  const mapping: Mapping = new Map();
  let section: string[][] = [];
  for (const line of content.split(/[\r\n]+/)) {
    const title = /^\s*\[(\w+)\]\s*$/.exec(line)?.[1];
    if (title) mapping.set(title.toLowerCase(), (section = []));
    else if (line.includes('=')) section.push(line.split('=').map(normalised));
  }
  return mapping.size > 0 ? mapping : refuse('FILE-015', 'The mapping file has no section such as [accounts].');
}

/** The standard field of a heading. Which side of a mapping line is the source is not known, so either is accepted. */
function fieldOf(heading: string, lines: string[][]): string {
  const name = normalised(heading);
  if (isField(name)) return name;
  return lines.flatMap((sides) => (sides.includes(name) ? sides : [])).find(isField) ?? name;
}

interface Source {
  part: Part;
  rows: AsyncIterable<Row[]>;
  /** A workbook leaves out empty cells, so its rows have no width to check. */
  delimited: boolean;
  decimalComma: boolean;
}

interface Entry {
  place: string;
  cell: (field: string) => string;
  /** The sum of its insured values. */
  value: number;
}

async function readPart(
  { part, rows, delimited, decimalComma }: Source,
  headerLine: number,
  mapping: Mapping,
  take: (entry: Entry) => void,
): Promise<void> {
  let fields: string[] = [];
  let numbers: { field: string; index: number; insured: boolean }[] = [];
  let entries = 0;
  for await (const chunk of rows) {
    for (const { line, cells } of chunk) {
      if (line === headerLine) {
        fields = cells.map((heading) => fieldOf(heading, mapping.get(part) ?? []));
        numbers = fields.flatMap((field, index) =>
          NUMBER_COLUMN.test(field) ? { field, index, insured: VALUE_COLUMN.test(field) } : [],
        );
      }
      if (line <= headerLine || cells.every((cell) => cell.trim() === '')) continue;
      const missing = entries++ === 0 && REQUIRED[part].find((field) => !fields.includes(field));
      if (missing) {
        const advice = 'Check delimiter, skipLines and the mapping.';
        refuse(
          part === 'locations' ? 'IMP-505' : 'ENGINE-019',
          `Line ${headerLine} of the ${part} file has no column ${missing}. ${advice}`,
        );
      }
      const place = `Line ${line} of the ${part} file`;
      if (delimited && cells.length !== fields.length) {
        refuse('IMP-003', `${place} has ${cells.length} cells, and the header has ${fields.length}.`);
      }
      let value = 0;
      for (const { field, index, insured } of numbers) {
        const cell = cells[index]?.trim() || '0';
        const plain = decimalComma ? cell.replace(/[.,]/g, (mark) => (mark === ',' ? '.' : ',')) : cell;
        if (!DECIMAL.test(plain)) {
          const mark = decimalComma ? 'comma' : 'point';
          refuse('ENGINE-019', `${place}: ${field} is "${cell}", not a number with a decimal ${mark}.`);
        }
        if (insured) value += Number(plain);
      }
      take({ place, value, cell: (field) => cells[fields.indexOf(field)]?.trim() ?? '' });
    }
  }
  if (entries === 0 && part !== 'reinsurance') refuse('IMP-001', `The ${part} file has no rows.`);
}

/** Reads the uploads of a folder as a strict platform would. Memory grows only with the number of accounts. */
export async function readBook(
  folders: Folders,
  { folderId, delimiter, locale, skipLines, sheets }: ImportSettings,
): Promise<Book> {
  const openMapping = folders.opener(folderId, 'mappingFile');
  const mapping = openMapping ? readMapping(await text(openMapping())) : new Map<string, string[][]>();
  const read = async (part: Part, sheet: number | undefined, take: (entry: Entry) => void): Promise<void> => {
    const openWorkbook = folders.opener(folderId, 'spreadsheet');
    const openText = folders.opener(folderId, `${part}File`);
    const rows = openText
      ? textRows(openText(), DELIMITERS[delimiter], part)
      : openWorkbook && sheet !== undefined && sheetRows(openWorkbook, sheet);
    const delimited = openText !== undefined;
    const decimalComma = delimited && (locale === 'de-DE' || locale === 'fr-FR');
    if (rows) await readPart({ part, rows, delimited, decimalComma }, skipLines, mapping, take);
  };

  const accounts = new Map<string, Book[number]>();
  await read('accounts', sheets.accountsSheetIndex, ({ place, cell }) => {
    const number = cell('ACCNTNUM') || refuse('ENGINE-019', `${place} has no account number.`);
    const account = accounts.get(number) ?? { number, locationsCount: 0, totalTIV: 0, ...detailsOf(cell) };
    accounts.set(number, account);
    addPolicy(account, cell);
  });
  await read('locations', sheets.locationsSheetIndex, ({ place, cell, value }) => {
    const number = cell('ACCNTNUM');
    const account = accounts.get(number) ?? refuse('IMP-505', `${place} names the unknown account "${number}".`);
    account.locationsCount++;
    account.totalTIV += value;
    const state = cell('STATECODE');
    if (state) addTo((account.states ??= []), state);
  });
  // The sandbox keeps no reinsurance, but the file must be readable.
  await read('reinsurance', sheets.reinsuranceSheetIndex ?? sheets.reinsurnceSheetIndex, () => undefined);
  return [...accounts.values()];
}
