import type { Readable } from 'node:stream';

export type TableRole = 'accountsFile' | 'locationsFile' | 'reinsuranceFile';
export type FileRole = TableRole | 'mappingFile' | 'spreadsheet';

/** Bytes that can be read many times, wherever they are kept. */
export interface SourceFile {
  name: string;
  bytes: number;
  /** `end` is inclusive. */
  open(range?: ByteRange): Promise<Readable>;
}

export interface ByteRange {
  start: number;
  end: number;
}

export type SourceFiles = Partial<Record<FileRole, SourceFile>>;

export type DateOrder = 'MDY' | 'DMY';
export type DecimalMark = '.' | ',';

/** Settles what a file leaves open. */
export interface Reading {
  dateOrder?: DateOrder;
  decimalMark?: DecimalMark;
  /** The code page of files that are neither UTF-8 nor marked. Default: Windows-1252. */
  encoding?: string;
}

export interface CheckProgress {
  file: string;
  /** Starts again from 0 when a file has to be read a second time. */
  bytesRead: number;
  bytes: number;
}

export interface CheckOptions {
  /** The import job's `settings`, as the user gave them. */
  settings?: Record<string, unknown>;
  reading?: Reading;
  signal?: AbortSignal;
  onProgress?: (progress: CheckProgress) => void;
}

export interface Example {
  /** The physical line on which the row starts, from 1; in a workbook, the row number. */
  line: number;
  value?: string;
}

export interface ProblemGroup {
  code: string;
  message: string;
  file: string;
  column?: string;
  count: number;
  examples: Example[];
}

export interface ControlTotal {
  peril: string;
  currency: string;
  insuredValue: number;
}

export interface CheckResult {
  ok: boolean;
  problems: ProblemGroup[];
  warnings: ProblemGroup[];
  counts: { accounts: number; policies: number; locations: number; reinsurance: number };
  controlTotals: ControlTotal[];
  /** How the uploaded copy differs from each file. A file that goes up byte for byte has no entry. */
  changes: { file: string; role: FileRole; changes: string[] }[];
  /** Present when `ok`. */
  upload?: UploadPlan;
}

export type DelimiterName = 'TAB' | 'COMMA' | 'SEMICOLON';

export interface TextLayout {
  kind: 'text';
  headerLine: number;
  delimiter: string;
  encoding: string;
  /** The file breaks the quoting rules of RFC 4180 in ways that can still be read. */
  looseQuotes: boolean;
}

export interface SheetLayout {
  kind: 'sheet';
  headerLine: number;
  /** From 0. */
  index: number;
  name: string;
  datesFrom1904: boolean;
}

/** Where a table is in its file, and how to split it into cells. */
export type Layout = TextLayout | SheetLayout;

/** All that is needed to read a checked table again. */
export interface TablePlan {
  source: FileRole;
  layout: Layout;
  /** Rows that start on or above this line hold no data. */
  skipThroughLine: number;
  decimalMark: DecimalMark;
  dateOrder: DateOrder;
  rewriteDates: boolean;
  /** Columns that have values but no name. The other unnamed ones are left out of a copy. */
  unnamedColumns: number[];
  /** False when the source goes up byte for byte. */
  copy: boolean;
}

export interface UploadPlan {
  version: 1;
  fileExtension: 'csv' | 'txt' | 'xlsx';
  roles: FileRole[];
  /** These describe the uploaded bytes, and replace all of the user's `delimiter`, `skipLines` and `sheets`. */
  settings: { delimiter?: DelimiterName; skipLines: number; sheets?: Record<string, number> };
  tables: Partial<Record<TableRole, TablePlan>>;
  /** The code page that the user stated, which the mapping is read in. */
  encoding?: string;
}

export interface Row {
  line: number;
  cells: string[];
  /** Workbooks only: the cells that are stored as numbers, and so can be read in one way only. */
  stored?: ('number' | 'percent' | undefined)[];
}
