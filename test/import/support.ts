import { ACCOUNTS, LOCATIONS } from '../mri/support';
import { DEMO } from '../support/requests.mjs';

export const SAMPLES = { accountsFile: ACCOUNTS, locationsFile: LOCATIONS };
/** Adding makes a second import of the same files show in the count of locations. */
export const APPENDING = { settings: { appendLocations: true } };

export const importTask = (files, resourceUri, { settings = {}, ...fields } = {}) => ({
  label: 'load',
  operationUri: '/platform/import/v1/jobs',
  files,
  requestBody: { importType: 'MRI', resourceUri, settings },
  ...fields,
});

/** Clean files with so many accounts. `padding` characters on each location make the file large. */
export function book(accounts, { prefix = 'A', locationsEach = 2, padding = 0 } = {}) {
  const numbers = Array.from({ length: accounts }, (_, at) => `${prefix}${at + 1}`);
  const locationsOf = (number) =>
    Array.from(
      { length: locationsEach },
      (_, at) => `${number},${at + 1},100,USD,${`${at}`.padEnd(padding, number)}\n`,
    );
  return {
    accountsFile: `ACCNTNUM,POLICYNUM\n${numbers.map((number) => `${number},P1\n`).join('')}`,
    locationsFile: `ACCNTNUM,LOCNUM,EQCV1VAL,EQCV1VCUR,NOTE\n${numbers.flatMap(locationsOf).join('')}`,
  };
}

/** Imports on a stack. What the sandbox saw is given from the start of the running test. */
export function importsOn(stack) {
  const read = (path) => stack.sandbox.send('GET', path);
  let portfolios = 0;
  let earlier;
  beforeEach(async () => (earlier = new Set((await read('/sandbox/folders')).map(({ folderId }) => folderId))));
  const since = async (path) => (await read(path)).filter(({ folderId }) => !earlier.has(folderId));

  async function store(contents) {
    const entries = Object.entries(contents).map(async ([role, bytes]) => [
      role,
      await stack.api.upload(`${role}.dat`, bytes),
    ]);
    return Object.fromEntries(await Promise.all(entries));
  }
  async function newPortfolio() {
    const portfolioName = `Book ${++portfolios}`;
    await stack.sandbox.send('POST', `${DEMO}/portfolios`, { portfolioName, portfolioNumber: portfolioName });
    return (await read(`${DEMO}/portfolios?filter=portfolioName="${portfolioName}"`))[0].uri;
  }
  async function start(contents = SAMPLES, { portfolio, ...fields } = {}) {
    portfolio ??= await newPortfolio();
    const id = await stack.api.submit({
      name: 'Import',
      tasks: [importTask(await store(contents), portfolio, fields)],
    });
    return { id, portfolio };
  }
  const ended = async (started) => {
    const job = await stack.api.ended(started.id);
    return { ...started, job, task: job.tasks[0] };
  };
  const accountsIn = (portfolio) => read(`${portfolio}/accounts?limit=1000`);
  const imports = {
    store,
    newPortfolio,
    start,
    ended,
    accountsIn,
    run: async (contents?, options?) => ended(await start(contents, options)),
    retry: async ({ id, portfolio }, body = {}) =>
      ended({ id: (await stack.api.act(id, 'retry', body)).jobId, portfolio }),
    locationsIn: async (portfolio) => (await accountsIn(portfolio)).reduce((sum, row) => sum + row.locationsCount, 0),
    folders: () => since('/sandbox/folders'),
    uploads: () => since('/sandbox/uploads'),
    hashes: async () => Object.fromEntries((await since('/sandbox/uploads')).map((one) => [one.fileType, one.sha256])),
    jobs: async () => (await stack.sandbox.jobs()).filter(({ type }) => type === 'MRI_IMPORT'),
    async expectLoadedOnce({ task, portfolio }, locations = 20) {
      expect(task).toMatchObject({ status: 'FINISHED', output: { verified: true } });
      expect(await imports.locationsIn(portfolio)).toBe(locations);
      expect((await imports.jobs()).filter(({ status }) => status === 'FINISHED')).toHaveLength(1);
    },
  };
  return imports;
}
