import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { realShape, writeCycle } from '../cycle/real-shape.mjs';
import { bytesOfSheets, workbookOf } from '../cycle/workbook.mjs';
import { addKey, tempDir, until } from '../support/processes.mjs';
import { exampleFile } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { batchIdOf, batchIs, button, drop, panelOf, region, shows, useBrowser } from './browser';

const stack = useStack();
const open = useBrowser(stack);

const cellsOf = async (table) => (await table.locator('tbody tr').allInnerTexts()).map((row) => row.split('\t'));
const namesIn = async (within) => (await within.getByRole('rowheader').allInnerTexts()).map((name) => name.trim());
const column = (page, name) => page.getByRole('group', { name, exact: true });

/** Two portfolios from files, an analysis of each, and their group. */
function smallCycle(prefix) {
  const { cycle, files } = realShape({ scale: 0, prefix });
  const portfolios = cycle.portfolios.filter(({ accounts }) => accounts);
  const model = {
    modelProfile: 'US Hurricane',
    eventRateScheme: 'US Hurricane rates',
    outputProfile: 'Standard losses',
  };
  const analyses = portfolios.map(({ name }) => ({ name: `${prefix} ${name} wind`, portfolio: name, ...model }));
  const groups = [{ name: `${prefix} total`, members: analyses.map(({ name }) => name) }];
  const { currency, geocode, edms } = cycle;
  return {
    cycle: { cycle: prefix, currency, geocode, edms, portfolios, analyses, groups, approve: 'before analyses' },
    files,
  };
}

test('a dropped workbook is mended by its cells, planned, approved, and run again for one changed row', async () => {
  const [folder, { cycle }] = [tempDir(), smallCycle('Q1')];
  const wrong = smallCycle('Q1');
  wrong.cycle.analyses[1].modelProfile = 'US Huricane';
  wrong.cycle.analyses[0].portfolio = 'Bok1';
  const workbook = await writeCycle(folder, wrong);
  const page = await open('/new');
  await drop(page, workbook);
  await shows(page, '4 files still missing');
  expect(await cellsOf(page.getByLabel('Problems'))).toEqual([
    ['Analyses!B2', expect.stringContaining('Bok1')],
    ['Analyses!C3', expect.stringContaining('US Huricane')],
  ]);

  writeFileSync(workbook, await workbookOf(cycle));
  await drop(page, folder);
  await shows(column(page, 'Analyses'), '2 tasks to run');
  await shows(page, '4 of 4 files given');
  expect(await stack.sandbox.jobs()).toEqual([]);
  await button(page, 'Run cycle').click();

  await batchIs(page, 'Awaits approval');
  await shows(region(page, 'Approval'), 'The exposures are ready.');
  expect((await cellsOf(page.getByLabel('Control totals'))).map((row) => row.map((cell) => cell.trim()))).toEqual([
    ['All 2 imports', '12', '12', '12', '42,000,000.00 USD WS'],
    ['Book1: load', '6', '6', '6', '21,000,000.00 USD WS'],
    ['Book2: load', '6', '6', '6', '21,000,000.00 USD WS'],
  ]);
  expect(await stack.sandbox.jobNames()).not.toContain('Q1 Book1 wind');
  await page.getByLabel('Comment').fill('Ties to <b>the ledger</b>');
  await button(page, 'Approve').click();
  await button(page, 'Approve and go on').click();
  await batchIs(page, 'Finished');
  await shows(region(page, 'Answers'), 'Ties to <b>the ledger</b>');
  await button(column(page, 'Analyses'), 'Finished Q1 Book2 wind').click();
  await shows(panelOf(page, 'Q1 Book2 wind'), 'POST /platform/model/v1/jobs');

  const { analysisId } = (await stack.api.task(batchIdOf(page), 'Q1 Book2 wind')).output;
  await stack.sandbox.mark();
  await page.getByRole('link', { name: 'Run again with changes' }).click();
  await button(page, 'Show the plan').click();
  await shows(page, 'Every task is kept');
  cycle.analyses[1].tags = ['Reviewed'];
  writeFileSync(workbook, await workbookOf(cycle));
  await button(page, 'Show the plan').click();
  await shows(page.getByRole('alert'), 'cycle.xlsx has changed or moved');
  await drop(page, workbook);
  await shows(column(page, 'Analyses'), '1 task to run, 1 kept');
  expect(await namesIn(region(page, 'Tasks that will run'))).toEqual(['Reviewed: tag', 'Q1 Book2 wind', 'Q1 total']);
  await shows(region(page, 'Tasks that will run'), /builds on "Q1 Book2 wind"/);
  await button(page, 'Run cycle').click();
  await batchIs(page, 'Finished');
  await shows(region(page, 'Superseded results'), `analysisId ${analysisId}`);
  expect(await stack.sandbox.jobNames()).toEqual(['Q1 Book2 wind', 'Q1 total']);
});

