import { Readable } from 'node:stream';
import { describeProblems, Report } from '../table/findings';
import { readBytes, watch } from '../table/source';
import type { SourceFile } from '../table/types';
import { uploadedHeader } from './check-table';
import { findColumn, type Column } from './columns';
import { readMapping } from './mapping';
import { DELIMITERS } from './settings';
import { Table } from './table';
import type { FileRole, SourceFiles, TablePlan, TableRole, UploadPlan } from './types';

/** The bytes to upload for one of the plan's roles. If the source fails or ends early, so does the stream, with an error. */
export async function openUpload(files: SourceFiles, plan: UploadPlan, role: FileRole): Promise<Readable> {
  if (!plan.roles.includes(role)) throw new Error(`The upload plan has no ${role}.`);
  if (role === 'mappingFile' || role === 'spreadsheet' || !tablePlan(plan, role).copy) {
    return Readable.from(readBytes(sourceOf(files, role)), { objectMode: false });
  }
  const { table, report } = await reopen(files, plan, role);
  return Readable.from(writeCopy(table, report, plan, role), { objectMode: false });
}

/** The account numbers as they were uploaded. */
export async function readAccountNumbers(
  files: SourceFiles,
  plan: UploadPlan,
  signal?: AbortSignal,
): Promise<Set<string>> {
  const { table } = await reopen(files, plan, 'accountsFile');
  const numbers = new Set<string>();
  for await (const rows of table.batches()) {
    signal?.throwIfAborted();
    const index = findColumn(table.columns, 'ACCNTNUM')?.index ?? -1;
    for (const { cells } of rows) if (cells[index]) numbers.add(cells[index]);
  }
  return numbers;
}

function tablePlan(plan: UploadPlan, role: TableRole): TablePlan {
  if (plan.version !== 1 && plan.version !== 2)
    throw new Error(`This release cannot read an upload plan of version ${String(plan.version)}.`);
  const table = plan.tables[role];
  if (!table) throw new Error(`The upload plan has no ${role}.`);
  return table;
}

function sourceOf(files: SourceFiles, role: FileRole): SourceFile {
  const file = files[role];
  if (!file) throw new Error(`The upload plan needs the ${role} that was checked.`);
  return watch(file, {});
}

async function reopen(
  files: SourceFiles,
  plan: UploadPlan,
  role: TableRole,
): Promise<{ table: Table; report: Report }> {
  const { source, layout, skipThroughLine, decimalMark, dateOrder, rewriteDates } = tablePlan(plan, role);
  const file = sourceOf(files, source);
  const mapping = plan.roles.includes('mappingFile')
    ? await readMapping(sourceOf(files, 'mappingFile'), plan.encoding)
    : {};
  const report = new Report(file.name);
  const options = {
    layout,
    skipThroughLine,
    stated: { decimalMark, dateOrder },
    pairs: mapping[role],
    keepDates: !rewriteDates,
  };
  return { table: new Table(file, options, report), report };
}

async function* writeCopy(table: Table, report: Report, plan: UploadPlan, role: TableRole): AsyncGenerator<Buffer> {
  const delimiter = DELIMITERS[plan.settings.delimiter ?? 'TAB'];
  const hasMapping = plan.roles.includes('mappingFile');
  // A version 1 check passed any value in columns that it did not know, so an unreadable one goes up unchanged.
  const excused = plan.version === 1 ? ['not-a-number', 'not-a-date'] : [];
  const line = (values: string[]) => `${values.map((value) => quoteIfNeeded(value, delimiter)).join(delimiter)}\r\n`;
  let kept: Column[] | undefined;
  for await (const rows of table.batches()) {
    let text = '';
    if (!kept) {
      const named = table.columns.filter(({ header }) => header !== '').map(({ index }) => index);
      kept = [...named, ...tablePlan(plan, role).unnamedColumns]
        .sort((a, b) => a - b)
        .map((index) => table.columns[index] ?? { index, header: '', fields: [] });
      text = line(kept.map((column) => uploadedHeader(column, hasMapping)));
    }
    const [problem] = describeProblems(report.problems.groups.filter(({ code }) => !excused.includes(code)));
    if (problem) throw new RangeError(`The file has changed since it was checked. ${problem}`);
    for (const { cells, values = cells } of rows) {
      text += line(kept.map(({ index }) => values[index] ?? cells[index] ?? ''));
    }
    if (text !== '') yield Buffer.from(text);
  }
}

function quoteIfNeeded(value: string, delimiter: string): string {
  return value.includes('"') || value.includes(delimiter) ? `"${value.replaceAll('"', '""')}"` : value;
}
