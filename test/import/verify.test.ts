import { until } from '../support/processes.mjs';
import { model } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { book, importsOn, importTask } from './support';

const stack = useStack();
const imports = importsOn(stack);

const APPEND = { appendLocations: true };
const NO_SUMMARY = { log: { importSummary: 'Not Available' } };
const nextImport = (rule) => stack.sandbox.fault({ on: 'job', type: 'MRI_IMPORT', times: 1, ...rule });
const accountsList = (rule) =>
  stack.sandbox.fault({ on: 'request', method: 'GET', path: '/accounts\\?.*sort', ...rule });

describe('a job that finishes', () => {
  test('with nothing loaded fails the task, starts no model, and is imported afresh by a retry', async () => {
    await nextImport({ importAccounts: 0, importErrors: ['No valid cedant'] });
    const portfolio = await imports.newPortfolio();
    const load = importTask(await imports.store(book(40)), portfolio, { settings: { geohaz: true } });
    const tasks = [load, model('model', { subject: portfolio.split('/').slice(-2).join('/'), dependsOn: ['load'] })];
    const first = await imports.ended({ id: await stack.api.submit({ name: 'Import', tasks }), portfolio });
    expect(first.job.tasks.map(({ status }) => status)).toEqual(['FAILED', 'SKIPPED']);
    expect(first.task.error.code).toBe('NOTHING-LOADED');
    expect(first.task.error.message).toMatch(/0 of 40 accounts and 0 of 80 locations.*No valid cedant/);

    expect((await imports.retry(first)).job.status).toBe('FINISHED');
    expect(await imports.folders()).toHaveLength(2);
    expect(await imports.locationsIn(portfolio)).toBe(80);
  });

  test('with a shortfall fails the task, and shows both counts', async () => {
    await nextImport({ importAccounts: 37 });
    const { task } = await imports.run(book(40));
    expect(task).toMatchObject({
      status: 'FAILED',
      error: { code: 'IMPORT-SHORTFALL', message: expect.stringMatching('37 of 40 accounts and 74 of 80 locations') },
      output: { accounts: 40, locations: 80, verified: false, confirmed: { accounts: 37, locations: 74 } },
    });
  });

  test('and says that all is loaded is unverified, and not imported again, if only the list disagrees', async () => {
    await stack.sandbox.set({ countLagMs: 600_000 });
    const { job, task } = await imports.run(book(3));
    expect(task).toMatchObject({ status: 'FINISHED', output: { verified: false } });
    expect(job.warnings).toEqual([expect.stringMatching(/unverified.*"Imported 3 Accounts.*0 of 6 locations/)]);
  });

  test('and claims more than the portfolio holds, but less than the files, is quoted', async () => {
    await nextImport({ importAccounts: 1, log: { importSummary: 'Imported 2 Accounts and 4 Locations' } });
    expect((await imports.run(book(3))).task.error.message).toMatch(/1 of 3 accounts.*"Imported 2 Accounts/);
  });

  test('with errors, but with everything loaded, passes with the errors as warnings', async () => {
    await nextImport({ importErrors: ['Unknown occupancy code'] });
    const { job, task } = await imports.run();
    expect(task).toMatchObject({ status: 'FINISHED', output: { verified: true } });
    expect(job.warnings).toEqual([expect.stringMatching('Unknown occupancy code')]);
  });

  test('with a summary in other words is verified by the list alone', async () => {
    await nextImport({ log: { importSummary: '0 accounts and 0 locations were rejected' } });
    expect((await imports.run()).task.output).toMatchObject({
      verified: true,
      confirmed: { accounts: 5, locations: 20 },
    });
  });
});

describe("the portfolio's accounts", () => {
  const pagesRead = async () =>
    (await stack.sandbox.requests()).flatMap(({ path }) => /accounts\?.*limit=(\d+&offset=\d+)/.exec(path)?.[1] ?? []);

  test('are read a thousand at a time, and a failure costs only its own page', async () => {
    await nextImport(NO_SUMMARY);
    await accountsList({ path: '/accounts\\?.*offset=1000', action: 'respond', times: 2 });
    const { task } = await imports.run(book(1130));
    expect(task.output).toMatchObject({ verified: true, confirmed: { accounts: 1130, locations: 2260 } });
    // The first is the look before the import.
    expect(await pagesRead()).toEqual([0, 0, 1000, 1000, 1000].map((offset) => `1000&offset=${offset}`));
  });

  test('are read a hundred at a time if a thousand are refused', async () => {
    await accountsList({ path: '/accounts\\?.*limit=1000', action: 'respond', status: 400, code: 'CLIENT-034' });
    expect((await imports.run(book(130))).task.output.verified).toBe(true);
  });

  test('are read again while their counts lag', async () => {
    await stack.sandbox.set({ countLagMs: 600_000 });
    await nextImport(NO_SUMMARY);
    await accountsList({ action: 'hold', every: 3, times: 1 });
    const started = await imports.start(book(3));
    await until(pagesRead, (pages) => pages.length === 3);
    await stack.sandbox.set({ countLagMs: 0 });
    await stack.sandbox.release();
    await imports.expectLoadedOnce(await imports.ended(started), 6);
  });

  test.each([
    ['ignores offset', () => stack.sandbox.set({ listOffset: 'ignore' }), /same rows again at offset 1000/],
    ['is forbidden', () => accountsList({ action: 'respond', status: 403, message: 'No access' }), /No access/],
    ['keeps failing', () => accountsList({ action: 'respond', html: true }), /500/],
    ['is no list', () => accountsList({ action: 'respond', status: 200, html: true }), /not answer with a list/],
  ])('leave the import unverified, and say why, when their list %s', async (_, arrange, cause) => {
    await arrange();
    const { job, task } = await imports.run(book(1000));
    expect(task).toMatchObject({ status: 'FINISHED', output: { accounts: 1000, verified: false } });
    expect(task.details.summary).toMatch('unverified');
    expect(job.warnings).toEqual([expect.stringMatching(cause)]);
    expect(job.warnings[0]).toMatch('unverified');
  });

  test('are read again after a passing failure', async () => {
    await accountsList({ action: 'respond', status: 503, times: 3 });
    expect((await imports.run()).task.output.verified).toBe(true);
  });

  test('are not needed to see that a job loaded too little', async () => {
    await accountsList({ action: 'respond', status: 403 });
    await nextImport({ importAccounts: 1 });
    expect((await imports.run()).task.error.code).toBe('IMPORT-SHORTFALL');
  });
});

describe('in a portfolio that has accounts', () => {
  let portfolio;
  beforeEach(async () => {
    ({ portfolio } = await imports.run(book(3)));
  });
  const again = (settings = {}, contents = book(3)) => imports.run(contents, { portfolio, settings });

  test('other accounts are not counted', async () => {
    await nextImport({ importAccounts: 1, ...NO_SUMMARY });
    expect((await again({}, book(2, { prefix: 'B' }))).task.output.confirmed).toMatchObject({
      accounts: 1,
      locations: 2,
    });
  });

  test('the same files replace the locations, or are added to them', async () => {
    expect((await again()).task.output.verified).toBe(true);
    expect(await imports.locationsIn(portfolio)).toBe(6);
    await nextImport({ log: { importSummary: 'Imported 0 Accounts and 6 Locations' } });
    const { job, task } = await again(APPEND);
    expect(task.output).toMatchObject({ verified: true, confirmed: { accounts: 3, locations: 6 } });
    expect(job.warnings).toEqual([]);
    expect(await imports.locationsIn(portfolio)).toBe(12);
  });

  test('the old accounts never pass for those of a job that loaded nothing', async () => {
    const outcomeOf = async (rule, settings?) => {
      await nextImport({ importAccounts: 0, ...rule });
      const { task } = await again(settings);
      return task.error?.code ?? task.details.summary;
    };
    expect(await outcomeOf({})).toBe('NOTHING-LOADED');
    expect(await outcomeOf(NO_SUMMARY, APPEND)).toBe('NOTHING-LOADED');
    expect(await outcomeOf(NO_SUMMARY)).toMatch('(unverified)');
  });

  test('locations that stay beside their replacements are a warning', async () => {
    await nextImport({ importAccounts: 0, log: { importSummary: 'Imported 3 Accounts and 3 Locations' } });
    const { job } = await again({}, book(3, { locationsEach: 1 }));
    expect(job.warnings).toEqual([expect.stringMatching(/3 locations, .* now have 6 .*duplicates/)]);
  });

  test('a retry does not append again what a short job appended, unless it is told to', async () => {
    await nextImport({ importAccounts: 2, ...NO_SUMMARY });
    const first = await again(APPEND);
    expect(first.task.error.message).toMatch(/4 of 6 locations.*"rerun"/);
    const second = await imports.retry(first);
    expect(await imports.locationsIn(portfolio)).toBe(10);
    expect(second.task.error).toEqual(first.task.error);

    expect((await imports.retry(second, { rerun: ['load'] })).task.output.verified).toBe(true);
    expect(await imports.locationsIn(portfolio)).toBe(16);
  });
});
