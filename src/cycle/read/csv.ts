import { CODES } from '../../batch/problems';
import { encodingOf, garbledTextPattern, decodeLoosely } from '../../table/encoding';
import { ContentError } from '../../table/findings';
import { isWorkbook, newTraits, previewText } from '../../table/open';
import { heldFile, type WatchedFile } from '../../table/source';
import { readTextRows, StrayQuoteError } from '../../table/text-rows';
import type { Row as Line, TextLayout } from '../../table/types';
import { LISTS, type Fields, type ListName } from '../fields';
import type { Notes } from '../places';
import { findHeader, placeIn, readGrid } from './grid';
import type { Row } from './row';

async function linesOf(file: WatchedFile, layout: TextLayout): Promise<Line[]> {
  const batches: Line[][] = [];
  try {
    for await (const batch of readTextRows(file, layout, newTraits())) batches.push(batch);
  } catch (error) {
    // A filter such as `accountName LIKE "*Clinics"` is often typed without quotes round it.
    if (error instanceof StrayQuoteError) return linesOf(file, { ...layout, looseQuotes: true });
    throw error;
  }
  return batches.flat();
}

function checkedEncodingOf(bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  const text = decodeLoosely(bytes, encoding);
  const garbled = garbledTextPattern(encoding)?.exec(text);
  if (!garbled) return encoding;
  const line = text.slice(0, garbled.index).split(/\r\n?|\n/).length;
  throw new ContentError('garbled-text', `The text cannot be read as ${encoding}. Save it as UTF-8.`, { line });
}

/** Reads one list of a cycle from a CSV file, or gives nothing if the file cannot be read. */
export async function readCsvList(
  list: ListName,
  name: string,
  bytes: Uint8Array,
  notes: Notes,
): Promise<Row<Fields>[] | undefined> {
  const [file, grid] = [heldFile(name, bytes), { name, isSheet: false }];
  try {
    if (await isWorkbook(file)) {
      throw new ContentError(
        'unsupported-format',
        'The list is a workbook. Save it as CSV, or make it the whole cycle.',
      );
    }
    const encoding = checkedEncodingOf(Buffer.from(bytes));
    const { splits } = await previewText(file, {});
    const [best] = splits
      .map(({ delimiter, rows }) => ({ delimiter, ...findHeader(LISTS[list], rows) }))
      .sort((a, b) => b.known - a.known);
    const [delimiter, headerLine] = [best?.delimiter ?? ',', best?.header?.line ?? 1];
    const lines = await linesOf(file, { kind: 'text', delimiter, headerLine, encoding, looseQuotes: false });
    return readGrid(list, { ...grid, lines }, notes);
  } catch (error) {
    if (!(error instanceof ContentError)) throw error;
    return notes.refuse(placeIn(grid, error.place.line ?? 1, 0, [list]), error.message, CODES.unreadable);
  }
}
