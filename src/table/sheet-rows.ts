import { format as formatNumber } from 'numfmt';
import { dateOfSerial } from './dates';
import type { Changes } from './findings';
import type { WatchedFile } from './source';
import type { Row, SheetLayout, Traits } from './types';
import { openWorkbook, RichText, scanXml, unescapeText, type Workbook } from './workbook';
import { damagedWorkbook } from './zip';

const MAX_COLUMNS = 16_384;
const MAX_MERGED_RANGES = 10_000;

type SheetRow = Row & Required<Pick<Row, 'stored' | 'currencies'>>;

interface Cell {
  column: number;
  type: string;
  style: number;
  value: string;
  formula?: string;
}

/** A sheet's rows in batches, from `headerLine` on. Every cell is given as text, dates in ISO form. */
export async function* readSheetRows(
  file: WatchedFile,
  { index, headerLine }: Pick<SheetLayout, 'index' | 'headerLine'>,
  { merged }: Traits,
  changes: Changes,
): AsyncGenerator<Row[]> {
  const workbook = await openWorkbook(file);
  const rows: Row[] = [];
  const inline = new RichText();
  let nextLine = headerLine;
  let row: SheetRow = { line: 0, cells: [], stored: [], currencies: [] };
  let cell: Cell = { column: -1, type: 'n', style: 0, value: '' };

  const scan = scanXml(workbook.archive, workbook.sheets[index]?.path ?? '', {
    open(name, { r, t = 'n', s, ref = '' }) {
      if (name === 'row') {
        row = { line: Number(r) || row.line + 1, cells: [], stored: [], currencies: [] };
        cell.column = -1;
      } else if (name === 'c') {
        cell = { column: r ? columnIndex(r) : cell.column + 1, type: t, style: Number(s ?? 0), value: '' };
      } else if (name === 'mergeCell') {
        const [first = '', last = ''] = ref.split(':');
        if (lineOf(last) > headerLine && merged.length < MAX_MERGED_RANGES) {
          merged.push({ line: lineOf(first), index: columnIndex(first), reference: ref });
        }
      } else inline.open(name);
    },
    close(name, text) {
      if (name === 'v') cell.value = text;
      else if (name === 'f') cell.formula = text;
      else if (name === 'is') cell.value = inline.take();
      else if (name === 'c') placeCell(cell, row, workbook, changes);
      else if (name !== 'row') inline.close(name, text);
      else if (row.line >= headerLine && row.cells.length > 0) {
        if (row.line > nextLine) changes.note('Empty rows removed', nextLine);
        nextLine = row.line + 1;
        rows.push(row);
      }
    },
  });
  try {
    while (!(await scan.next()).done) yield rows.splice(0);
  } finally {
    await scan.return(undefined);
  }
}

function lineOf(reference: string): number {
  return Number(reference.replace(/^\D+/, ''));
}

function columnIndex(reference: string): number {
  let column = 0;
  for (const letter of reference.replace(/\d+$/, '').toUpperCase()) column = column * 26 + letter.charCodeAt(0) - 64;
  return column - 1;
}

function placeCell(cell: Cell, row: SheetRow, workbook: Workbook, changes: Changes): void {
  if (cell.column < 0 || cell.column >= MAX_COLUMNS) throw damagedWorkbook(`row ${row.line} has a cell out of range`);
  if (workbook.uncalculated && cell.formula !== undefined && cell.value === '0') cell.value = '';
  const isNumber = cell.type === 'n' && cell.value !== '' && Number.isFinite(Number(cell.value));
  const text = isNumber ? numberText(cell, row, workbook, changes) : otherText(cell, workbook);
  if (text === '') return;
  if (cell.value === '') (row.unsaved ??= []).push(cell.column);
  while (row.cells.length < cell.column) row.cells.push('');
  row.cells[cell.column] = text;
}

function otherText({ type, value, formula }: Cell, { strings }: Workbook): string {
  // A formula that was never calculated must not pass for an empty cell.
  if (value === '') return formula !== undefined && type !== 'str' ? `=${formula}` : '';
  if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
  if (type !== 's') return type === 'str' ? unescapeText(value) : value;
  const shared = strings[Number(value)];
  if (shared === undefined) throw damagedWorkbook('a cell refers to a text that is missing');
  return shared;
}

function numberText(cell: Cell, row: SheetRow, workbook: Workbook, changes: Changes): string {
  const format = workbook.formats[cell.style] ?? 'plain';
  const date = format === 'date' && dateOfSerial(Number(cell.value), workbook.datesFrom1904);
  if (date) {
    if (workbook.datesFrom1904) changes.note('Dates of the 1904 system written as YYYY-MM-DD');
    row.stored[cell.column] = 'date';
    return date;
  }
  row.stored[cell.column] = format === 'percent' ? 'percent' : 'number';
  // Spreadsheets store 17 digits and mean 15.
  const isWhole = /^\d+$/.test(cell.value);
  const text = isWhole ? cell.value : String(Number(Number(cell.value).toPrecision(15)));
  if (typeof format === 'string') return text;
  if ('currency' in format) {
    row.currencies[cell.column] = format.currency;
    return text;
  }
  if (!/^\d{1,15}$/.test(text)) return text;
  const shown = formatNumber(format.mask, Number(text));
  if (shown === text || !/^\d/.test(shown)) return text;
  row.stored[cell.column] = undefined;
  changes.note('Zeros and hyphens that only the cell format showed written out', row.line, text, shown);
  return shown;
}
