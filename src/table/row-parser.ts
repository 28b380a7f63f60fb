import { Parser } from 'csv-parse';
import type { Row, TextLayout } from './types';

const LINE_FEED = 0x0a;
const QUOTE = 0x22;

/** csv-parse, with its records in a list. */
class RecordParser extends Parser {
  readonly records: string[][] = [];

  /** Taking records here costs far less than `on_record` or reading the stream, and loses none before an error. */
  override push(record: string[] | null): boolean {
    if (!record) return super.push(null);
    this.records.push(record);
    return true;
  }
}

/** The cells of a row that is whole and on one line. Undefined if its quotation marks break the rules. */
function splitRow(row: string, delimiter: string): string[] | undefined {
  let open = row.indexOf('"');
  if (open < 0) return row.split(delimiter);
  if (row.includes('\n')) return undefined;
  const cells: string[] = [];
  for (let start = 0; start <= row.length;) {
    let end: number;
    if (start === open) {
      let close = row.indexOf('"', open + 1);
      let hasQuote = false;
      for (; close > 0 && row[close + 1] === '"'; hasQuote = true) close = row.indexOf('"', close + 2);
      end = close + 1;
      if (close < 0 || (end < row.length && row[end] !== delimiter)) return undefined;
      const cell = row.slice(open + 1, close);
      cells.push(hasQuote ? cell.replaceAll('""', '"') : cell);
      open = row.indexOf('"', end);
    } else {
      end = row.indexOf(delimiter, start);
      if (end < 0) end = row.length;
      if (open >= 0 && open < end) return undefined;
      cells.push(row.slice(start, end));
    }
    start = end + 1;
  }
  return cells;
}

/**
 * Turns a text that has only LF for line ends into numbered rows, a chunk at a time. csv-parse reads every row that
 * spans lines, breaks the rules or crosses a chunk's edge. The others are simply split, which is several times as fast.
 */
export class RowParser {
  private readonly parser: RecordParser;
  /** Rows that have ended but were not handed over yet, in order. `undefined` stands for one that csv-parse has. */
  private readonly waiting: (string[] | undefined)[] = [];
  private inQuotes = false;

  constructor(
    private readonly layout: Pick<TextLayout, 'delimiter' | 'looseQuotes'>,
    /** The line on which the next row starts. */
    public line: number,
  ) {
    this.parser = new RecordParser({
      delimiter: layout.delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: layout.looseQuotes,
      ltrim: layout.looseQuotes,
    });
    // Errors arrive through feed().
    this.parser.on('error', () => undefined);
  }

  /** Without a text, ends the input. */
  async feed(text?: string): Promise<{ rows: Row[]; error?: Error }> {
    const error = await new Promise<Error | null | void>((done) => {
      if (text === undefined) this.parser.end(done);
      // Among loose quotes, counting them does not tell where a row ends.
      else this.parser.write(this.layout.looseQuotes ? text : this.setPlainRowsAside(Buffer.from(text)), done);
    });
    return { rows: this.takeRows(), error: error ?? undefined };
  }

  /**
   * Splits the simple rows, and returns the bytes that are left for csv-parse. Each row is decoded by itself, so that a
   * cell that is kept does not keep the whole chunk in memory.
   */
  private setPlainRowsAside(bytes: Buffer): Buffer {
    const rest: Buffer[] = [];
    let restStart = 0;
    for (let at = 0, start = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) this.inQuotes = !this.inQuotes;
      if (byte !== LINE_FEED || this.inQuotes) continue;
      const plain = start === 0 ? undefined : splitRow(bytes.toString('utf8', start, at), this.layout.delimiter);
      this.waiting.push(plain);
      if (plain !== undefined) {
        if (start > restStart) rest.push(bytes.subarray(restStart, start));
        restStart = at + 1;
      }
      start = at + 1;
    }
    return Buffer.concat([...rest, bytes.subarray(restStart)]);
  }

  private takeRows(): Row[] {
    const records = this.parser.records.splice(0);
    const rows: Row[] = [];
    for (let next = 0; ;) {
      const plain = this.waiting[rows.length];
      if (plain !== undefined) {
        rows.push({ line: this.line++, cells: plain });
        continue;
      }
      // csv-parse may hold a record back until it has seen the next chunk.
      const record = records[next++];
      if (!record) break;
      rows.push(this.rowOf(record));
    }
    this.waiting.splice(0, rows.length);
    return rows;
  }

  private rowOf(record: string[]): Row {
    // csv-parse keeps the quotes of a value that has padding after them.
    const cells = this.layout.looseQuotes ? record.map((cell) => cell.replace(/^"([^]*)"\s+$/, '$1')) : record;
    const line = this.line++;
    for (const cell of cells) if (cell.includes('\n')) this.line += cell.split('\n').length - 1;
    return { line, cells };
  }
}
