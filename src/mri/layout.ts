import { ContentError, quote } from '../table/findings';
import { HEAD_ROWS, isWorkbook, previewSheet, previewText } from '../table/open';
import { tidy } from '../table/shape';
import type { WatchedFile } from '../table/source';
import type { Row, SheetLayout, TextLayout } from '../table/types';
import { openWorkbook } from '../table/workbook';
import { describeColumns, REQUIRED, roleOfColumns, type Mapping, type Pairs } from './columns';
import { TABLE_ROLES, TABLES, type Stated } from './settings';
import type { TableRole } from './types';

interface Header {
  line: number;
  /** Higher for a row that is more surely the header. */
  score: number;
  role?: TableRole;
  /** It belongs to another table than the one that is wanted. */
  misplaced: boolean;
}

export interface Context {
  stated: Stated;
  mapping: Mapping;
}

/** The first row that names the table's key and another column, or else the row with the most known names. */
function findHeader(rows: Row[], role: TableRole, pairs?: Pairs): Header | undefined {
  let best: Header | undefined;
  for (const { line, cells } of rows) {
    const columns = describeColumns(cells, pairs);
    const fields = columns.flatMap((column) => column.fields);
    const hasKey = fields.includes(REQUIRED[role][0]);
    const looksLike = roleOfColumns(columns);
    // An accounts header also has the one column that locations require, so that alone cannot qualify it.
    const serves = role !== 'locationsFile' && REQUIRED[role].every((field) => fields.includes(field));
    const misplaced = (looksLike ?? role) !== role && !serves;
    const header = { line, score: fields.length + (hasKey ? 1000 : 0), role: looksLike, misplaced };
    if (hasKey && fields.length > 1) return header;
    if (header.score > (best?.score ?? 0)) best = header;
  }
  return best;
}

function noHeader(role: TableRole, first: Row | undefined): ContentError {
  if (!first)
    return new ContentError('empty-file', `The file is empty: it has no header and no ${TABLES[role].noun} rows.`);
  const message =
    `No header row with ${REQUIRED[role][0]} was found in the first ${HEAD_ROWS} rows. The columns need their ` +
    'standard names or a mapping file, and must be separated by tabs, commas or semicolons.';
  return new ContentError('no-header', message, { line: first.line, value: first.cells.join(',') });
}

/** Finds the encoding, the delimiter and the header, and says which table the header looks like. */
export async function findTextLayout(
  file: WatchedFile,
  role: TableRole,
  { stated, mapping }: Context,
): Promise<{ layout: TextLayout; looksLike?: TableRole; misplaced: boolean }> {
  const { encoding, lines, splits } = await previewText(file, stated);
  let best: (Header & { delimiter: string }) | undefined;
  for (const { delimiter, rows } of splits) {
    const header = findHeader(rows, role, mapping[role]);
    if (header && header.score > (best?.score ?? 0)) best = { ...header, delimiter };
  }
  if (!best) {
    const rows = lines.map((line, index) => ({ line: index + 1, cells: [line] }));
    throw noHeader(
      role,
      rows.find(({ cells }) => /[^,; ]/.test(tidy(cells.join()))),
    );
  }
  const layout: TextLayout = {
    kind: 'text',
    headerLine: best.line,
    delimiter: best.delimiter,
    encoding,
    looseQuotes: false,
  };
  return { layout, looksLike: best.role, misplaced: best.misplaced };
}

/** The sheet that the user named, or else the one whose header fits the role. Undefined if none does. */
export async function findSheetLayout(
  file: WatchedFile,
  role: TableRole,
  { stated, mapping }: Context,
): Promise<SheetLayout | undefined> {
  const { sheets, datesFrom1904 } = await openWorkbook(file);
  const chosen = stated.sheets[role];
  const fitting: SheetLayout[] = [];
  for (const [index, { name }] of sheets.entries()) {
    if (chosen !== undefined && index !== chosen) continue;
    const rows = await previewSheet(file, index);
    const header = findHeader(rows, role, mapping[role]);
    if (!header || header.misplaced) continue;
    // If the columns do not show which table it is, go by the sheet's name.
    const named = !header.role && name.toLowerCase().includes(TABLES[role].noun);
    if (index === chosen || header.role === role || named) {
      fitting.push({ kind: 'sheet', headerLine: header.line, index, name, datesFrom1904 });
    }
  }
  if (fitting.length > 1) throw await sheetProblem(file, role, 'More than one sheet has', fitting);
  if (chosen !== undefined && fitting.length === 0)
    throw await sheetProblem(file, role, `Sheet ${chosen} does not have`);
  return fitting[0];
}

export async function sheetProblem(
  file: WatchedFile,
  role: TableRole,
  start: string,
  among?: SheetLayout[],
): Promise<ContentError> {
  const { noun, sheetSetting, sheetFlag } = TABLES[role];
  const sheets = among ?? (await openWorkbook(file)).sheets.map(({ name }, index) => ({ name, index }));
  const list = sheets.slice(0, 10).map(({ index, name }) => `${index} ${quote(name)}`);
  return new ContentError(
    `unclear-${noun}-sheet`,
    `${start} ${noun} columns (${REQUIRED[role].join(', ')}). ` +
      `Set sheets.${sheetSetting} (${sheetFlag}), counted from 0: ${list.join(', ')}.`,
  );
}

/** Which table a file's header looks like, if it can be read at all. */
export async function guessTable(file: WatchedFile, context: Context): Promise<TableRole | undefined> {
  for (const role of TABLE_ROLES) {
    try {
      const fits = (await isWorkbook(file))
        ? await findSheetLayout(file, role, context)
        : (await findTextLayout(file, role, context)).looksLike === role;
      if (fits) return role;
    } catch (error) {
      if (!(error instanceof ContentError)) throw error;
    }
  }
  return undefined;
}
