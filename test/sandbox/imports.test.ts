import { strToU8, zipSync } from 'fflate';
import { until } from '../support/processes.mjs';
import { sha256 } from '../support/values.mjs';
import { DEMO, MODEL, model, useSandbox } from './harness';
import { IMPORT, upload } from './uploads';

const api = useSandbox();
const accountsFile = 'ACCNTNUM,POLICYNUM,ACCNTNAME\r\n007,P1,"Smith, ""Sons"""\r\n007,P2,x\r\n008,P3,Müller\r\n';
const locationsFile = 'accntnum,EQCV1VAL,EQCV2VAL\n007,100.5,1E+2\n\n007,50,\n008,1,2';
const files = { accountsFile, locationsFile };

async function createFolder(fileTypes) {
  const properties = { fileExtension: fileTypes.includes('spreadsheet') ? 'xlsx' : 'csv', fileTypes };
  return (await api.post('/platform/import/v1/folders', { folderType: 'MRI', properties })).body;
}

const request = (settings) => ({ importType: 'MRI', resourceUri: `${DEMO}/portfolios/2`, settings });

async function runImport(contents, settings = {}) {
  const { folderId, uploadDetails } = await createFolder(Object.keys(contents));
  for (const [type, content] of Object.entries(contents)) await upload(uploadDetails[type], content);
  const url = await api.submit(IMPORT, request({ folderId, delimiter: 'COMMA', skipLines: 1, ...settings }));
  const job = await until(
    () => api.get(url),
    ({ endedAt }) => endedAt,
  );
  return { folderId, status: job.status, ...job.tasks[0].output };
}

async function imported() {
  const rows = await api.get(`${DEMO}/portfolios/2/accounts?offset=1`);
  return rows.map((row) => [row.accountNumber, row.accountName, row.locationsCount, row.totalTIV]);
}

test.each([
  [{}, 201, undefined],
  [{ currency: 'Dollars' }, 400, 'CURRENCY-504'],
])('a strict import of a filled folder, with its id and %j, gets %d', async (settings, status, code) => {
  await api.set({ strict: true });
  const { folderId, uploadDetails } = await createFolder(Object.keys(files));
  for (const [type, content] of Object.entries(files)) await upload(uploadDetails[type], content);
  const reply = await api.post(IMPORT, request({ folderId, ...settings }));
  expect([reply.status, reply.body.code]).toEqual([status, code]);
  await until(async () => (await imported()).length === (code ? 0 : 2));
});

test('loads what was uploaded, and then discards the folder', async () => {
  const { folderId, log } = await runImport(files);
  expect(log.importSummary).toBe('Imported 2 Accounts and 3 Locations');
  expect(await imported()).toEqual([
    ['007', 'Smith, "Sons"', 2, 250.5],
    ['008', 'Müller', 1, 3],
  ]);
  expect((await api.get('/sandbox/uploads'))[0]).toMatchObject({
    folderId,
    fileType: 'accountsFile',
    sha256: sha256(accountsFile),
  });
  expect((await api.post(IMPORT, request({ folderId }))).status).toBe(404);
  expect((await api.post(MODEL, model('portfolios/2'))).body.code).toBe('PORT-004');
});

test('replaces or appends locations, and geocodes on request', async () => {
  await runImport(files);
  await runImport(files);
  await runImport(files, { appendLocations: true, geohaz: true });
  expect((await imported())[1]).toEqual(['008', 'Müller', 2, 6]);
  expect((await api.run(MODEL, model('portfolios/2'))).status).toBe('FINISHED');
});

test('reads a mapping from either side, after a title line', async () => {
  const mappingFile =
    '"Banner"\n[accounts]\nACCNTNUM=Client\nCover=POLICYNUM\n[locations]\nClient=ACCNTNUM\nWSCV1VAL=Worth\n';
  const mapped = {
    accountsFile: 'Title\nClient\tCover\nA\tP',
    locationsFile: 'Title\nClient\tWorth\nA\t9',
    mappingFile,
  };
  await runImport(mapped, { delimiter: 'TAB', skipLines: '2' });
  expect(await imported()).toEqual([['A', 'A', 1, 9]]);
});

test('reads numbers with the decimal mark of the locale, in any coverage', async () => {
  const withValue = (value) => ({
    accountsFile: 'ACCNTNUM;POLICYNUM\nA;P',
    locationsFile: `ACCNTNUM;FRCV10VAL\nA;${value}`,
  });
  const settings = { delimiter: 'SEMICOLON', locale: 'de-DE' };
  expect((await runImport(withValue('8.5'), settings)).errors).toMatchObject([
    { message: expect.stringMatching(/decimal comma/) },
  ]);
  await runImport(withValue('8,5'), settings);
  expect(await imported()).toEqual([['A', 'A', 1, 8.5]]);
});

