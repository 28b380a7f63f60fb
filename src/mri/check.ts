import { Report } from '../table/findings';
import { watch, type WatchedFile } from '../table/source';
import type { SourceFile } from '../table/types';
import { Book } from './book';
import { checkTable, type CheckedTable } from './check-table';
import type { Mapping } from './columns';
import { guessTable } from './layout';
import { locateTables } from './locate';
import { warnOfLooseEnds } from './loose-ends';
import { readMapping } from './mapping';
import { planUpload } from './plan';
import { readStated, TABLE_ROLES, TABLES, type Stated } from './settings';
import { findSheetsLeftOut, warnOfMergedCells } from './sheet-doubts';
import type { CheckOptions, CheckResult, FileRole, SourceFiles, TableRole } from './types';

/** Reinsurance comes first, so that its few numbers are kept in memory and not those of all locations. */
const READING_ORDER: TableRole[] = ['reinsuranceFile', 'accountsFile', 'locationsFile'];

/** Checks the files of one import. Bad content is reported in the result; only a failing source or an abort throws. */
export async function checkImport(sources: SourceFiles, options: CheckOptions = {}): Promise<CheckResult> {
  const files: Partial<Record<FileRole, WatchedFile>> = {};
  for (const [role, file] of Object.entries(sources)) if (file) files[role as FileRole] = watch(file, options);
  const general = new Report('import');
  const stated = readStated(options, general.problems);
  checkRoles(files, general);
  const { mapping, report: mappingReport } = await loadMapping(files.mappingFile, stated);
  const reports = [general, mappingReport];

  const book = new Book();
  const checked: Partial<Record<TableRole, CheckedTable>> = {};
  if (!hasProblems(reports)) {
    const context = { stated, mapping };
    const located = await locateTables(files, context);
    reports.push(...located.reports);
    for (const role of READING_ORDER) {
      const table = located.tables.find((one) => one.role === role);
      if (table) checked[role] = await checkTable(table, context, book);
      book.accountsAreComplete = checked.accountsFile?.complete ?? false;
    }
  }
  const tables = TABLE_ROLES.flatMap((role) => checked[role] ?? []);
  reports.push(...tables.map(({ report }) => report));
  concludeConventions(tables, book, stated);
  tables.forEach(warnOfMergedCells);
  if (tables.length > 1) reports.push(...(await findSheetsLeftOut(tables, mapping, book)));
  if (!hasProblems(reports)) warnOfLooseEnds(checked, book);

  const ok = !hasProblems(reports);
  const plan = ok
    ? planUpload(
        tables.filter(({ rows }) => rows > 0),
        files.mappingFile !== undefined,
        stated.encoding,
      )
    : { changes: [] };
  return {
    ok,
    problems: reports.flatMap(({ problems }) => problems.groups),
    warnings: reports.flatMap(({ warnings }) => warnings.groups),
    counts: {
      accounts: book.accounts.size,
      policies: checked.accountsFile?.rows ?? 0,
      locations: checked.locationsFile?.rows ?? 0,
      reinsurance: checked.reinsuranceFile?.rows ?? 0,
    },
    controlTotals: book.totals.list(),
    ...plan,
  };
}

/** Which table a file's header looks like; undefined if that is unclear or the file cannot be read. */
export async function guessRole(file: SourceFile, mappingFile?: SourceFile): Promise<FileRole | undefined> {
  const stated = { sheets: {} };
  return guessTable(file, { stated, mapping: (await loadMapping(mappingFile, stated)).mapping });
}

function hasProblems(reports: Report[]): boolean {
  return reports.some(({ problems }) => problems.groups.length > 0);
}

function checkRoles(files: SourceFiles, { problems }: Report): void {
  if (files.spreadsheet && (files.accountsFile || files.locationsFile)) {
    problems.add(
      'too-many-files',
      'Give either one workbook (spreadsheet) or accountsFile and locationsFile, not both.',
    );
  }
  for (const role of ['accountsFile', 'locationsFile'] as const) {
    if (files.spreadsheet || files[role]) continue;
    problems.add(
      `missing-${TABLES[role].noun}s`,
      `An import needs ${role}, or one workbook (spreadsheet) that holds it.`,
    );
  }
}

async function loadMapping(
  file: WatchedFile | undefined,
  stated: Stated,
): Promise<{ mapping: Mapping; report: Report }> {
  const report = new Report(file?.name ?? '');
  try {
    return { mapping: file ? await readMapping(file, stated.encoding) : {}, report };
  } catch (error) {
    report.refuse(error);
    return { mapping: {}, report };
  }
}

/**
 * Settles the numbers and dates that read two ways. That needs all tables, since any may show that the import is not
 * American.
 */
function concludeConventions(tables: CheckedTable[], book: Book, stated: Stated): void {
  if (stated.currency) book.noteCurrency(stated.currency);
  const isForeign =
    book.hasForeignSigns ||
    tables.some(({ table: { cells } }) => cells.numbers.choice === ',' || cells.dates.choice === 'DMY');
  for (const { table, layout, report, unknown } of tables) {
    const { numbers, dates, mendedNumbers, mendedDates, unusualTwoWayDates } = table.cells;
    const delimiter = layout.kind === 'text' ? layout.delimiter : undefined;
    const isAmerican = !isForeign && (delimiter !== ';' || book.hasAmericanSigns);
    // A wrong guess is off by a factor of 1,000, so assume a decimal point only in a comma-separated file.
    numbers.conclude(isAmerican && delimiter === ',');
    if (!dates.conclude(isAmerican && !unusualTwoWayDates)) report.problems.remove('dates-out-of-order');
    unknown?.conclude('number', numbers.isSurelyNative, mendedNumbers);
    unknown?.conclude('date', dates.isSurelyNative, mendedDates);
  }
}
