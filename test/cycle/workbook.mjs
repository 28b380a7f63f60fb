import writeExcelFile from 'write-excel-file/node';

/** Writes cycles as workbooks, without the product's own writer, so that the two cannot share a mistake. */

const LISTS = { edms: 'EDMs', portfolios: 'Portfolios', treaties: 'Treaties', analyses: 'Analyses', groups: 'Groups' };

const isNest = (value) => value?.constructor === Object;

/** `{export: {rdm: 'A'}}` gives `[['export rdm', 'A']]`. */
const flat = (object) =>
  Object.entries(object).flatMap(([name, value]) =>
    isNest(value) ? flat(value).map(([inner, leaf]) => [`${name} ${inner}`, leaf]) : [[name, value]],
  );

function sheetOf(rows) {
  const numbered = ([name, value]) =>
    Array.isArray(value) ? value.map((item, at) => [`${name} ${at + 1}`, item]) : [[name, value]];
  const cells = rows.map((row) => new Map(flat(row).flatMap(numbered)));
  const header = [...new Set(cells.flatMap((row) => [...row.keys()]))];
  return [header, ...cells.map((row) => header.map((name) => row.get(name) ?? null))];
}

/** A cycle's rows of cells, by the name of their sheet. A list in a row becomes numbered columns. */
export function sheetsOf(cycle) {
  const settings = flat(Object.fromEntries(Object.entries(cycle).filter(([name]) => !LISTS[name])));
  const lists = Object.entries(LISTS).filter(([list]) => cycle[list]?.length);
  return {
    Settings: settings.map(([name, value]) => [name, Array.isArray(value) ? value.join('; ') : value]),
    ...Object.fromEntries(lists.map(([list, sheet]) => [sheet, sheetOf(cycle[list])])),
  };
}

/** Resolves to the bytes of a workbook with these sheets. A day such as 2027-01-01 is stored as a date. */
export function bytesOfSheets(sheets) {
  const cellOf = (value) =>
    /^\d{4}-\d\d-\d\d$/.test(value) ? { value: new Date(value), format: 'dd/mm/yyyy' } : value;
  const all = Object.entries(sheets).map(([sheet, rows]) => ({ sheet, data: rows.map((row) => row.map(cellOf)) }));
  return writeExcelFile(all).toBuffer();
}

/** Resolves to the bytes of a cycle, given as its YAML would be parsed, as a workbook. */
export const workbookOf = (cycle) => bytesOfSheets(sheetsOf(cycle));