test('reads the chosen sheets of a workbook', async () => {
  const inline = (text) => `<c t="inlineStr"><is><t>${text}</t></is></c>`;
  const parts = {
    'xl/worksheets/one.xml': `<row r="1">${inline('ACCNTNUM')}${inline('CITY')}${inline('FLCV1VAL')}</row><row r="2"/>
      <row r="3"><c r="A3" t="s"><v>0</v></c><c r="C3"><v>12.5</v></c></row>`,
    'xl/worksheets/two.xml': `<row>${inline('ACCNTNUM')}${inline('POLICYNUM')}</row><row>${inline('A&amp;B')}${inline('P')}</row>`,
    'xl/sharedStrings.xml': '<sst><si><r><t>A&amp;</t></r><r><t>B</t></r></si></sst>',
    'xl/workbook.xml': '<sheets><sheet sheetId="5" r:id="b"/><sheet sheetId="6" r:id="a"/></sheets>',
    'xl/_rels/workbook.xml.rels':
      '<Relationship Id="a" Target="/xl/worksheets/two.xml"/><Relationship Id="b" Target="worksheets/one.xml"/>',
  };
  const spreadsheet = zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
  await runImport({ spreadsheet }, { sheets: { accountsSheetIndex: 1, locationsSheetIndex: 0 } });
  expect(await imported()).toEqual([['A&B', 'A&B', 1, 12.5]]);
});

test.each([
  ['Windows-1252', { accountsFile: Buffer.from(accountsFile, 'latin1') }, /^FILE-007/],
  ['UTF-16', { locationsFile: Buffer.from(locationsFile, 'utf16le') }, /^FILE-007/],
  ['another delimiter', { locationsFile: locationsFile.replaceAll(',', ';') }, /^IMP-505.*delimiter/],
  ['a decimal comma', { locationsFile: locationsFile.replace('100.5', '"100,5"') }, /^ENGINE-019:Line 2.*EQCV1VAL/],
  ['a ragged row', { locationsFile: `${locationsFile},3` }, /^IMP-003:Line 5/],
  ['an orphan location', { locationsFile: locationsFile.replace('008', '8') }, /^IMP-505:Line 5/],
  ['JSON as the mapping', { mappingFile: '{}' }, /^FILE-015/],
  ['text as the workbook', { spreadsheet: 'text', accountsFile: undefined, locationsFile: undefined }, /^FILE-007/],
])('fails on %s, and loads nothing', async (_name, changed, message) => {
  const contents = Object.fromEntries(Object.entries({ ...files, ...changed }).filter(([, content]) => content));
  expect(await runImport(contents)).toMatchObject({
    status: 'FAILED',
    errors: [{ message: expect.stringMatching(message) }],
  });
  expect(await imported()).toEqual([]);
});

test('can finish with a shortfall and errors', async () => {
  await api.fault({ on: 'job', type: 'MRI_IMPORT', importAccounts: 1, importErrors: ['Row dropped'] });
  expect(await runImport(files)).toMatchObject({ status: 'FINISHED', errors: [{ message: 'Row dropped' }] });
  expect(await imported()).toHaveLength(1);
});

test('checks credentials, and lets those of one folder expire', async () => {
  await api.set({ credentialUploads: 1 });
  const { folderId, uploadDetails } = await createFolder(Object.keys(files));
  const put = (type, overrides?) => upload(uploadDetails[type], files[type], overrides);
  await expect(put('accountsFile', { accessKeyId: 'other' })).rejects.toMatchObject({ name: 'InvalidAccessKeyId' });
  await expect(put('accountsFile', { sessionToken: 'other' })).rejects.toMatchObject({ name: 'InvalidToken' });
  await api.fault({ on: 'request', method: 'PUT', action: 'respond', status: 403, code: 'AccessDenied', times: 1 });
  await expect(put('accountsFile')).rejects.toMatchObject({ name: 'AccessDenied' });
  await put('accountsFile');
  await expect(put('locationsFile')).rejects.toMatchObject({ name: 'ExpiredToken' });
  expect((await api.post(IMPORT, request({ folderId }))).body.code).toBe('FILE-017');
  expect((await runImport(files)).status).toBe('FINISHED');
});
