import { quote, Report } from '../table/findings';
import { previewSheet } from '../table/open';
import { tidy } from '../table/shape';
import type { WatchedFile } from '../table/source';
import type { Row } from '../table/types';
import { openWorkbook } from '../table/workbook';
import type { Book } from './book';
import type { CheckedTable } from './check-table';
import { describeColumns, findColumn, type Mapping } from './columns';
import { TABLE_ROLES } from './settings';

/** A sheet with fewer known columns is more likely a summary or a pivot table. */
const MIN_KNOWN_COLUMNS = 3;

export function warnOfMergedCells({ table, report }: CheckedTable): void {
  const message = 'Merged cells have their value in the first cell only. The others are imported as blanks.';
  for (const { line, index, reference } of table.traits.merged) {
    const column = table.columns[index]?.header;
    if (column) report.warnings.add('merged-cells', message, { column, line, value: reference });
  }
}

/** Reports, for each workbook, the sheets that are not read although they look like exposure data. */
export async function findSheetsLeftOut(tables: CheckedTable[], mapping: Mapping, book: Book): Promise<Report[]> {
  const looksLikeHeader = ({ cells }: Row) =>
    TABLE_ROLES.some(
      (role) => describeColumns(cells, mapping[role]).filter(({ kind }) => kind).length >= MIN_KNOWN_COLUMNS,
    );
  // A table that goes on in another sheet, without its header, has an account's number in the same place.
  const goesOn = ({ cells }: Row) =>
    tables.some(({ table: { columns } }) => {
      const account = cells[findColumn(columns, 'ACCNTNUM')?.index ?? -1] ?? '';
      return book.accounts.has(tidy(account)) && cells.length > columns.length / 2;
    });

  const sheets = tables.flatMap(({ file, layout }) => (layout.kind === 'sheet' ? { file, index: layout.index } : []));
  // One workbook may have been given as the accounts and again as the locations.
  const identity = ({ name, bytes }: WatchedFile) => `${bytes} ${name}`;
  const reports: Report[] = [];
  for (const [workbook, file] of new Map(sheets.map(({ file }) => [identity(file), file]))) {
    const report = new Report(file.name);
    reports.push(report);
    const names: string[] = [];
    try {
      for (const [index, { name }] of (await openWorkbook(file)).sheets.entries()) {
        if (sheets.some((read) => identity(read.file) === workbook && read.index === index)) continue;
        const rows = await previewSheet(file, index);
        if (rows.some(looksLikeHeader) || rows.slice(0, 1).some(goesOn)) names.push(name);
      }
    } catch (error) {
      report.refuse(error);
    }
    const list = names.slice(0, 10).map(quote).join(', ');
    if (list) report.warnings.add('sheet-left-out', `These sheets have exposure data, but are not imported: ${list}.`);
  }
  return reports;
}
