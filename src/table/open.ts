import { isUtf8 } from 'node:buffer';
import { decodeLoosely, detectEncoding, STRICT_UTF8, WESTERN } from './encoding';
import { Changes } from './findings';
import { readSheetRows } from './sheet-rows';
import { readSlice, type WatchedFile } from './source';
import { previewRows, readTextRows } from './text-rows';
import type { Layout, Row, Traits } from './types';
import { unsupportedFormat } from './workbook';

const HEAD_BYTES = 128 * 1024;
/** How far down a header is looked for. */
export const HEAD_ROWS = 100;
const USUAL_DELIMITERS = [',', '\t', ';', '|'];

const OTHER_FORMATS = [
  ['d0cf11e0', 'an old .xls workbook, or one with a password. Save it as XLSX without a password, or as CSV'],
  ['1f8b', 'compressed with gzip. Unpack it first'],
  ['25504446', 'a PDF document. Export the table as CSV or XLSX'],
] as const;

interface TextPreview {
  encoding: string;
  lines: string[];
  /** The rows as each delimiter would split them, the likeliest first. The caller picks the one that has a header. */
  splits: { delimiter: string; rows: Row[] }[];
}

export function newTraits(): Traits {
  return { lineEnds: new Set(), hasQuotes: false, merged: [] };
}

/** A table's rows in batches, starting with its header. */
export function readRows(file: WatchedFile, layout: Layout, traits: Traits, changes: Changes): AsyncGenerator<Row[]> {
  return layout.kind === 'text' ? readTextRows(file, layout, traits) : readSheetRows(file, layout, traits, changes);
}

/** Whether a file is a workbook, by its first bytes and never its name. Throws for formats that cannot be read. */
export async function isWorkbook(file: WatchedFile): Promise<boolean> {
  const start = (await readSlice(file, 0, 4)).toString('hex');
  const other = OTHER_FORMATS.find(([magic]) => start.startsWith(magic));
  if (other) throw unsupportedFormat(other[1]);
  return start === '504b0304';
}

/** The top of a text file. */
export async function previewText(
  file: WatchedFile,
  stated: { delimiter?: string; encoding?: string },
): Promise<TextPreview> {
  const head = await readSlice(file, 0, HEAD_BYTES);
  const encoding = detectEncoding(head);
  const isCodePage = encoding === STRICT_UTF8 && !isUtf8(head.subarray(0, head.lastIndexOf('\n') + 1));
  const text = decodeLoosely(head, isCodePage ? (stated.encoding ?? WESTERN) : encoding);
  const lines = text.split(/\r\n?|\n/, HEAD_ROWS);
  const declared = /^"?sep=(.)/i.exec(text)?.[1];
  const splits: TextPreview['splits'] = [];
  for (const delimiter of new Set([stated.delimiter, declared, ...USUAL_DELIMITERS])) {
    if (delimiter && delimiter !== '"')
      splits.push({ delimiter, rows: await previewRows(lines.join('\n'), delimiter) });
  }
  return { encoding, lines, splits };
}

/** The top of a workbook's sheet. */
export async function previewSheet(file: WatchedFile, index: number): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const batch of readSheetRows(file, { index, headerLine: 1 }, newTraits(), new Changes())) {
    if (rows.push(...batch) >= HEAD_ROWS) break;
  }
  return rows.slice(0, HEAD_ROWS);
}
