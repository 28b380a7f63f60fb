import type { JsonPath } from '../../batch/json';
import { LIMITS } from '../../batch/limits';
import { CODES, quote } from '../../batch/problems';
import { HEAD_ROWS } from '../../table/open';
import { tidy } from '../../table/shape';
import type { Row as Line } from '../../table/types';
import { headerOf, LISTS, type Fields, type ListName } from '../fields';
import type { Notes, Place } from '../places';
import { date, orderOfDates, type Cell } from '../values';
import { matchField, slippedField, type Match } from './names';
import { TOO_MANY_ROWS } from './reading';
import { Row, type Entry } from './row';

/** A sheet of a workbook, or a CSV file. */
export interface Grid {
  name: string;
  isSheet: boolean;
  lines: Line[];
  datesFrom1904?: boolean;
}

const FORMULA_ERROR = /^#(REF!|N\/A|VALUE!|NAME\?|DIV\/0!|NUM!|NULL!|SPILL!|CALC!)$/;
const UNSAVED = 'This formula has no saved value. Open the workbook in a spreadsheet program, and save it.';

function lettersOf(column: number): string {
  return (column >= 26 ? lettersOf(Math.floor(column / 26) - 1) : '') + String.fromCharCode(65 + (column % 26));
}

export function placeIn({ name, isSheet }: Omit<Grid, 'lines'>, line: number, column: number, path: JsonPath): Place {
  const cell = `${lettersOf(column)}${line}`;
  const place = isSheet ? `${name}!${cell}` : `${name} line ${line} (column ${lettersOf(column)})`;
  return { path, place, sheet: name, cell };
}

export function cellIn(grid: Grid, { line, cells, stored, unsaved }: Line, column: number, path: JsonPath): Cell {
  const value = cells[column] ?? '';
  const failed = FORMULA_ERROR.test(value) ? `The cell shows the error ${value}. Mend its formula.` : undefined;
  return {
    value,
    at: placeIn(grid, line, column, path),
    inTable: true,
    stored: stored?.[column],
    datesFrom1904: grid.datesFrom1904,
    fault: unsaved?.includes(column) ? UNSAVED : failed,
  };
}

export const filledColumns = ({ cells }: Line): number[] => cells.flatMap((cell, at) => (tidy(cell) ? at : []));

/** The line that names the most fields. A title or a note may stand above it. */
export function findHeader(fields: Fields, lines: Line[]): { header?: Line; known: number } {
  let best: { header?: Line; known: number } = { known: 0 };
  for (const header of lines.slice(0, HEAD_ROWS)) {
    const known = new Set(header.cells.flatMap((cell) => matchField(fields, cell)?.key ?? [])).size;
    if (known > best.known) best = { header, known };
  }
  return best;
}

/** Matches each column to a field. `slips` gives, for a field whose header seems misspelt, that header's column. */
function readHeader(list: ListName, grid: Grid, header: Line, notes: Notes) {
  const fields: Fields = LISTS[list];
  const matches: (Match | undefined)[] = [];
  const slips = new Map<string, number>();
  for (const column of filledColumns(header)) {
    const name = tidy(header.cells[column] ?? '');
    const at = placeIn(grid, header.line, column, [list]);
    const match = matchField(fields, name);
    const twin = match && fields[match.key]?.shape === 'one' ? matches.findIndex((one) => one?.key === match.key) : -1;
    if (twin >= 0) notes.refuse(at, `The column ${quote(name)} says the same as column ${lettersOf(twin)}. Keep one.`);
    else matches[column] = match;
    if (match) continue;
    const slip = slippedField(fields, name);
    if (slip) slips.set(slip, column);
    notes.warn(at, `The column ${quote(name)} is not read.${slip ? ` Did you mean ${quote(headerOf(slip))}?` : ''}`);
  }
  return { matches, slips };
}

/** The rows under a table's header. Undefined if it has no header or too many rows, which is reported. */
export function readGrid(list: ListName, grid: Grid, notes: Notes): Row<Fields>[] | undefined {
  const fields: Fields = LISTS[list];
  const lines = grid.lines.filter((line) => filledColumns(line).length > 0);
  // An empty sheet is one that is not needed, but an empty file is more likely an export that failed.
  if (lines.length === 0 && grid.isSheet) return [];
  const { header } = findHeader(fields, lines);
  if (!header) {
    const usual = Object.keys(fields).slice(0, 4).map(headerOf).join(', ');
    const at = placeIn(grid, lines[0]?.line ?? 1, 0, [list]);
    return notes.refuse(at, `${quote(grid.name)} has no header row, with columns such as ${usual}.`);
  }
  const { matches, slips } = readHeader(list, grid, header, notes);
  const columnOf = (key: string) => matches.findIndex((match) => match?.key === key);
  const nameOf = (key: string) => tidy(header.cells[columnOf(key)] ?? headerOf(key));
  const lackOf = (key: string) => {
    if (columnOf(key) >= 0) return undefined;
    const slip = slips.get(key);
    const advice = slip === undefined ? '' : ` Is ${quote(header.cells[slip] ?? '')} meant to be it?`;
    return { at: placeIn(grid, header.line, slip ?? 0, [list]), value: ` There is no such column.${advice}` };
  };

  const isHeader = ({ cells }: Line) => cells.every((cell, column) => cell === (header.cells[column] ?? ''));
  const body = lines.filter((line) => line.line > header.line && !isHeader(line));
  if (body.length > LIMITS.tasks) return notes.refuse(placeIn(grid, 1, 0, [list]), TOO_MANY_ROWS, CODES.overLimit);
  const dateColumns = matches.flatMap((match, column) => (match && fields[match.key]?.kind === date ? column : []));
  const dateOrder = orderOfDates(body.flatMap(({ cells }) => dateColumns.map((column) => cells[column] ?? '')));
  return body.flatMap((line, index) => {
    const entries: Entry[] = [];
    for (const column of filledColumns(line)) {
      const match = matches[column];
      const cell = cellIn(grid, line, column, [list, index, ...(match?.key.split('.') ?? [])]);
      if (match) entries.push({ ...match, ...cell, dateOrder });
      else if (!grid.isSheet && column >= header.cells.length) {
        notes.refuse(cell.at, 'The line has more values than the header. Put quotes round a value with a delimiter.');
      } else if (!tidy(header.cells[column] ?? '')) notes.warn(cell.at, 'A cell that has no header is not read.');
    }
    const placeOf = (key: string) =>
      columnOf(key) < 0 ? undefined : placeIn(grid, line.line, columnOf(key), [list, index, ...key.split('.')]);
    const at = placeIn(grid, line.line, Math.max(columnOf('name'), 0), [list, index]);
    return entries.length > 0 ? new Row(fields, entries, { at, nameOf, placeOf, lackOf }, notes) : [];
  });
}
