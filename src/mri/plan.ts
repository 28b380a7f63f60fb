import { STRICT_UTF8 } from '../table/encoding';
import type { TextLayout } from '../table/types';
import { uploadedHeader, type CheckedTable } from './check-table';
import { delimiterName, TABLES } from './settings';
import type { CheckResult, TablePlan, UploadPlan } from './types';

/** Decides what goes up as it is and what as a copy, and says how each copy differs. */
export function planUpload(
  tables: CheckedTable[],
  hasMapping: boolean,
  encoding?: string,
): Required<Pick<CheckResult, 'upload' | 'changes'>> {
  for (const checked of tables) noteShapeChanges(checked, hasMapping);
  const needsMending = ({ report }: CheckedTable) => report.changes.describe().length > 0;
  // A folder holds either one workbook or text files, and only text files can have a mapping beside them.
  const asWorkbook =
    !hasMapping && tables.every((checked) => checked.source === 'spreadsheet' && !needsMending(checked));
  const delimiter = chooseDelimiter(tables);
  const upload: UploadPlan = asWorkbook
    ? {
        version: 2,
        fileExtension: 'xlsx',
        roles: ['spreadsheet'],
        settings: { skipLines: 1, sheets: sheetIndexes(tables) },
        tables: {},
      }
    : {
        version: 2,
        fileExtension: delimiter === '\t' ? 'txt' : 'csv',
        roles: [...tables.map(({ role }) => role), ...(hasMapping ? (['mappingFile'] as const) : [])],
        settings: { delimiter: delimiterName(delimiter), skipLines: 1 },
        tables: {},
        ...(encoding && { encoding }),
      };

  for (const checked of tables) {
    const { role, layout, report, table } = checked;
    if (!asWorkbook && (layout.kind === 'sheet' || layout.delimiter !== delimiter)) {
      const reason =
        layout.kind === 'text' && table.held.has(layout.delimiter) ? ', because a value holds the delimiter' : '';
      const change = layout.kind === 'sheet' ? 'Sheet written as text with the delimiter' : 'Delimiter changed to';
      report.changes.note(`${change} ${delimiterName(delimiter)}${reason}`);
    }
    const plan = (upload.tables[role] = planTable(checked, needsMending(checked)));
    if (plan.rewriteDates && !table.cells.mendedDates) report.changes.note('Dates written as YYYY-MM-DD');
  }
  const changes = tables
    .filter(needsMending)
    .map(({ role, report }) => ({ file: report.file, role, changes: report.changes.describe() }));
  return { upload, changes };
}

function planTable({ source, layout, skipThroughLine, table }: CheckedTable, copy: boolean): TablePlan {
  const { numbers, dates, mendedDates } = table.cells;
  return {
    source,
    layout,
    skipThroughLine,
    decimalMark: numbers.choice,
    dateOrder: dates.choice,
    rewriteDates: copy && (mendedDates || dates.hasTwoWayValues),
    unnamedColumns: [...table.unnamedWithValues],
    copy,
  };
}

/** The locations are the large file, so their delimiter is kept if it can be. No mended value holds a tab. */
function chooseDelimiter(tables: CheckedTable[]): string {
  const layout = tables.find(({ role }) => role === 'locationsFile')?.layout;
  if (layout?.kind !== 'text' || !delimiterName(layout.delimiter)) return '\t';
  return tables.some(({ table }) => table.held.has(layout.delimiter)) ? '\t' : layout.delimiter;
}

function sheetIndexes(tables: CheckedTable[]): Record<string, number> {
  return Object.fromEntries(
    tables.flatMap(({ role, layout }) => (layout.kind === 'sheet' ? [[TABLES[role].sheetSetting, layout.index]] : [])),
  );
}

function noteShapeChanges(checked: CheckedTable, hasMapping: boolean): void {
  const { layout, table, report } = checked;
  const { changes } = report;
  if (layout.kind === 'text') noteTextChanges(checked, layout);
  const above = layout.headerLine - 1;
  if (above > 0) changes.note(`${above} ${above === 1 ? 'line' : 'lines'} above the header removed`);
  for (const column of table.columns) {
    const [given = '', name] = [table.headerCells[column.index], uploadedHeader(column, hasMapping)];
    if (name === '' && !table.unnamedWithValues.has(column.index)) {
      changes.note('Columns with no name and no values removed');
    } else if (name === '') {
      report.warnings.add('unnamed-column', `Column ${column.index + 1} has values but no name.`, {
        line: layout.headerLine,
      });
    } else if (name !== given) {
      changes.note('Column names written in their standard form', layout.headerLine, given, name);
    }
  }
}

function noteTextChanges({ table: { traits, held }, report: { changes } }: CheckedTable, layout: TextLayout): void {
  if (layout.encoding !== STRICT_UTF8) changes.note(`Converted from ${layout.encoding} to plain UTF-8`);
  if (traits.lineEnds.size > 1 || traits.lineEnds.has('\r')) changes.note('Line ends made uniform');
  // Whether the platform understands quotes is not documented, so only those that cannot be avoided are sent.
  if (layout.looseQuotes) changes.note('Quotation marks put in order');
  else if (traits.hasQuotes && !held.has('"')) changes.note('Quotation marks around values removed');
}
