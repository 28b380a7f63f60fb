import { writeFile } from 'node:fs/promises';
import { stringify } from 'csv-stringify/sync';
import writeExcelFile, { type Cell as WorkbookCell } from 'write-excel-file/node';
import { UserError } from '../user-error';
import type { Cell, Column } from './sheet';

/**
 * A spreadsheet would run such a text as a formula. csv-stringify's `escape_formulas` would also mark negative numbers.
 */
const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r])/;
/** XML cannot hold these. */
const CONTROL = /[^\P{Cc}\t\n\r]/gu;

function asCsv(rows: Cell[][]): string {
  // Without the mark, Excel reads UTF-8 as another encoding.
  return stringify(rows, {
    bom: true,
    record_delimiter: 'windows',
    quoted_match: /[\r\n;\t]/,
    cast: { string: (text) => (FORMULA.test(text) ? `'${text}` : text) },
  });
}

function asWorkbook<Row>(columns: Column<Row>[], [titles = [], ...rows]: Cell[][]): Promise<Buffer> {
  const cellOf = (value: Cell, at: number): WorkbookCell => {
    if (typeof value === 'number') return { type: Number, value, format: columns[at]?.isRatio ? '0.0%' : '#,##0' };
    return value ? { type: String, value: value.replace(CONTROL, ' '), format: '@' } : null;
  };
  const heading = titles.map((title): WorkbookCell => ({ type: String, value: String(title), fontWeight: 'bold' }));
  const widthOf = (column: number) =>
    [titles, ...rows].reduce(
      (most, { [column]: cell }) => Math.max(most, typeof cell === 'string' ? cell.length : 14),
      0,
    );
  return writeExcelFile([heading, ...rows.map((row) => row.map(cellOf))], {
    sheet: 'Results',
    stickyRowsCount: 1,
    stickyColumnsCount: 1,
    columns: columns.map((_, at) => ({ width: Math.min(widthOf(at), 60) + 2 })),
  }).toBuffer();
}

/** Writes CSV, or a workbook, by the file's name. */
export async function save<Row>(file: string, columns: Column<Row>[], rows: Row[]): Promise<void> {
  const cells = [columns.map(({ title }) => title), ...rows.map((row) => columns.map((column) => column.of(row)))];
  const content = /\.xlsx$/i.test(file) ? await asWorkbook(columns, cells) : asCsv(cells);
  await writeFile(file, content).catch(({ code }: NodeJS.ErrnoException) => {
    const advice = code === 'ENOENT' ? 'Its folder does not exist.' : 'If it is open in Excel, close it first.';
    throw new UserError(`${JSON.stringify(file)} could not be written (${code}). ${advice}`);
  });
}
