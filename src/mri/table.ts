import { garbledTextMessage, garbledTextPattern } from '../table/encoding';
import { Findings, type Report } from '../table/findings';
import { newTraits, readRows } from '../table/open';
import { shapeOf, tidy, UNUSUAL } from '../table/shape';
import type { WatchedFile } from '../table/source';
import { unclosedQuote } from '../table/text-rows';
import type { Layout, Row } from '../table/types';
import { CellReader, type CellOptions } from './cell-reader';
import { describeColumns, type Column, type Pairs } from './columns';
import { HOW_TO_SET } from './settings';

export interface TableOptions extends Omit<CellOptions, 'datesFrom1904'> {
  layout: Layout;
  skipThroughLine: number;
  pairs?: Pairs;
}

export interface DataRow extends Row {
  /** The cells in the platform's spelling; undefined where one could not be read. Absent if the row is ragged. */
  values?: (string | undefined)[];
}

/** Reads a table's data rows, tidied and interpreted. The check and the upload both see a file through this. */
export class Table {
  columns: Column[] = [];
  /** As they stand in the file. */
  headerCells: string[] = [];
  readonly cells: CellReader;
  readonly traits = newTraits();
  /**
   * Which of comma, semicolon and quotation mark occur in the values, once mended. The upload's delimiter avoids them.
   */
  readonly held = new Set<string>();
  readonly unnamedWithValues = new Set<number>();
  /** Rows that are too long or too short only by empty cells at the end. */
  private readonly uneven: Findings;
  private readonly widths = new Set<number>();
  private readonly garbled?: RegExp;
  private namedWidth = 0;
  /** The `shapeOf` each cell in the current row. */
  private readonly shapes: number[] = [];

  constructor(
    private readonly file: WatchedFile,
    private readonly options: TableOptions,
    private readonly report: Report,
  ) {
    const { layout } = options;
    this.cells = new CellReader(report, { ...options, datesFrom1904: layout.kind === 'sheet' && layout.datesFrom1904 });
    this.garbled = layout.kind === 'text' ? garbledTextPattern(layout.encoding) : undefined;
    this.uneven = new Findings(report.file);
  }

  /** `columns` is set by the time of the first batch. */
  async *batches(): AsyncGenerator<DataRow[]> {
    for await (const rows of readRows(this.file, this.options.layout, this.traits, this.report.changes)) {
      if (this.columns.length === 0) {
        const header = rows.shift();
        if (!header) continue;
        this.readHeader(header);
      }
      yield rows.filter((row) => this.readRow(row));
      this.assertGuessesHeld(false);
    }
    this.assertGuessesHeld(true);
    // One row with an extra cell may have had its values shifted; a delimiter at the end of every row is harmless.
    if (this.widths.size > 1) this.report.problems.adopt(this.uneven, 'uneven-row', this.raggedMessage());
    else if (this.uneven.groups.length > 0) this.report.changes.note('Delimiters at the ends of rows removed');
  }

  private assertGuessesHeld(atEnd: boolean): void {
    this.cells.numbers.assertGuessHeld(atEnd);
    this.cells.dates.assertGuessHeld(atEnd);
  }

  private readHeader({ cells, line }: Row): void {
    this.headerCells = cells;
    this.columns = describeColumns(cells, this.options.pairs);
    this.namedWidth = this.columns.findLastIndex(({ header }) => header !== '') + 1;
    for (const column of this.columns) this.inspect(column.header, column, line);
  }

