import { encode } from 'iconv-lite';
import { checkImport, readAccountNumbers } from '../../src/mri';
import { makeWorkbook } from './make-workbook';
import { check, codes, filesOf, upload } from './support';

const TABLES = { accountsFile: 'Client,Contract\nA1,P1\n', locationsFile: 'client,Gebäude\nA1,500\n' };
const mapping = (pair) =>
  `"A mapping"\r\n[general]\r\nVERSION=1\r\n[Accounts]\r\n${pair('ACCNTNUM', 'CLIENT')}${pair('POLICYNUM', 'Contract')}` +
  `[locations]\r\n${pair('ACCNTNUM', 'Client')}${pair('EQCV1VAL', 'Gebäude')}${pair('WSCV1VAL', 'Gebäude')}` +
  `${pair('CITY', 'CITY')}FLOORAREA=\r\n[pbe]\r\n`;
const FIELD_FIRST = mapping((field, column) => `${field}=${column}\r\n`);

test.each([
  ['on the right', FIELD_FIRST],
  ['on the left', mapping((field, column) => `${column} = ${field}\r\n`)],
  ['named in Windows-1252', encode(FIELD_FIRST, 'windows-1252')],
  ['named with accents apart from their letters', FIELD_FIRST.normalize('NFD')],
  ['named in UTF-16', encode(FIELD_FIRST, 'utf-16le', { addBOM: true })],
])('columns may be %s, and all three files go up unchanged', async (_, mappingFile) => {
  const contents = { ...TABLES, mappingFile };
  const { result, plan, bytes } = await upload(filesOf(contents));
  expect(result.controlTotals).toMatchObject([
    { peril: 'EQ', insuredValue: 500 },
    { peril: 'WS', insuredValue: 500 },
  ]);
  expect(plan.roles).toEqual(['accountsFile', 'locationsFile', 'mappingFile']);
  for (const role of plan.roles) expect(bytes[role]).toEqual(Buffer.from(contents[role]));
  expect(await readAccountNumbers(filesOf(contents), plan)).toEqual(new Set(['A1']));
});

test('a copy mends mapped columns and keeps the names that the mapping knows', async () => {
  const { bytes } = await upload(
    filesOf({ ...TABLES, locationsFile: 'client ;Gebäude\nA1;1.500,5\n', mappingFile: FIELD_FIRST }),
  );
  expect(String(bytes.locationsFile)).toBe('client;Gebäude\r\nA1;1500.5\r\n');
});

test('the rules apply to mapped columns, under the name that the file gives them', async () => {
  const { problems } = await check({ ...TABLES, locationsFile: 'Client,Gebäude\nA1,-1\n', mappingFile: FIELD_FIRST });
  expect(problems).toMatchObject([{ code: 'negative-amount', column: 'Gebäude' }]);
});

test('a mapping that mixes two encodings is refused, since its names would match no column', async () => {
  const mappingFile = Buffer.concat([Buffer.from(FIELD_FIRST), encode('; é', 'latin1')]);
  expect((await check({ ...TABLES, mappingFile })).problems).toMatchObject([
    { code: 'unclear-encoding', file: 'mapping.mff', examples: [{ line: 9 }] },
  ]);
});

test('a column that the mapping does not name draws a warning', async () => {
  const locationsFile = 'Client,Gebäude,Inhalt\nA1,500,20\n';
  const { ok, warnings } = await check({ ...TABLES, locationsFile, mappingFile: FIELD_FIRST });
  expect([ok, warnings]).toMatchObject([true, [{ code: 'unmapped-column', examples: [{ value: 'Inhalt' }] }]]);
});

test('without the mapping the same files have no header', async () => {
  expect(codes((await check(TABLES)).problems)).toEqual(['no-header', 'no-header']);
});

test('a workbook with a mapping goes up as text, since a workbook must be alone in its folder', async () => {
  const spreadsheet = makeWorkbook({
    a: [
      ['Client', 'Contract'],
      ['A1', 'P1'],
    ],
    b: [
      ['Client', 'Gebäude'],
      ['A1', 5],
    ],
  });
  const { plan } = await upload(filesOf({ spreadsheet, mappingFile: FIELD_FIRST }));
  expect(plan.roles).toEqual(['accountsFile', 'locationsFile', 'mappingFile']);
});

test.each([
  ['{\n  "accountItems": [{ "source": "Client", "destination": "ACCNTNUM" }]\n}', /it is JSON/],
  ['\ufeff[{ "source": "Client" }]', /it is JSON/],
  ['', /it is empty/],
  ['Client,ACCNTNUM\n', /no NAME=NAME line/],
])('%j is refused as a mapping, naming the cause', async (mappingFile, cause) => {
  const result = await checkImport(filesOf({ ...TABLES, mappingFile }));
  expect(result.problems).toMatchObject([
    { code: 'bad-mapping', file: 'mapping.mff', message: expect.stringMatching(cause) },
  ]);
});
