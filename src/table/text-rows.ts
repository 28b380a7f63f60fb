import { CsvError } from 'csv-parse';
import { decode } from './encoding';
import { ContentError } from './findings';
import { RowParser } from './row-parser';
import { readBytes, type WatchedFile } from './source';
import type { Row, TextLayout, Traits } from './types';

const MAX_ROW_LENGTH = 1024 * 1024;

/** The file has to be read again with `looseQuotes`. */
export class StrayQuoteError extends Error {}

export function unclosedQuote(line: number, value?: string): ContentError {
  const message =
    'A quotation mark opens a value and is not closed, so the lines below run into it. Close or remove it.';
  return new ContentError('unclosed-quote', message, { line, value });
}

/** The rows of a short text as this delimiter splits them, as far as they can be read. */
export async function previewRows(text: string, delimiter: string): Promise<Row[]> {
  const parser = new RowParser({ delimiter, looseQuotes: true }, 1);
  const { rows, error } = await parser.feed(text);
  return error ? rows : [...rows, ...(await parser.feed()).rows];
}

/** A text file's rows in batches, starting with its header. */
export async function* readTextRows(file: WatchedFile, layout: TextLayout, traits: Traits): AsyncGenerator<Row[]> {
  const parser = new RowParser(layout, layout.headerLine);
  let sinceLastRow = 0;
  async function* parseNext(text?: string): AsyncGenerator<Row[]> {
    traits.hasQuotes ||= text?.includes('"') ?? false;
    const { rows, error } = await parser.feed(text);
    yield rows;
    if (error) throw explain(error, layout, parser.line);
    // csv-parse's own limit does not count delimiters, and costs time on every byte.
    sinceLastRow = rows.length > 0 ? 0 : sinceLastRow + (text?.length ?? 0);
    if (sinceLastRow > MAX_ROW_LENGTH) {
      const message = 'A row is longer than 1 MB. Look for a quotation mark that is not closed.';
      throw new ContentError('row-too-long', message, { line: parser.line });
    }
  }

  let linesToSkip = layout.headerLine - 1;
  for await (let text of withLineFeeds(decode(readBytes(file), layout.encoding), traits.lineEnds)) {
    for (; linesToSkip > 0 && text.includes('\n'); linesToSkip--) text = text.slice(text.indexOf('\n') + 1);
    if (linesToSkip === 0) yield* parseNext(text);
  }
  yield* parseNext();
}

/** Makes every line end an LF, and notes which kinds there were. */
async function* withLineFeeds(texts: AsyncIterable<string>, kinds: Set<string>): AsyncGenerator<string> {
  const convert = (text: string) =>
    text.replace(/\r\n?|\n/g, (end) => {
      kinds.add(end);
      return '\n';
    });
  let held = '';
  for await (const next of texts) {
    const text = held + next;
    // A chunk may end in half of a CRLF or, from UTF-16, in half of a character.
    held = /[\r\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield convert(held ? text.slice(0, -1) : text);
  }
  yield convert(held);
}

function explain(error: Error, layout: TextLayout, line: number): Error {
  if (!(error instanceof CsvError)) return error;
  const mayBeReadLoosely = !layout.looseQuotes && error.code !== 'CSV_QUOTE_NOT_CLOSED';
  return mayBeReadLoosely ? new StrayQuoteError(error.message) : unclosedQuote(line);
}
