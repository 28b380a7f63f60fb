import { isObject, type Json, type JsonObject } from '../batch/json';
import { readText, type TextFormat } from '../text';
import { FILE_ROLES, readingOf } from './compile/exposure-tasks';
import { listNamed } from './fields';
import { listFilesIn, readDocument, type ListReader } from './read/document';
import { emptyReading, type CycleReading } from './read/reading';
import { readWorkbook } from './read/workbook';

export { compileCycle, type CompiledCycle } from './compile';
export type { Located } from './compile/builder';
export type { CycleProblem, Place } from './places';
export type { CycleReading };

export type CycleFormat = TextFormat | 'workbook';

export interface CycleSource {
  bytes: Uint8Array;
  format: CycleFormat;
}

/** Whether a document is a cycle. Its lists are enough, so that one without a name is still refused as a cycle. */
export function isCycle(value: Json): boolean {
  if (!isObject(value) || value.tasks !== undefined || value.operations !== undefined) return false;
  return Object.keys(value).some((name) => name.toLowerCase() === 'cycle' || listNamed(name));
}

/** Also true of an old .xls or a workbook with a password, so that reading it says what is wrong. */
export function isWorkbook(bytes: Uint8Array): boolean {
  return ['504b0304', 'd0cf11e0'].includes(Buffer.from(bytes.subarray(0, 4)).toString('hex'));
}

/** Bad content never throws: `compileCycle` reports it. `readList` gives a CSV list that the cycle names. */
export async function readCycle({ bytes, format }: CycleSource, readList: ListReader): Promise<CycleReading> {
  const reading = emptyReading();
  await (format === 'workbook' ? readWorkbook(bytes, reading) : readDocument(bytes, format, readList, reading));
  return reading;
}

/** The CSV lists that a cycle names, as they are written. */
export function listsNamedBy({ bytes, format }: CycleSource): string[] {
  const read = format === 'workbook' ? undefined : readText(bytes, format);
  return read && !read.problems ? listFilesIn(read.value) : [];
}

/** Every exposure or database file that a cycle names, as it is written. */
export function filesOf({ lists }: CycleReading): string[] {
  const ofPortfolios = lists.portfolios.flatMap((row) => FILE_ROLES.map(([key]) => row.get(key)));
  return [...new Set([...lists.edms.map((row) => row.get('file')), ...ofPortfolios])].filter(
    (name) => name !== undefined,
  );
}

export interface CycleImport {
  /** The names as they are written, by their roles in an import. */
  files: Record<string, string>;
  settings?: JsonObject;
  reading: ReturnType<typeof readingOf>;
}

/** What each portfolio is loaded from, for a caller that can check the files before anything is made. */
export function importsOf({ lists }: CycleReading): CycleImport[] {
  return lists.portfolios.flatMap((row) => {
    const named = FILE_ROLES.flatMap(([key, role]) => (row.has(key) ? [[role, row.get(key) ?? ''] as const] : []));
    return named.length > 0
      ? { files: Object.fromEntries(named), settings: row.get('settings'), reading: readingOf(row) }
      : [];
  });
}