test('of two cycles in a folder the user chooses one, and a workbook of exposures is neither', async () => {
  const [folder, small] = [tempDir(), smallCycle('Q2')];
  await writeCycle(folder, small, 'old.xlsx');
  await writeCycle(folder, small, 'new.yaml');
  writeFileSync(path.join(folder, 'book.xlsx'), await bytesOfSheets({ Accounts: [['ACCNTNUM'], ['1']] }));
  const page = await open('/new');
  await drop(page, path.join(folder, 'book.xlsx'));
  await shows(page, 'No cycle yet');
  await drop(page, folder);
  await shows(page, 'Which one is to run?');
  expect(await page.getByRole('button', { name: /\/\w+\.(xlsx|yaml)$/ }).count()).toBe(2);
  await page.getByRole('button', { name: 'new.yaml' }).click();
  await shows(region(page, 'Plan'), 'Plan for Q2');
  expect(await page.getByLabel('Request').inputValue()).toBe(readFileSync(path.join(folder, 'new.yaml'), 'utf8'));
});

test('the example cycle brings its files, and a slip in it leads to its line', async () => {
  const text = readFileSync(exampleFile('cycle.yaml'), 'utf8');
  const page = await open('/new');
  await page.getByRole('button', { name: 'cycle.yaml' }).click();
  await page.getByLabel('Request').fill(text.replace('Quota Share', 'Quota'));
  await button(page, 'Show the plan').click();
  await page.getByRole('button', { name: /^Line \d+/ }).click();
  await page.keyboard.type('type: Quota Share');
  await button(page, 'Show the plan').click();
  await button(page, 'Run cycle').waitFor();
  await shows(page, "The example's sample data");
});

// Last, because the service needs a key from here on.
test('only a key that may change the batch can reject its approval, which stops what waits', async () => {
  const rights = ['--role', 'Underwriter', '--entitlement', 'RI-RISKMODELER'];
  const [owner, { stdout: other }] = [
    await addKey(stack.env, 'owner'),
    await stack.cli(['keys', 'add', 'other', ...rights]),
  ];
  await until(
    () => stack.api.get('/v1/service'),
    ({ keysRequired }) => keysRequired,
  );
  const folder = tempDir();
  await writeCycle(folder, smallCycle('Q3'));
  const page = await open('/new');
  const enter = (key) =>
    page
      .getByLabel('Perilflow key')
      .fill(key)
      .then(() => page.keyboard.press('Enter'));
  const rejectAs = async (key) => {
    await button(page, 'Forget key').click();
    await enter(key);
    await button(page, 'Reject').click();
    await button(page, 'Reject and stop').click();
  };
  await enter(owner);
  await drop(page, folder);
  await button(page, 'Run cycle').click();
  await batchIs(page, 'Awaits approval');

  await rejectAs(other.trim());
  await shows(page.getByRole('dialog'), 'Only the key that started this batch');
  await button(page, 'Go back').click();
  await rejectAs(owner);
  await batchIs(page, 'Failed');
  await shows(region(page, 'Answers'), 'Rejected by owner');
  await button(column(page, 'Groups'), 'Skipped Q3 total').waitFor();
  expect(await stack.sandbox.jobNames()).not.toContain('Q3 Book1 wind');
});
