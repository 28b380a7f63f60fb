import { Findings, quote, Report } from '../table/findings';
import { previewSheet } from '../table/open';
import { tidy } from '../table/shape';
import type { WatchedFile } from '../table/source';
import type { Row } from '../table/types';
import { openWorkbook } from '../table/workbook';
import type { Book } from './book';
import type { CheckedTable } from './check-table';
import { describeColumns, findColumn, type Mapping } from './columns';
import { placeOf, valueOf, type RuleContext, type Rules } from './rule-context';
import { TABLE_ROLES } from './settings';

/** Fewer are found in any summary or pivot table. */
const MIN_KNOWN_COLUMNS = 3;

/**
 * A spreadsheet that opens dates in the other order swaps day and month where it can, and leaves the rest as text.
 * The column then has text dates with a day above 12, and date cells that never have one.
 */
export function doubtSwappedDates({ columns, report }: RuleContext): Rules {
  const dates = columns
    .filter(({ kind }) => kind === 'term' || kind === 'date' || kind === 'year')
    .map((column) => ({ column, swappable: new Findings(report.file), hasLateText: false, hasLateCell: false }));
  const message =
    'Dates with a day above 12 are text, and the others are date cells. ' +
    'A spreadsheet may have swapped the day and the month of those.';
  return {
    check(row) {
      for (const date of dates) {
        const [, year, month, day] = /^(\d{4})-(\d\d)-(\d\d)$/.exec(valueOf(row, date.column) ?? '') ?? [];
        if (!year || year === '9999') continue;
        const place = placeOf(row, date.column);
        if (row.stored?.[date.column.index] !== 'date') {
          date.hasLateText ||= Number(day) > 12 && /^\d\d?[/.-] ?\d/.test(place.value ?? '');
        } else if (Number(day) > 12) date.hasLateCell = true;
        else if (day !== month) date.swappable.add('', '', place);
      }
    },
    finish() {
      for (const { swappable, hasLateText, hasLateCell } of dates) {
        if (hasLateText && !hasLateCell) report.warnings.adopt(swappable, 'half-converted-dates', message);
      }
    },
  };
}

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
