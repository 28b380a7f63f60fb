import { WrongGuessError } from '../table/convention';
import { NotUtf8Error, STRICT_UTF8, WESTERN } from '../table/encoding';
import { ContentError, Report } from '../table/findings';
import type { WatchedFile } from '../table/source';
import { StrayQuoteError } from '../table/text-rows';
import type { Layout, Reading } from '../table/types';
import type { Book } from './book';
import { isNotData } from './broken-rows';
import { findColumn, REQUIRED, type Column } from './columns';
import type { Context } from './layout';
import { isWhole, type Rules } from './rule-context';
import { rulesFor } from './rules';
import { TABLES } from './settings';
import { Table, type DataRow } from './table';
import type { FileRole, TableRole } from './types';
import { UnknownColumns } from './unknown-columns';

/** A limit, since the upload plan lists these columns and has to stay small. */
const MAX_UNNAMED_COLUMNS = 100;

export interface LocatedTable {
  role: TableRole;
  source: FileRole;
  file: WatchedFile;
  layout: Layout;
  skipThroughLine: number;
}

export interface CheckedTable extends LocatedTable {
  table: Table;
  report: Report;
  /** Absent if not even the header could be read. */
  unknown?: UnknownColumns;
  rows: number;
  /** Every row was read and understood well enough to be counted. */
  complete: boolean;
}

/** With a mapping the names must stay as the mapping knows them. */
export function uploadedHeader({ header, fields }: Column, hasMapping: boolean): string {
  return hasMapping ? header : (fields[0] ?? header);
}

/** Reads a table once, and again only if something far into the file shows that it was being read the wrong way. */
export async function checkTable(located: LocatedTable, context: Context, book: Book): Promise<CheckedTable> {
  const { role, file, skipThroughLine } = located;
  let { layout } = located;
  let known: Reading | undefined;
  for (;;) {
    const report = new Report(layout.kind === 'sheet' ? `${file.name} [${layout.name}]` : file.name);
    const options = { layout, skipThroughLine, stated: context.stated, known, pairs: context.mapping[role] };
    const table = new Table(file, options, report);
    const checked = { ...located, layout, table, report, rows: 0, complete: true };
    try {
      await checkRows(checked, context, book);
      return checked;
    } catch (error) {
      if (error instanceof WrongGuessError) {
        known = { decimalMark: table.cells.numbers.found, dateOrder: table.cells.dates.found };
      } else if (error instanceof NotUtf8Error && layout.kind === 'text' && layout.encoding === STRICT_UTF8) {
        layout = { ...layout, encoding: context.stated.encoding ?? WESTERN };
      } else if (error instanceof StrayQuoteError && layout.kind === 'text') {
        layout = { ...layout, looseQuotes: true };
      } else {
        report.refuse(error);
        return { ...checked, complete: false };
      }
    }
  }
}

async function checkRows(checked: CheckedTable, { stated, mapping }: Context, book: Book): Promise<void> {
  const { role, table, layout, report } = checked;
  let checkRow: ((row: DataRow) => void) | undefined;
  let rules: Rules[] = [];
  for await (const rows of table.batches()) {
    if (!checkRow) {
      checkHeader(checked);
      const { columns } = table;
      const context = { columns, layout, pairs: mapping[role], book, report, currency: stated.currency };
      const key = findColumn(columns, REQUIRED[role][0]);
      checked.unknown = new UnknownColumns(columns, report);
      rules = [...rulesFor(role, context), checked.unknown];
      checkRow = (row) => {
        if (key && isNotData(row, key, context)) return;
        checked.rows++;
        if (isWhole(row)) for (const rule of rules) rule.check(row);
        else checked.complete = false;
      };
    }
    rows.forEach(checkRow);
  }
  for (const rule of rules) rule.finish?.();
  if (table.unnamedWithValues.size > MAX_UNNAMED_COLUMNS) {
    const message = `More than ${MAX_UNNAMED_COLUMNS} columns have values but no name. Name or remove them.`;
    report.problems.add('unnamed-columns', message, { line: layout.headerLine });
  }
  if (checked.rows === 0) {
    const findings = role === 'reinsuranceFile' ? report.warnings : report.problems;
    const message = `There is a header but no ${TABLES[role].noun} rows.`;
    findings.add('no-rows', role === 'reinsuranceFile' ? `${message} It is left out of the upload.` : message);
    checked.complete = false;
  }
}

function checkHeader({ role, table: { columns }, layout, report }: CheckedTable): void {
  const line = layout.headerLine;
  const seen = new Set<string>();
  for (const { header, fields } of columns) {
    for (const field of fields) {
      if (seen.has(field)) {
        const message = `More than one column is ${field}. Remove or rename all but one.`;
        report.problems.add('duplicate-column', message, { column: header, line });
      }
      seen.add(field);
    }
  }
  const missing = REQUIRED[role].filter((field) => !seen.has(field));
  if (missing.length === 0) return;
  const names = missing.join(', ');
  const message = `The header has no ${names}, which ${TABLES[role].noun} rows need. Add it, or map a column to it.`;
  throw new ContentError('missing-column', message, {
    column: names,
    line,
    value: columns.map((c) => c.header).join(),
  });
}
