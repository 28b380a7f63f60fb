import { CsvError, parse, type Options } from 'csv-parse';
import { parse as parseAll } from 'csv-parse/sync';
import { decode } from './encoding';
import { ContentError } from './findings';
import { readBytes, type WatchedFile } from './source';
import type { Row, TextLayout } from './types';

const MAX_ROW_BYTES = 1024 * 1024;
const LINE_END = /\r\n|\r|\n/g;

/** The file has to be read again with `looseQuotes`. */
export class StrayQuoteError extends Error {}

/** What the text showed that the cells no longer do. */
export interface TextTraits {
  lineEnds: Set<string>;
  hasQuotes: boolean;
}

export function newTraits(): TextTraits {
  return { lineEnds: new Set(), hasQuotes: false };
}

export function unclosedQuote(line: number, value?: string): ContentError {
  const message =
    'A quotation mark opens a value and is not closed, so the lines below run into it. Close or remove it.';
  return new ContentError('unclosed-quote', message, { line, value });
}

/** Gathers a parser's records. Lines are counted here because csv-parse counts a quoted CRLF as two. */
class RowCollector {
  private rows: Row[] = [];

  constructor(
    public line: number,
    private readonly traits: Pick<TextTraits, 'hasQuotes'>,
  ) {}

  options(delimiter: string, looseQuotes: boolean): Options {
    return {
      delimiter,
      record_delimiter: ['\n', '\r\n', '\r'],
      relax_column_count: true,
      relax_quotes: looseQuotes,
      ltrim: looseQuotes,
      max_record_size: MAX_ROW_BYTES,
      on_record: (cells) => {
        // csv-parse keeps the quotes of a value that has padding after them.
        this.add(looseQuotes ? cells.map((cell) => cell.replace(/^"([^]*)"\s+$/, '$1')) : cells);
        return null;
      },
    };
  }

  take(): Row[] {
    return this.rows.splice(0);
  }

  private add(cells: string[]): void {
    this.rows.push({ line: this.line++, cells });
    if (this.traits.hasQuotes) this.line += cells.join().match(LINE_END)?.length ?? 0;
  }
}

/** The first rows of a text as this delimiter splits them, as far as they can be read. */
export function previewRows(text: string, delimiter: string, limit: number): Row[] {
  const collector = new RowCollector(1, { hasQuotes: true });
  try {
    parseAll(text, { ...collector.options(delimiter, true), to: limit });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
  }
  return collector.take();
}

/** A text file's rows in batches, starting with its header. */
export async function* readTextRows(file: WatchedFile, layout: TextLayout, traits: TextTraits): AsyncGenerator<Row[]> {
  const collector = new RowCollector(layout.headerLine, traits);
  const parser = parse(collector.options(layout.delimiter, layout.looseQuotes));
  // Errors arrive through the callbacks below.
  parser.on('error', () => undefined).resume();
  const feed = (text?: string) =>
    new Promise<Error | null | void>((done) => (text === undefined ? parser.end(done) : parser.write(text, done)));

  async function* parseNext(text?: string): AsyncGenerator<Row[]> {
    const error = await feed(text);
    yield collector.take();
    if (error) throw explain(error, layout, collector.line);
  }

  let linesToSkip = layout.headerLine - 1;
  for await (let text of keepLineEndsWhole(decode(readBytes(file), layout.encoding))) {
    for (; linesToSkip > 0 && text !== ''; linesToSkip--) {
      const line = /^[^\r\n]*(\r\n|\r|\n)?/.exec(text);
      text = text.slice(line?.[0].length);
      if (!line?.[1]) break;
    }
    traits.hasQuotes ||= text.includes('"');
    for (const end of text.match(LINE_END) ?? []) traits.lineEnds.add(end);
    yield* parseNext(text);
  }
  yield* parseNext();
}

async function* keepLineEndsWhole(texts: AsyncIterable<string>): AsyncGenerator<string> {
  let held = '';
  for await (const next of texts) {
    const text = held + next;
    held = text.endsWith('\r') ? '\r' : '';
    yield held ? text.slice(0, -1) : text;
  }
  yield held;
}

function explain(error: Error, layout: TextLayout, line: number): Error {
  if (!(error instanceof CsvError)) return error;
  if (error.code === 'CSV_QUOTE_NOT_CLOSED') return unclosedQuote(line);
  if (error.code === 'CSV_MAX_RECORD_SIZE') {
    const message = 'A row is longer than 1 MB. Look for a quotation mark that is not closed.';
    return new ContentError('row-too-long', message, { line });
  }
  return layout.looseQuotes ? unclosedQuote(line) : new StrayQuoteError(error.message);
}
