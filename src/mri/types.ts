import type { DateOrder, DecimalMark, Layout, ProblemGroup, Reading, SourceFile, Watcher } from '../table/types';

export type TableRole = 'accountsFile' | 'locationsFile' | 'reinsuranceFile';
export type FileRole = TableRole | 'mappingFile' | 'spreadsheet';

export type SourceFiles = Partial<Record<FileRole, SourceFile>>;

export interface CheckOptions extends Watcher {
  /** The import job's `settings`, as the user gave them. */
  settings?: Record<string, unknown>;
  reading?: Reading;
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
  /** Version 1 was written by a check that knew fewer columns, and so let more values pass. */
  version: 1 | 2;
  fileExtension: 'csv' | 'txt' | 'xlsx';
  roles: FileRole[];
  /** These describe the uploaded bytes, and replace all of the user's `delimiter`, `skipLines` and `sheets`. */
  settings: { delimiter?: DelimiterName; skipLines: number; sheets?: Record<string, number> };
  tables: Partial<Record<TableRole, TablePlan>>;
  /** The code page that the user stated, which the mapping is read in. */
  encoding?: string;
}
