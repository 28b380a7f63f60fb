import { strToU8, zipSync } from 'fflate';

const LINK = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const escape = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

export const STYLE = { date: 1, customDate: 2, percent: 3, fiveDigits: 4, zipCode: 5, pounds: 6, francs: 7 };
const STYLES =
  '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd\\.mm\\.yyyy"/><numFmt numFmtId="165" formatCode="00000"/>' +
  '<numFmt numFmtId="166" formatCode="[&lt;=99999]00000;00000\\-0000"/>' +
  '<numFmt numFmtId="167" formatCode="[$£-809]#,##0.00"/><numFmt numFmtId="168" formatCode="#,##0\\ [$CHF]"/></numFmts>' +
  '<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>' +
  `<cellXfs>${[0, 14, 164, 9, 165, 166, 167, 168].map((id) => `<xf numFmtId="${id}"/>`).join('')}</cellXfs></styleSheet>`;

/** A cell is a string, a number, `{value, style}`, or `{type, xml}` to spell it out. `merged` has a range by sheet. */
export function makeWorkbook(sheets, { date1904 = false, fullCalcOnLoad = false, level = 6, merged = {} } = {}) {
  const strings = [];
  const cellXml = (cell, reference) => {
    if (cell === '') return '';
    if (typeof cell === 'string') return `<c r="${reference}" t="s"><v>${strings.push(cell) - 1}</v></c>`;
    const { value = cell, style = 0, type = 'n', xml = `<v>${value}</v>` } = cell;
    return `<c r="${reference}" s="${style}" t="${type}">${xml}</c>`;
  };
  const rowXml = (row, index) =>
    `<row r="${index + 1}">${row.map((cell, n) => cellXml(cell, String.fromCharCode(65 + n) + (index + 1))).join('')}</row>`;
  const mergedXml = (range) => (range ? `<mergeCells><mergeCell ref="${range}"/></mergeCells>` : '');
  const link = (id, type, target) => `<Relationship Id="${id}" Type="${LINK}/${type}" Target="${target}"/>`;
  const names = Object.keys(sheets);

  const parts = {
    '_rels/.rels': `<Relationships>${link('r', 'officeDocument', 'xl/workbook.xml')}</Relationships>`,
    ...Object.fromEntries(
      names.map((name, n) => [
        `xl/worksheets/s${n}.xml`,
        `<worksheet><sheetData>${sheets[name].map(rowXml).join('')}</sheetData>${mergedXml(merged[name])}</worksheet>`,
      ]),
    ),
    'xl/workbook.xml':
      `<workbook xmlns:r="${LINK}"><workbookPr date1904="${date1904}"/>` +
      `<sheets>${names.map((name, n) => `<sheet name="${name}" r:id="s${n}"/>`).join('')}</sheets>` +
      `<calcPr fullCalcOnLoad="${fullCalcOnLoad}"/></workbook>`,
    'xl/_rels/workbook.xml.rels':
      `<Relationships>${names.map((_, n) => link(`s${n}`, 'worksheet', `/xl/worksheets/s${n}.xml`)).join('')}` +
      `${link('t', 'sharedStrings', 'strings.xml')}${link('y', 'styles', 'styles.xml')}</Relationships>`,
    'xl/styles.xml': STYLES,
    'xl/strings.xml': `<sst>${strings.map((text) => `<si><t>${escape(text)}</t></si>`).join('')}</sst>`,
  };
  return Buffer.from(
    zipSync(Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, strToU8(xml)])), { level }),
  );
}
