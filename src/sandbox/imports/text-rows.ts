import { refuse } from '../refusal';

export interface Row {
  /** Counted from 1. */
  line: number;
  cells: string[];
}

async function* utf8(source: AsyncIterable<Buffer>, file: string): AsyncGenerator<string> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const decode = (chunk?: Buffer): string => {
    try {
      // UTF-16 text in the Latin alphabet is valid UTF-8, but for its zero bytes.
      if (!chunk?.includes(0)) return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      // Refused below.
    }
    return refuse('FILE-007', `The ${file} file is not UTF-8 text.`);
  };
  for await (const chunk of source) yield decode(chunk);
  yield decode();
}

/** The rows of a delimited file, a chunk's worth at a time. A cell may be in double quotes; nothing is guessed. */
export async function* textRows(source: AsyncIterable<Buffer>, delimiter: string, file: string): AsyncGenerator<Row[]> {
  let row: Row = { line: 1, cells: [] };
  let line = 1;
  let cell = '';
  let previous = '';
  let state = 'start' as 'start' | 'plain' | 'quoted' | 'afterQuote';

  for await (const text of utf8(source, file)) {
    const rows: Row[] = [];
    for (const character of text) {
      const secondHalfOfCrLf = character === '\n' && previous === '\r';
      const endsLine = !secondHalfOfCrLf && (character === '\n' || character === '\r');
      previous = character;
      if (endsLine) line++;
      if (state === 'quoted') {
        if (character === '"') state = 'afterQuote';
        else cell += character;
      } else if (character === '"' && state !== 'plain') {
        if (state === 'afterQuote') cell += character;
        state = 'quoted';
      } else if (character === delimiter || endsLine) {
        row.cells.push(cell);
        cell = '';
        state = 'start';
        if (endsLine) {
          rows.push(row);
          row = { line, cells: [] };
        }
      } else if (!secondHalfOfCrLf) {
        cell += character;
        state = 'plain';
      }
    }
    yield rows;
  }
  if (state === 'quoted') refuse('FILE-007', `Line ${row.line} of the ${file} file opens a quote that never closes.`);
  if (state !== 'start' || row.cells.length > 0) yield [{ line: row.line, cells: [...row.cells, cell] }];
}
