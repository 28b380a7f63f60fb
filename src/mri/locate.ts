import { ContentError, Report } from '../table/findings';
import { isWorkbook } from '../table/open';
import type { WatchedFile } from '../table/source';
import type { Layout } from '../table/types';
import type { LocatedTable } from './check-table';
import { findSheetLayout, findTextLayout, sheetProblem, type Context } from './layout';
import { delimiterName, TABLE_ROLES, TABLES, type Stated } from './settings';
import type { FileRole, TableRole } from './types';

type Files = Partial<Record<FileRole, WatchedFile>>;

/** Finds each table in the files. What cannot be found is told in the reports. */
export async function locateTables(
  files: Files,
  context: Context,
): Promise<{ tables: LocatedTable[]; reports: Report[] }> {
  const tables: LocatedTable[] = [];
  const reports = new Map<FileRole, Report>();
  for (const role of TABLE_ROLES) {
    const source = files[role] ? role : 'spreadsheet';
    const file = files[source];
    if (!file) continue;
    const report = reports.get(source) ?? new Report(file.name);
    reports.set(source, report);
    // A workbook that cannot be opened is refused once, not once for each of its tables.
    if (report.problems.groups.some(({ code }) => !code.endsWith('-sheet'))) continue;
    try {
      const layout = await findLayout(file, role, source, context);
      if (layout) tables.push({ role, source, file, layout, skipThroughLine: 0 });
    } catch (error) {
      report.refuse(error);
    }
  }
  // One skipLines setting covers all files. If it ends at any file's header it was meant for that file, and must not
  // drop data rows from the others.
  const { skipLines = 0 } = context.stated;
  const fitsAHeader = tables.some(({ layout }) => layout.headerLine === skipLines);
  for (const table of tables) {
    if (!fitsAHeader) table.skipThroughLine = skipLines;
    const report = reports.get(table.source);
    if (report) warnOfContradictions(table, context.stated, report);
  }
  return { tables, reports: [...reports.values()] };
}

async function findLayout(
  file: WatchedFile,
  role: TableRole,
  source: FileRole,
  context: Context,
): Promise<Layout | undefined> {
  if (await isWorkbook(file)) {
    const layout = await findSheetLayout(file, role, context);
    if (layout || (source === 'spreadsheet' && role === 'reinsuranceFile')) return layout;
    throw await sheetProblem(file, role, 'No sheet has');
  }
  if (source === 'spreadsheet') {
    const message = 'This is not an XLSX workbook. Text comes as two files, one of accounts and one of locations.';
    throw new ContentError('not-a-workbook', file.bytes === 0 ? 'The file is empty.' : message);
  }
  const { layout, looksLike, misplaced } = await findTextLayout(file, role, context);
  if (looksLike && misplaced) {
    const message = `This was given as the ${TABLES[role].noun} file, but it has ${TABLES[looksLike].noun} columns.`;
    throw new ContentError('wrong-file', message, { line: layout.headerLine });
  }
  return layout;
}

function warnOfContradictions({ layout, skipThroughLine }: LocatedTable, stated: Stated, { warnings }: Report): void {
  const line = layout.headerLine;
  if (layout.kind === 'text' && stated.delimiter && stated.delimiter !== layout.delimiter) {
    const found = delimiterName(layout.delimiter) ?? layout.delimiter;
    const message = `delimiter is ${delimiterName(stated.delimiter)}, but the file has ${found}, and was read with that.`;
    warnings.add('delimiter-contradicted', message, { line });
  }
  if (stated.skipLines !== undefined && stated.skipLines !== line && skipThroughLine < line) {
    const message = `skipLines is ${stated.skipLines}, but the header is on line ${line}. The data were read from below it.`;
    warnings.add('skipLines-contradicted', message, { line });
  }
}
