import type { Readable } from 'node:stream';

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

export type DateOrder = 'MDY' | 'DMY';
export type DecimalMark = '.' | ',';

/** The user's word on what a file's content can leave ambiguous. */
export interface Reading {
  dateOrder?: DateOrder;
  decimalMark?: DecimalMark;
  /** The code page of files that are neither UTF-8 nor marked. Default: Windows-1252. */
  encoding?: string;
}

export interface ReadProgress {
  file: string;
  /** Starts again from 0 when a file has to be read a second time. */
  bytesRead: number;
  bytes: number;
}

/** Follows the progress of a file's reading, or stops it. */
export interface Watcher {
  signal?: AbortSignal;
  onProgress?: (progress: ReadProgress) => void;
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

export interface Row {
  line: number;
  cells: string[];
  /** Workbooks only: the cells that are stored as numbers, and so can be read in one way only. */
  stored?: ('number' | 'percent' | 'date' | undefined)[];
  /** Workbooks only: the sign or code of a currency that a cell's format shows beside its number. */
  currencies?: (string | undefined)[];
  /** Workbooks only: the columns whose formula has no saved value, and whose cell is then the formula. */
  unsaved?: number[];
}

/** Facts about a file's form that its parsed cells do not show. Complete once the last row has been read. */
export interface Traits {
  lineEnds: Set<string>;
  hasQuotes: boolean;
  /** The first cell of each merged range that reaches below the header. */
  merged: { line: number; index: number; reference: string }[];
}
