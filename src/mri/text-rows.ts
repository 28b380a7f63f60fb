import { CsvError, Parser } from 'csv-parse';
import { decode } from './encoding';
import { ContentError } from './findings';
import { readBytes, type WatchedFile } from './source';
import type { Row, TextLayout } from './types';

const MAX_ROW_LENGTH = 1024 * 1024;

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

/** csv-parse, handing over numbered rows a chunk at a time. Its text has only LF for line ends. */
class RowParser extends Parser {
  private readonly rows: Row[] = [];

  constructor(
    private readonly layout: Pick<TextLayout, 'delimiter' | 'looseQuotes'>,
    private readonly traits: TextTraits,
    /** The line on which the next row starts. */
    public line: number,
  ) {
    super({
      delimiter: layout.delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: layout.looseQuotes,
      ltrim: layout.looseQuotes,
    });
    // Errors arrive through feed().
    this.on('error', () => undefined);
  }

  /** Taking records here costs far less than `on_record` or reading the stream, and loses none before an error. */
  override push(record: string[] | null): boolean {
    if (!record) return super.push(null);
    // csv-parse keeps the quotes of a value that has padding after them.
    const cells = this.layout.looseQuotes ? record.map((cell) => cell.replace(/^"([^]*)"\s+$/, '$1')) : record;
    this.rows.push({ line: this.line++, cells });
    if (this.traits.hasQuotes) {
      for (const cell of cells) if (cell.includes('\n')) this.line += cell.split('\n').length - 1;
    }
    return true;
  }

  /** Without a text, ends the input. */
  async feed(text?: string): Promise<{ rows: Row[]; error?: Error }> {
    this.traits.hasQuotes ||= text?.includes('"') ?? false;
    const error = await new Promise<Error | null | void>((done) =>
      text === undefined ? this.end(done) : this.write(text, done),
    );
    return { rows: this.rows.splice(0), error: error ?? undefined };
  }
}

/** The rows of a short text as this delimiter splits them, as far as they can be read. */
export async function previewRows(text: string, delimiter: string): Promise<Row[]> {
  const parser = new RowParser({ delimiter, looseQuotes: true }, newTraits(), 1);
  const { rows, error } = await parser.feed(text);
  return error ? rows : [...rows, ...(await parser.feed()).rows];
}

/** A text file's rows in batches, starting with its header. */
export async function* readTextRows(file: WatchedFile, layout: TextLayout, traits: TextTraits): AsyncGenerator<Row[]> {
  const parser = new RowParser(layout, traits, layout.headerLine);
  let sinceLastRow = 0;
  async function* parseNext(text?: string): AsyncGenerator<Row[]> {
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
