import { CODES, quote, slipFor } from '../../batch/problems';
import { Changes, ContentError } from '../../table/findings';
import { isWorkbook, newTraits } from '../../table/open';
import { tidy } from '../../table/shape';
import { readSheetRows } from '../../table/sheet-rows';
import { heldFile, type WatchedFile } from '../../table/source';
import type { Row as Line, Traits } from '../../table/types';
import { openWorkbook, unsupportedFormat } from '../../table/workbook';
import { headerOf, LIST_NAMES, listNamed, SETTINGS, type Fields } from '../fields';
import { WHOLE_CYCLE, type Notes } from '../places';
import { bare } from '../values';
import { cellIn, filledColumns, placeIn, readGrid, type Grid } from './grid';
import { matchField, slippedField } from './names';
import { giveUp, type CycleReading } from './reading';
import { Row, type Entry } from './row';

const SHEETS = ['settings', ...LIST_NAMES];
/** A small archive can unpack to far more than a cycle could need. */
const MOST_CELLS = 2_000_000;
const VALUE_HEADER = /^values?$/;

/** Copies the value of cells that are merged downwards into each of their rows. The file has it in the first only. */
function fillMerged(lines: Line[], { merged }: Traits): void {
  for (const { line: first, index, reference } of merged) {
    const last = Number(/\d+$/.exec(reference)?.[0]);
    const [top, ...below] = lines.filter(({ line }) => line >= first && line <= last);
    if (top?.line !== first) continue;
    for (const { cells, stored = [] } of below) {
      while (cells.length < index) cells.push('');
      [cells[index], stored[index]] = [top.cells[index] ?? '', top.stored?.[index]];
    }
  }
}

async function linesOf(file: WatchedFile, index: number): Promise<Line[]> {
  const [lines, traits] = [[] as Line[], newTraits()];
  let cells = 0;
  for await (const batch of readSheetRows(file, { index, headerLine: 1 }, traits, new Changes())) {
    for (const line of batch) {
      cells += line.cells.length;
      if (cells > MOST_CELLS) throw new ContentError('too-large', 'A sheet is too large to be part of a cycle.');
      // A formula that was emptied, and never calculated, is no value.
      for (const column of line.unsaved ?? []) if (/^=(""|)$/.test(line.cells[column] ?? '')) line.cells[column] = '';
      lines.push(line);
    }
  }
  fillMerged(lines, traits);
  return lines;
}

/** The column that one of these lines calls "Value". */
function headedColumn(lines: Line[]): number | undefined {
  const columns = lines.map(({ cells }) => cells.findIndex((cell) => VALUE_HEADER.test(bare(cell))));
  return columns.find((found) => found >= 0);
}

/** Reads the Settings sheet: a name in each row, with its value in the next cell or in the column headed "Value". */
function readSettings(grid: Grid, notes: Notes): Row<typeof SETTINGS> {
  const entries: Entry[] = [];
  const slips: string[] = [];
  const namedColumns = grid.lines.map(({ cells }) => cells.findIndex((cell) => matchField(SETTINGS, cell)));
  const column = namedColumns.find((found) => found >= 0) ?? 0;
  const first = namedColumns.findIndex((found) => found >= 0);
  const headed = headedColumn(grid.lines.slice(0, Math.max(first, 0)));
  const valueColumn = headed ?? column + 1;
  for (const line of grid.lines) {
    const [name = '', value = ''] = [column, valueColumn].map((one) => tidy(line.cells[one] ?? ''));
    const match = matchField(SETTINGS, name);
    const at = placeIn(grid, line.line, column, []);
    if (match) entries.push({ ...match, ...cellIn(grid, line, valueColumn, match.key.split('.')) });
    else if (value && !VALUE_HEADER.test(bare(value))) {
      const slip = slippedField(SETTINGS, name);
      const message = `There is no setting ${quote(name)}.`;
      // A likely typo is a problem and not a warning: ignoring a misspelt "Approve" would start models unreviewed.
      if (slip) notes.refuse(at, `${message} Did you mean ${quote(headerOf(slip))}?`, CODES.unknownField);
      else notes.warn(at, `${message} The row is not read.`);
      slips.push(slip ?? '');
    }
    const further = match && headed === undefined ? filledColumns(line).find((one) => one > column + 1) : undefined;
    if (further !== undefined) {
      notes.warn(placeIn(grid, line.line, further, []), 'Only the cell beside a name is read. A list has semicolons.');
    }
  }
  const placeOf = (key: string) => entries.find((entry) => entry.key === key)?.at;
  return new Row(SETTINGS, entries, { at: placeIn(grid, 1, column, []), nameOf: headerOf, placeOf, slips }, notes);
}

async function readSheets(file: WatchedFile, reading: CycleReading): Promise<void> {
  const { notes, damaged } = reading;
  if (!(await isWorkbook(file))) throw unsupportedFormat('not an XLSX workbook');
  const { sheets, datesFrom1904 } = await openWorkbook(file);
  const lacking = SHEETS.filter((known) => !sheets.some(({ name }) => bare(name) === known));
  const seen = new Set<string>();
  for (const [index, { name }] of sheets.entries()) {
    const sheet = { name, isSheet: true, datesFrom1904 };
    const at = placeIn(sheet, 1, 0, []);
    if (!SHEETS.includes(bare(name))) {
      const slip = slipFor(bare(name), lacking) ?? lacking.find((known) => known === bare(name).replace(/y?$/, plural));
      if (slip) notes.warn(at, `The sheet ${quote(name)} is not read. Did you mean ${quote(headerOf(slip))}?`);
    } else if (seen.has(bare(name))) notes.refuse(at, `${quote(name)} is the second sheet of that name. Keep one.`);
    else {
      const [list, grid] = [listNamed(name), { ...sheet, lines: await linesOf(file, index) }];
      const rows = list && readGrid(list, grid, notes);
      if (!list) reading.settings = readSettings(grid, notes);
      else if (rows) (reading.lists[list] as Row<Fields>[]).push(...rows);
      else damaged.add(list);
    }
    seen.add(bare(name));
  }
  if (!lacking.includes('settings')) return;
  const found = sheets.slice(0, 12).map(({ name }) => quote(name));
  const message = `A cycle's workbook needs a sheet "Settings", and this one has ${found.join(', ')}.`;
  // Callers use NOT-A-CYCLE to tell that the workbook is something else, such as an exposure file.
  const code = lacking.length === SHEETS.length ? 'NOT-A-CYCLE' : CODES.missingField;
  notes.refuse(WHOLE_CYCLE, `${message} "perilflow init" writes one to start from.`, code);
}

const plural = (ending: string) => (ending ? 'ies' : 's');

/** Reads a cycle that is a workbook: a sheet for each list, and one of settings. */
export async function readWorkbook(bytes: Uint8Array, reading: CycleReading): Promise<void> {
  try {
    await readSheets(heldFile('the workbook', bytes), reading);
  } catch (error) {
    if (!(error instanceof ContentError)) throw error;
    giveUp(reading, WHOLE_CYCLE, error.message);
  }
}
