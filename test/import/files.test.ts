import { makeWorkbook } from '../mri/make-workbook';
import { ACCOUNTS, LOCATIONS, respell, rowsOf, SAMPLE_RESULT } from '../mri/support';
import { DEMO, exampleFile, statusesOf, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { historiesOf } from '../support/temporal.mjs';
import { sha256 } from '../support/values.mjs';
import { book, importsOn, importTask, SAMPLES } from './support';

const stack = useStack();
const imports = importsOn(stack);

const LOADED = { ...SAMPLE_RESULT.counts, controlTotals: SAMPLE_RESULT.controlTotals, verified: true };
const SAMPLE_VALUE = SAMPLE_RESULT.controlTotals.reduce((sum, { insuredValue }) => sum + insuredValue, 0);
const REINSURANCE = 'EXPOSRNUM,EXPOSRTYPE,LAYERNUM,PCNTREINS,EXCESSAMT,REINSTYPE\nP-101-WS,POL,1,25,0,T\n';

const sentSettings = async () => (await imports.jobs()).map(({ body }) => body.settings);
const valueIn = async (portfolio) => (await imports.accountsIn(portfolio)).reduce((sum, row) => sum + row.totalTIV, 0);

test('the example goes from two files, through a portfolio that it creates, to an exported group', async () => {
  const { code, stdout, stderr } = await stack.cli(['run', exampleFile('import-to-export.yaml'), '--json']);
  expect({ code, stderr }).toMatchObject({ code: 0 });
  const job = JSON.parse(stdout);
  expect(Object.values(statusesOf(job))).toEqual(Array(7).fill('FINISHED'));
  expect(job.warnings).toEqual([]);
  expect(taskNamed(job, 'import').output).toMatchObject({ ...LOADED, confirmed: { accounts: 5, locations: 20 } });
  expect(await imports.locationsIn(taskNamed(job, 'portfolio').output.uri)).toBe(20);
  const { analysisId } = taskNamed(job, 'group').output;
  expect((await stack.sandbox.jobs()).at(-1).body.resourceUris).toEqual([expect.stringMatching(`/${analysisId}$`)]);

  const [{ events }] = await historiesOf(job.jobId);
  const steps = events
    .filter((event) => event.activityTaskScheduledEventAttributes)
    .map(({ userMetadata }) => JSON.parse(Buffer.from(userMetadata.summary.data).toString()));
  expect(steps.filter((step) => step.startsWith('import'))).toEqual([
    'import: check files',
    'import: upload files',
    'import (import): submit',
    `import (import): wait for job ${taskNamed(job, 'import').platformJobId}`,
    'import: verify import',
  ]);
});

test('clean files go up byte for byte, and the job gets only the settings that describe them', async () => {
  const { task, id } = await imports.run();
  expect(task.output).toMatchObject({ ...LOADED, changes: [] });
  expect(task.details.summary).toBe('Loaded 5 of 5 accounts and 20 of 20 locations.');
  expect(await imports.hashes()).toEqual({ accountsFile: sha256(ACCOUNTS), locationsFile: sha256(LOCATIONS) });
  const [{ folderId, files }] = await imports.folders();
  const importFiles = { accountsFileId: String(files[0].fileId), locationsFileId: String(files[1].fileId) };
  expect(await sentSettings()).toEqual([{ folderId, delimiter: 'COMMA', skipLines: 1, importFiles }]);
  expect((await stack.api.task(id, 'load')).request.body).toEqual((await imports.jobs())[0].body);
});

test('a European file goes up as a normalised copy, which the output describes', async () => {
  const european = respell(LOCATIONS, /VAL$|ITUDE$/, (cell) => cell.replace('.', ','), ';');
  const locationsFile = Buffer.from(`\ufeffRenewal 2027\n${european}`, 'utf16le');
  const { task, portfolio } = await imports.run({ ...SAMPLES, locationsFile });
  expect(task.output).toMatchObject(LOADED);
  expect(await valueIn(portfolio)).toBe(SAMPLE_VALUE);
  expect((await imports.hashes()).locationsFile).toBe(sha256(LOCATIONS.replaceAll(',', ';').replaceAll('\n', '\r\n')));
  expect(await sentSettings()).toMatchObject([{ delimiter: 'SEMICOLON', skipLines: 1 }]);
  const told = Object.fromEntries(task.output.changes.map(({ role, changes }) => [role, changes.join('\n')]));
  expect(told.accountsFile).toMatch('Delimiter changed to SEMICOLON');
  for (const change of [/utf-?16/i, /above the header/, /decimal/i]) expect(told.locationsFile).toMatch(change);
});

test('a value that holds the delimiter goes up whole, between tabs', async () => {
  const accountsFile = ACCOUNTS.replace('Tidewater Cold Storage', '"Tidewater, Inc."');
  const { portfolio } = await imports.run({ ...SAMPLES, accountsFile });
  expect(await sentSettings()).toMatchObject([{ delimiter: 'TAB' }]);
  expect((await imports.accountsIn(portfolio))[0]).toMatchObject({
    accountNumber: '00101',
    accountName: 'Tidewater, Inc.',
  });
});

test('reinsurance and a mapping go up with the other files', async () => {
  const contents = {
    accountsFile: ACCOUNTS.replace('ACCNTNUM', 'CLIENT'),
    locationsFile: LOCATIONS.replace('ACCNTNUM', 'CLIENT'),
    reinsuranceFile: REINSURANCE,
    mappingFile: '[accounts]\r\nCLIENT=ACCNTNUM\r\n[locations]\r\nCLIENT=ACCNTNUM\r\n',
  };
  expect((await imports.run(contents)).task.output).toMatchObject({ ...LOADED, reinsurance: 1 });
  const roles = Object.keys(contents);
  expect(await imports.hashes()).toEqual(Object.fromEntries(roles.map((role) => [role, sha256(contents[role])])));
  expect(Object.keys((await sentSettings())[0].importFiles)).toEqual(roles.map((role) => `${role}Id`));
});

describe('a workbook', () => {
  const [accounts, locations] = [ACCOUNTS, LOCATIONS].map(rowsOf);
  const numeric = locations.map((row) =>
    row.map((cell, at) => (/VAL$|ITUDE$/.test(locations[0][at]) && !isNaN(cell) ? Number(cell) : cell)),
  );

  test('goes up unchanged when it is clean, with the sheets that were chosen', async () => {
    const spreadsheet = makeWorkbook({
      Old: numeric.slice(0, 3),
      Sites: numeric,
      Cessions: rowsOf(REINSURANCE),
      Book: accounts,
    });
    const { task, portfolio } = await imports.run(
      { spreadsheet },
      { settings: { sheets: { locationsSheetIndex: 1 } } },
    );
    expect(task.output).toMatchObject({ ...LOADED, reinsurance: 1, changes: [] });
    expect(await valueIn(portfolio)).toBe(SAMPLE_VALUE);
    expect(await imports.hashes()).toEqual({ spreadsheet: sha256(spreadsheet) });
    const sheets = { accountsSheetIndex: 3, locationsSheetIndex: 1, reinsuranceSheetIndex: 2 };
    expect(await sentSettings()).toEqual([{ folderId: expect.any(String), skipLines: 1, sheets }]);
  });

  test('goes up as text, without sheet settings, when it needs a change', async () => {
    const spreadsheet = makeWorkbook({ Book: [['Renewal 2027'], ...accounts], Sites: numeric });
    const { task } = await imports.run({ spreadsheet }, { settings: { sheets: { accountsSheetIndex: 0 } } });
    expect(task.output).toMatchObject(LOADED);
    expect(Object.keys(await imports.hashes())).toEqual(['accountsFile', 'locationsFile']);
    expect((await sentSettings()).map(({ delimiter, sheets }) => [delimiter, sheets])).toEqual([['TAB', undefined]]);
  });
});

test('settings and reading say how to read the files, and the rest reach the platform as they were given', async () => {
  const contents = {
    accountsFile: 'Book\nACCNTNUM;POLICYNUM;INCEPTDATE\nŁ1;P1;01/02/2027\n',
    locationsFile: 'Book\nACCNTNUM;EQCV1VAL;EQCV1VCUR\nŁ1;1.250;\n',
  };
  const inCodePage = (text) => Buffer.from(text.replaceAll('Ł', '\xa3'), 'latin1');
  const passedOn = { currency: 'PLN', geohaz: true, appendLocations: false, newerSetting: { a: 1 } };
  const { task, portfolio } = await imports.run(
    { accountsFile: inCodePage(contents.accountsFile), locationsFile: inCodePage(contents.locationsFile) },
    {
      settings: { ...passedOn, delimiter: 'SEMICOLON', skipLines: '2' },
      reading: { dateOrder: 'DMY', decimalMark: ',', encoding: 'windows-1250' },
    },
  );
  expect(task.output.controlTotals).toEqual([{ peril: 'EQ', currency: 'PLN', insuredValue: 1250 }]);
  expect((await imports.hashes()).accountsFile).toBe(sha256('ACCNTNUM;POLICYNUM;INCEPTDATE\r\nŁ1;P1;2027-02-01\r\n'));
  expect(await sentSettings()).toMatchObject([{ ...passedOn, delimiter: 'SEMICOLON', skipLines: 1 }]);
  expect(await imports.accountsIn(portfolio)).toMatchObject([{ accountNumber: 'Ł1', totalTIV: 1250 }]);
});

test.each([
  [
    'an orphan location',
    { locationsFile: LOCATIONS.replace('00101,2', '00999,2') },
    {},
    /locationsFile.dat[^]*line 3.*00999/,
  ],
  ['JSON as the mapping', { mappingFile: '{"accountItems": []}' }, {}, /mappingFile.dat.*JSON/],
  ['a setting that makes no sense', {}, { delimiter: 'PIPE' }, /delimiter must be .*"PIPE"/],
])('%s fails the task before any call to the platform', async (_, contents, settings, cause) => {
  const portfolio = `${DEMO}/portfolios/1`;
  const { job, task } = await imports.run({ ...SAMPLES, ...contents }, { portfolio, settings });
  expect(job.status).toBe('FAILED');
  expect(task.error).toEqual({ code: 'BAD-FILES', message: expect.stringMatching(cause) });
  expect((await stack.sandbox.requests()).filter(({ path }) => path !== '/')).toEqual([]);
});

test("the check's warnings are the task's", async () => {
  const { task } = await imports.run({ ...book(2), accountsFile: book(3).accountsFile });
  expect(task).toMatchObject({ status: 'FINISHED', warnings: [expect.stringMatching(/no locations[^]*A3/)] });
});

test.each([
  ['a path', '/etc/hostname'],
  ['an id that no upload gave', 'f'.repeat(32)],
])('%s in place of a file is refused, and starts nothing', async (_, locationsFile) => {
  const tasks = [importTask({ ...(await imports.store(SAMPLES)), locationsFile }, `${DEMO}/portfolios/1`)];
  const { status, body } = await stack.api.send('POST', '/platform/batch/v1/jobs', { name: 'Import', tasks });
  expect(status).toBe(400);
  expect(JSON.stringify(body.errors)).toMatch('locationsFile');
});

test('forEach imports each pair of files into its own portfolio, more of them than upload at once', async () => {
  const books = [];
  for (let size = 1; size <= 6; size++)
    books.push({ ...(await imports.store(book(size))), uri: await imports.newPortfolio() });
  const files = { accountsFile: '{{book.accountsFile}}', locationsFile: '{{book.locationsFile}}' };
  const job = await stack.api.run({
    name: 'Books',
    tasks: [importTask(files, '{{book.uri}}', { forEach: { book: books } })],
  });
  expect(job.tasks.map(({ output }) => [output.verified, output.accounts])).toEqual(
    books.map((_, at) => [true, at + 1]),
  );
  expect(await Promise.all(books.map(({ uri }) => imports.locationsIn(uri)))).toEqual([2, 4, 6, 8, 10, 12]);
  expect(await imports.jobs()).toHaveLength(6);
});

test('a locale says how to read the files, and the job is told that of the copy', async () => {
  const locationsFile = 'ACCNTNUM;EQCV1VAL;EQCV10VAL\nA1;6.400;1.100\n';
  const contents = { accountsFile: 'ACCNTNUM;POLICYNUM\nA1;P1\n', locationsFile };
  const { task, portfolio } = await imports.run(contents, { settings: { locale: 'de-DE' } });
  expect(await sentSettings()).toMatchObject([{ locale: 'en-US', delimiter: 'SEMICOLON' }]);
  expect((await imports.hashes()).locationsFile).toBe(sha256('ACCNTNUM;EQCV1VAL;EQCV10VAL\r\nA1;6400;1100\r\n'));
  expect(task.output).toMatchObject({ verified: true, controlTotals: [{ insuredValue: 7500 }] });
  expect(await valueIn(portfolio)).toBe(7500);
});