  /** Returns whether the row holds data. */
  private readRow(row: DataRow): boolean {
    const { cells, line } = row;
    if (line <= this.options.skipThroughLine) return this.skip(row);
    const { shapes, columns } = this;
    let filled = 0;
    for (let index = 0; index < cells.length; index++) {
      let cell = cells[index] ?? '';
      const shape = (shapes[index] = shapeOf(cell));
      if (shape & UNUSUAL) cell = cells[index] = this.tidyCell(cell, line);
      if (cell.length > 0) filled = index + 1;
    }
    if (filled === 0) {
      this.report.changes.note('Empty rows removed', line);
      return false;
    }
    if (!this.fits(row, filled)) return true;

    let values: (string | undefined)[] = cells;
    for (let index = 0; index < filled; index++) {
      const cell = cells[index];
      const column = columns[index];
      if (!cell || !column) continue;
      if (column.header === '') this.unnamedWithValues.add(index);
      const shape = shapes[index] ?? UNUSUAL;
      const value = this.cells.read(cell, shape, column, row);
      if (value !== cell) {
        if (values === cells) values = cells.slice();
        values[index] = value;
      }
      if (shape & UNUSUAL) this.inspect(value ?? '', column, line);
    }
    row.values = values;
    return true;
  }

  private skip({ cells, line }: Row): false {
    this.report.changes.note('Rows below the header left out, as skipLines says', line);
    const key = this.columns.find(({ fields }) => fields.includes('ACCNTNUM') || fields.includes('EXPOSRNUM'));
    const value = tidy(cells[key?.index ?? 0] ?? '');
    if (value !== '') {
      const message = 'skipLines leaves out rows that look like data. It counts the header and the lines above it.';
      this.report.warnings.add('skipLines-skips-data', message, { column: key?.header, line, value });
    }
    return false;
  }

  private tidyCell(cell: string, line: number): string {
    const text = tidy(cell);
    // Exports write ="02128" so that a spreadsheet keeps the zeros.
    const guarded = /^="([^"]*)"$/.exec(text)?.[1]?.trim();
    if (guarded !== undefined) {
      this.report.changes.note('Values taken out of ="..."', line, cell, guarded);
      return guarded;
    }
    if (text === cell) return cell;
    const { layout } = this.options;
    // A stray quote can pair up with another, rows further down, and swallow all that lies between.
    const swallowed = Math.max(this.namedWidth, 4) - 1;
    if (layout.kind === 'text' && /[\r\n]/.test(cell) && cell.split(layout.delimiter).length > swallowed) {
      throw unclosedQuote(line, cell);
    }
    if (text === cell.trim()) this.report.changes.note('Padding around values removed', line);
    else this.report.changes.note('Line breaks, tabs and control characters in values made spaces', line, cell, text);
    return text;
  }

  private fits({ cells, line }: Row, filled: number): boolean {
    const { layout } = this.options;
    if (layout.kind === 'sheet') {
      // A sheet has no delimiters to get wrong: a cell beyond the header is just a column without a name.
      while (this.columns.length < filled) this.columns.push({ index: this.columns.length, header: '', fields: [] });
      while (cells.length < this.namedWidth) cells.push('');
      return true;
    }
    const place = () => ({
      line,
      value: `${cells.length} ${cells.length === 1 ? 'value' : 'values'}: ${cells.join(layout.delimiter)}`,
    });
    if (cells.length < this.namedWidth || filled > this.columns.length) {
      this.report.problems.add('ragged-row', this.raggedMessage(), place());
      return false;
    }
    this.widths.add(cells.length);
    if (cells.length !== this.columns.length) this.uneven.add('', '', place());
    return true;
  }

  private raggedMessage(): string {
    const causes =
      'Look for a delimiter in a value without quotes, a line break in a value, or a file that was cut off.';
    return `The row does not have the header's ${this.columns.length} columns. ${causes}`;
  }

  private inspect(value: string, column: Column, line: number): void {
    for (const character of ',;"') if (value.includes(character)) this.held.add(character);
    const { layout } = this.options;
    const place = { column: column.header, line, value };
    if (layout.kind === 'text' && this.garbled?.test(value)) {
      this.report.problems.add('unclear-encoding', garbledTextMessage(layout.encoding, HOW_TO_SET.encoding), place);
    }
  }
}
