import writeExcelFile, { type Cell, type Row } from 'write-excel-file/node';
import { headerOf, LIST_NAMES, type ListName } from '../../cycle/fields';
import { ABOUT_FIELDS, ABOUT_LISTS, ABOUT_SETTINGS } from './guide';
import { INTRODUCTION, STARTER_LISTS, STARTER_SETTINGS, type Value } from './starter';

const OF_WORKBOOKS = [
  'Each list is a sheet with a header row. Columns that you do not need can be deleted, and other sheets are not read.',
  'Several names go in one cell with semicolons, or in numbered columns such as "Member 1" and "Member 2".',
];

const heading = (value: string): Cell => ({ value, fontWeight: 'bold', backgroundColor: '#DDE6F0' });
const widths = (...characters: number[]) => characters.map((width) => ({ width }));
const shown = (value: Value = '') => (Array.isArray(value) ? value.join('; ') : String(value));

function cellOf(key: string, value: Value | undefined): Cell {
  if (value === undefined) return null;
  if (typeof value === 'number') return { value, format: value < 1000 ? undefined : '#,##0' };
  if (key.endsWith('Date')) return { value: new Date(shown(value)), format: 'yyyy-mm-dd' };
  return shown(value);
}

function guideSheet() {
  const fields = LIST_NAMES.flatMap((list): Row[] => [
    [],
    [heading(headerOf(list)), heading(ABOUT_LISTS[list])],
    ...Object.entries(ABOUT_FIELDS[list]).map(([key, about]) => [headerOf(key), about]),
  ]);
  const introduction = [...INTRODUCTION, ...OF_WORKBOOKS].map((line) => [line]);
  const data = [[heading('A Perilflow cycle'), heading('')], ...introduction, ...fields];
  return { sheet: 'Guide', data, columns: widths(28, 110), showGridLines: false };
}

function settingsSheet() {
  const values: Partial<Record<string, Value>> = STARTER_SETTINGS;
  const rows = Object.entries(ABOUT_SETTINGS).map(([key, about]): Row => [
    headerOf(key),
    cellOf(key, values[key]),
    { value: about, textColor: '#595959' },
  ]);
  const data = [['Name', 'Value', 'Note'].map(heading), ...rows];
  return { sheet: 'Settings', data, columns: widths(34, 26, 100), stickyRowsCount: 1 };
}

function listSheet(list: ListName) {
  const keys = Object.keys(ABOUT_FIELDS[list]);
  const rows: Partial<Record<string, Value>>[] = STARTER_LISTS[list];
  const widthOf = (key: string) => 3 + Math.max(headerOf(key).length, ...rows.map((row) => shown(row[key]).length));
  const data = [keys.map(headerOf).map(heading), ...rows.map((row) => keys.map((key) => cellOf(key, row[key])))];
  return { sheet: headerOf(list), data, columns: widths(...keys.map(widthOf)), stickyRowsCount: 1 };
}

/** The starter as a workbook that has every setting and column, and a first sheet that explains them. */
export function starterWorkbook(): Promise<Buffer> {
  return writeExcelFile([guideSheet(), settingsSheet(), ...LIST_NAMES.map(listSheet)]).toBuffer();
}
