import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { addCheckCommand } from '../../src/cli/check';
import { openFiles } from '../../src/cli/check/open-files';
import { tempDir } from '../support/processes.mjs';
import { makeWorkbook } from './make-workbook';
import { ACCOUNTS, LOCATIONS, rowsOf, SAMPLE_RESULT, samplePath } from './support';

const folder = tempDir();

function saved(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

async function run(...args) {
  const [log, error] = ['log', 'error'].map((name) => jest.spyOn(console, name).mockImplementation());
  const program = new Command().exitOverride().configureOutput({ writeErr: () => undefined });
  addCheckCommand(program);
  try {
    await program.parseAsync(['check', ...args], { from: 'user' });
    return { code: process.exitCode, out: log.mock.calls.join('\n'), err: error.mock.calls.join('\n') };
  } finally {
    process.exitCode = undefined;
    jest.restoreAllMocks();
  }
}

const [accounts, locations] = [samplePath('accounts.csv'), samplePath('locations.csv')];

test.each([
  ['in order', [accounts, locations]],
  ['in the other order', [locations, accounts]],
  ['by flag', ['--locations', locations, '--accounts', accounts]],
  ['one by flag', [locations, '--accounts', accounts]],
  ['as a workbook', [saved('book.xlsx', makeWorkbook({ a: rowsOf(ACCOUNTS), b: rowsOf(LOCATIONS) }))]],
])('takes the files %s', async (_, args) => {
  const { code, out } = await run(...args, '--json');
  const { counts, ...rest } = SAMPLE_RESULT;
  expect([code, JSON.parse(out)]).toEqual([0, { ...rest, ...counts, warnings: [], changes: [] }]);
});

test('tells a person the counts, the totals and the changes', async () => {
  const { out } = await run(accounts, saved('marked.csv', `\ufeff${LOCATIONS}`));
  expect(out).toContain('5 accounts, 7 policies, 20 locations');
  expect(out).toContain('WS  USD  80,984,251.50');
  expect(out).toContain('marked.csv: Converted from UTF-8 with a byte-order mark');
});

test('files that fail give 2, with the place of each problem', async () => {
  const { code, out } = await run(accounts, saved('bad.csv', LOCATIONS.replace('7200000', '-7200000')));
  expect(code).toBe(2);
  expect(out).toContain('bad.csv, column WSCV1VAL: An amount must not be negative. See line 2 "-7200000".');
});

test.each([
  [[accounts, join(folder, 'gone.csv')], /no such file/],
  [[accounts, folder], /folder/],
  [[], /one accounts file and one locations file/],
  [[accounts, locations, locations], /--reinsurance or --mapping/],
])('files that cannot be read give 2, and still one JSON document', async (args, message) => {
  expect(await run(...args)).toEqual({ code: 2, out: '', err: expect.stringMatching(message) });
  expect(JSON.parse((await run(...args, '--json')).out)).toMatchObject({
    ok: false,
    problems: [{ message: expect.stringMatching(message) }],
  });
});

test('the flags reach the check', async () => {
  const files = [
    saved('a.csv', 'ACCNTNUM;POLICYNUM;INCEPTDATE\nA;P;1.2.2027\n'),
    saved('l.csv', 'ACCNTNUM;EQCV1VAL\nA;1.500\n'),
  ];
  expect((await run(...files)).out).toMatch(/--date-order[^]*--decimal-mark/);
  const { out } = await run(
    ...files,
    '--date-order',
    'dmy',
    '--decimal-mark',
    ',',
    '--currency',
    'eur',
    '--delimiter',
    ';',
  );
  expect(out).toMatch(/EQ {2}EUR {2}1,500\.00[^]*"1\.2\.2027" to "2027-02-01"/);
  expect((await run(...files, '--locale', 'de-DE')).out).toMatch(/1,500\.00[^]*"2027-02-01"/);
  await expect(run(...files, '--date-order', 'ymd')).rejects.toThrow(/"MDY" or "DMY"/);
  await expect(run(...files, '--locale', 'nl-NL')).rejects.toThrow(/"en-US" or "en-GB"/);
});

test('mapped files are told apart too, and only the given settings are passed on', async () => {
  const mapping = saved(
    'm.mff',
    '[accounts]\nACCNTNUM=Client\nPOLICYNUM=Deal\n[locations]\nACCNTNUM=Client\nLOCNUM=Site\n',
  );
  const [locationsFile, accountsFile] = [saved('1.csv', 'Client,Site\nA,1\n'), saved('2.csv', 'Client,Deal\nA,P\n')];
  const named = (name) => expect.objectContaining({ name });
  expect(await openFiles([locationsFile, accountsFile], { mapping, skipLines: 1, accountsSheet: 0 })).toStrictEqual({
    files: { accountsFile: named('2.csv'), locationsFile: named('1.csv'), mappingFile: named('m.mff') },
    settings: { skipLines: 1, sheets: { accountsSheetIndex: 0 } },
    reading: {},
  });
});
