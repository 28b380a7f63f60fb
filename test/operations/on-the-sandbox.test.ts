import { createHash } from 'node:crypto';
import { book, SAMPLES } from '../import/support';
import { DEMO, model, RISK_DATA, statusesOf, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { terminate } from '../support/temporal.mjs';
import {
  accumulation,
  analysisOf,
  exposureSet,
  fromDatabases,
  fromNothing,
  importOf,
  newEdm,
  of,
  portfolio,
  subPortfolio,
  task,
  toRdm,
  treaty,
  upgrade,
} from './support';

const stack = useStack();
beforeEach(() => stack.sandbox.set({ strict: true }));

const BASELINE = `${RISK_DATA}/analyses/9001`;

const run = (tasks) => stack.api.run({ settings: { strict: true }, tasks });
// The first job that a key starts shows its user, which the search for a lost one goes by.
beforeAll(() => run([model('first')]));
const retry = async ({ jobId }, body = {}) => stack.api.ended((await stack.api.act(jobId, 'retry', body)).jobId);
const made = async (list, name) =>
  (await stack.sandbox.send('GET', '/sandbox/made'))[list].filter((one) => one.name === name || one.edm === name);
const errorOf = (job, name) => taskNamed(job, name).error;
const jobTypes = async () => (await stack.sandbox.jobs()).map(({ type }) => type).sort();
const refusing = (path, fields) => ({ on: 'request', path, action: 'respond', status: 400, ...fields });

async function stored(contents, extension) {
  const upload = async ([role, bytes]) => [role, await stack.api.upload(`${role}.${extension}`, bytes)];
  return Object.fromEntries(await Promise.all(Object.entries(contents).map(upload)));
}
const databases = (contents = {}) => stored({ exposureFile: 'An EDM', resultsFile: 'An RDM', ...contents }, 'bak');

describe('from an empty server to an RDM', () => {
  const losing = { on: 'request', action: 'dropReply' };
  // A folder costs nothing and is asked for anew, and so is a change of accounts, so those must get through in the end.
  const faults = [
    { ...losing, method: 'POST', path: '^/platform/(?!import/v1/folders)' },
    { ...losing, method: 'PATCH', times: 1 },
  ];

  test.each([
    ['Honoured', { upgradeJobs: 'legacy' }],
    ['Ignored', { requestIds: 'ignore', edmLagMs: 200 }],
  ])('%s request ids: each thing is made once though every reply is lost', async (name, settings) => {
    await stack.sandbox.set(settings);
    await stack.sandbox.fault(...faults);
    const restored = `${name}_restored`;
    const job = await run([
      ...fromNothing(name, await stored(SAMPLES, 'csv')),
      ...fromDatabases(restored, await databases()),
    ]);
    expect(job.tasks.filter(({ status, warnings = [] }) => status !== 'FINISHED' || warnings.length > 0)).toEqual([]);
    const lost = (await stack.sandbox.requests()).filter(({ method, status }) => method !== 'GET' && status === null);
    expect(lost.length).toBeGreaterThanOrEqual(20);

    const outputOf = (label) => taskNamed(job, label).output;
    expect(await made('exposureSets', name)).toMatchObject([{ id: outputOf('set').exposureSetId }]);
    expect(await made('edms', name)).toMatchObject([
      { id: outputOf('edm').exposureId, server: 'databridge-1', dataVersion: '24.0.0' },
    ]);
    expect(await made('edms', restored)).toMatchObject([{ id: outputOf('restore').exposureId }]);
    expect(await made('tags', name)).toMatchObject([{ id: outputOf('tag').tagId }]);
    expect(await made('treaties', name)).toMatchObject([
      {
        terms: { cedant: { cedantId: 'C01' }, currency: { code: 'USD', name: 'US Dollar' } },
        lobs: ['Commercial', 'Healthcare', 'Education', 'Industrial'],
      },
    ]);
    const portfolios = await made('portfolios', name);
    expect(portfolios.map(({ name, accounts }) => `${name}: ${accounts}`).sort()).toEqual([
      'Book: 00101,00102,00103,00104,00105',
      'Clinics: 00103',
    ]);
    expect(outputOf('fill')).toEqual({ accounts: 1, locations: 4 });
    expect(await made('analyses', name)).toContainEqual(
      expect.objectContaining({ name: 'quake', treaties: ['QS 30'], tags: [name] }),
    );
    expect(await made('rdms', `${name}_RDM`)).toMatchObject([
      { id: outputOf('create').databaseId, analyses: ['quake', 'quake_CURR', 'flood'] },
    ]);
    expect([outputOf('create').verified, outputOf('append[0]').verified]).toEqual([true, true]);
    expect(await made('portfolios', restored)).toMatchObject([{ id: outputOf('find').portfolioId }]);
    expect(outputOf('results').analyses).toEqual(
      (await made('analyses', restored)).map(({ id, name }) => ({ analysisId: id, name })),
    );
    expect(await jobTypes()).toEqual([
      ...['CONVERT_RESULT_CURRENCY', 'CREATE_EDM', 'DLM', 'DOWNLOAD_RDM', 'DOWNLOAD_RDM', 'EDM_DATA_UPGRADE'],
      ...['EDM_IMPORT', 'GEOHAZ', 'HD', 'MRI_IMPORT', 'PublicLiveEdmAccumulationEngine', 'RDM_IMPORT'],
    ]);
  });
});

describe('an EDM', () => {
  test('is told from an older one of its name on another server', async () => {
    const job = await run(newEdm('DEMO_EDM'));
    const [, own] = await made('edms', 'DEMO_EDM');
    expect(own.server).toBe('databridge-1');
    expect(taskNamed(job, 'edm').output).toMatchObject({ exposureId: own.id, uri: `${RISK_DATA}/exposures/${own.id}` });
  });

  test('that is not listed in time fails its task, and a retry finds it without making another', async () => {
    await stack.sandbox.set({ edmLagMs: 3_600_000 });
    const job = await run(newEdm('Late'));
    expect(errorOf(job, 'edm').code).toBe('EDM-NOT-LISTED');
    await stack.sandbox.set({ edmLagMs: 0 });
    const { output } = taskNamed(await retry(job), 'edm');
    expect(await made('edms', 'Late')).toMatchObject([{ id: output.exposureId }]);
    expect(await jobTypes()).toEqual(['CREATE_EDM']);
  });

  test('that is not ready yet is waited for', async () => {
    await stack.sandbox.fault(refusing('data-upgrade', { code: 'DS-534', times: 2 }));
    expect((await run([upgrade(DEMO)])).status).toBe('FINISHED');
  });
});

describe('a database file', () => {
  test('goes up in parts, byte for byte', async () => {
    const exposureFile = Buffer.alloc(9 * 1024 * 1024, '\r\n\0\xff', 'latin1');
    const job = await run(fromDatabases('Large', await databases({ exposureFile })).slice(0, 2));
    expect(job.status).toBe('FINISHED');
    const { sha256 } = (await stack.sandbox.send('GET', '/sandbox/uploads')).at(-1);
    expect(sha256).toBe(createHash('sha256').update(exposureFile).digest('hex'));
  });

  test('is imported once if its reply is lost together with those of other imports', async () => {
    const { exposureFile } = await databases();
    const names = ['East', 'West'];
    const places = await run([portfolio('book', 'Beside'), ...names.map((name) => exposureSet(name, name))]);
    const uriOf = (label) => taskNamed(places, label).output.uri;
    await stack.sandbox.set({ requestIds: 'ignore', listLagMs: 200 });
    await stack.sandbox.fault({ on: 'request', method: 'POST', path: 'import/v1/jobs', action: 'dropReply' });
    const job = await run([
      importOf('load', 'MRI', uriOf('book'), {}, { files: await stored(book(1), 'csv') }),
      ...names.map((name) =>
        importOf(name, 'EDM', uriOf(name), { exposureName: name, serverId: 2 }, { files: { exposureFile } }),
      ),
    ]);
    expect(statusesOf(job)).toEqual({ load: 'FINISHED', East: 'FINISHED', West: 'FINISHED' });
    expect(await jobTypes()).toEqual(['EDM_IMPORT', 'EDM_IMPORT', 'MRI_IMPORT']);
  });

  test('that is of another kind is not sent', async () => {
    const job = await run(fromDatabases('Zipped', await stored({ exposureFile: 'PK' }, 'zip')).slice(0, 2));
    expect(errorOf(job, 'restore')).toMatchObject({
      code: 'BAD-FILES',
      message: expect.stringContaining('.bak or .mdf'),
    });
    expect(await jobTypes()).toEqual([]);
  });

  test('of results can stand alone, and is not imported twice under one name', async () => {
    const { resultsFile } = await databases();
    const results = (label, fields) =>
      importOf(label, 'RDM', of('set', 'uri'), { rdmName: 'Broker' }, { files: { resultsFile }, ...fields });
    const job = await run([exposureSet('set', 'Broker'), results('one'), results('two', { dependsOn: ['one'] })]);
    expect(taskNamed(job, 'one').output.analyses).toHaveLength(2);
    expect(errorOf(job, 'two').code).toBe('NAME-TAKEN');
    expect(await jobTypes()).toEqual(['RDM_IMPORT']);
  });
});

describe('a treaty', () => {
  test.each([
    [{ cedant: { cedantName: 'Nobody' } }, /no cedant "Nobody"\. It has "Example Mutual"/],
    [{ currency: { name: 'US Dolar' } }, /no currency "US Dolar".*"US Dollar"/],
  ])('with %j is not sent', async (terms, message) => {
    expect(errorOf(await run([treaty('Unsent', terms)]), 'treaty').message).toMatch(message);
    expect(await made('treaties', 'Unsent')).toEqual([]);
  });

  test('that lacks a line fails, and a retry adds that to the same treaty, even if its lines cannot be read', async () => {
    await stack.sandbox.fault(refusing('/lob$', { method: 'POST', body: 'Residential', code: 'TREATY-002' }));
    const job = await run([treaty('Half')]);
    expect(errorOf(job, 'treaty').code).toBe('TREATY-002');
    expect(await made('treaties', 'Half')).toMatchObject([{ lobs: ['Commercial'] }]);
    await stack.sandbox.clearFaults();
    await stack.sandbox.fault(refusing('/lob\\?', { method: 'GET', status: 404, code: 'CLIENT-404' }));
    const { output } = taskNamed(await retry(job), 'treaty');
    expect(await made('treaties', 'Half')).toMatchObject([
      { id: output.treatyId, lobs: ['Commercial', 'Residential'] },
    ]);
  });

  test('whose batch is terminated before its lines are added does not show its own id as a job', async () => {
    await stack.sandbox.fault({ on: 'request', method: 'POST', path: '/lob$', action: 'respond', status: 503 });
    const id = await stack.api.submit({ tasks: [treaty('Cut')] });
    await stack.api.waitFor(id, ({ tasks }) => tasks[0].notice);
    await terminate(id);
    const job = await stack.api.ended(id);
    expect(taskNamed(job, 'treaty').platformJobId).toBeUndefined();
    await stack.sandbox.clearFaults();
    expect((await retry(job)).status).toBe('FINISHED');
    expect(await made('treaties', 'Cut')).toHaveLength(1);
  });
});

test('a tag that exists is taken, also by two tasks at once', async () => {
  const tag = (label) => task(label, '/platform/referencedata/v1/tags', { tagName: "Lloyd's" });
  const job = await run([tag('one'), tag('two')]);
  const [{ id }, ...others] = await made('tags', "Lloyd's");
  expect([others, ...job.tasks.map(({ output }) => output.tagId)]).toEqual([[], id, id]);
});

test('a look-up of a name that the EDM lacks offers the nearest', async () => {
  const job = await run([task('find', '/perilflow/v1/lookups', { resourceUri: DEMO, treatyName: 'Cat XL 2026' })]);
  expect(errorOf(job, 'find')).toMatchObject({ code: 'UNKNOWN-NAME', message: expect.stringContaining('Cat XL 2027') });
});

describe('a sub-portfolio', () => {
  let parts = 0;
  async function filled(choice, ...later) {
    const name = `Part ${++parts}`;
    const job = await run([portfolio('part', name), subPortfolio(choice), ...later]);
    const [{ accounts }] = await made('portfolios', name);
    return { job, accounts, ...taskNamed(job, 'fill') };
  }

  test.each([
    [{ where: 'accountName LIKE "*l*"' }, ['SEAWALL HOTELS']],
    [{ accountNumbers: [' harbour foods'] }, ['HARBOUR FOODS']],
  ])('of %j has only such accounts of its source', async (choice, accounts) => {
    expect(await filled(choice)).toMatchObject({ status: 'FINISHED', accounts });
  });

  test.each([
    ['matches only outside its source', { where: 'accountName = "Prairie Mills"' }, 'EMPTY-PORTFOLIO'],
    [
      'names an account that its source lacks',
      { accountNumbers: ['HARBOUR FOODS', 'PRAIRIE MILLS'] },
      'UNKNOWN-ACCOUNT',
    ],
    ['cannot be read', { where: 'accountName LIKE' }, 'CLIENT-027'],
  ])('stays empty and is not modelled if the choice %s', async (_, choice, code) => {
    const later = model('wind', { subject: `portfolios/${of('part', 'id')}` });
    expect(await filled(choice, later)).toMatchObject({ status: 'FAILED', error: { code }, accounts: [] });
    expect(await jobTypes()).toEqual([]);
  });

  test('stays empty if the platform ignores the filter', async () => {
    await stack.sandbox.set({ listFilter: 'ignore' });
    expect(await filled({ where: 'accountName = "Harbour Foods"' })).toMatchObject({
      error: { code: 'FILTER-IGNORED' },
      accounts: [],
    });
  });

  test('fails if the platform takes the change and does not make it', async () => {
    await stack.sandbox.fault({ on: 'request', method: 'PATCH', action: 'respond', status: 200 });
    expect((await filled({ accountNumbers: ['HARBOUR FOODS'] })).error.code).toBe('PORTFOLIO-DIFFERS');
  });

  test('loses other accounts only with replace', async () => {
    const { job } = await filled({ accountNumbers: ['HARBOUR FOODS'] });
    const hotels = { resourceUri: taskNamed(job, 'part').output.uri, accountNumbers: ['SEAWALL HOTELS'] };
    expect(errorOf(await run([subPortfolio(hotels)]), 'fill').code).toBe('OTHER-ACCOUNTS');
    expect(await made('portfolios', `Part ${parts}`)).toMatchObject([{ accounts: ['HARBOUR FOODS'] }]);
    await run([subPortfolio({ ...hotels, replace: true })]);
    expect(await made('portfolios', `Part ${parts}`)).toMatchObject([{ accounts: ['SEAWALL HOTELS'] }]);
  });

  test('takes more accounts than one page or one change holds', async () => {
    const files = await stored(book(1100, { prefix: 'N', locationsEach: 1 }), 'csv');
    const source = [portfolio('book', 'Many'), importOf('load', 'MRI', of('book', 'uri'), {}, { files })];
    const choice = { from: of('book', 'uri'), where: 'accountNumber != "N7"' };
    const job = await run([...source, portfolio('part', 'Most'), subPortfolio(choice)]);
    expect(taskNamed(job, 'fill').output).toEqual({ accounts: 1099, locations: 1099 });
    expect((await made('portfolios', 'Most'))[0].accounts).not.toContain('N7');
  });
});

test('replaceAccounts leaves only the new accounts, and takes none out for files that fail their check', async () => {
  const load = async (uri, contents, fields) =>
    importOf('load', 'MRI', uri, {}, { files: await stored(contents, 'csv'), ...fields });
  const accounts = async () => (await made('portfolios', 'Replaced'))[0].accounts;
  const first = await run([portfolio('book', 'Replaced'), await load(of('book', 'uri'), book(3, { prefix: 'R' }))]);
  const replace = async (contents) =>
    run([await load(taskNamed(first, 'book').output.uri, contents, { replaceAccounts: true })]);

  expect(errorOf(await replace({ ...book(2), locationsFile: 'NOTE\nx\n' }), 'load').code).toBe('BAD-FILES');
  expect(await accounts()).toEqual(['R1', 'R2', 'R3']);
  await stack.sandbox.fault({ on: 'request', method: 'POST', path: 'import/v1/jobs', action: 'dropReply' });
  expect(taskNamed(await replace(book(2, { prefix: 'R' })), 'load').output.verified).toBe(true);
  expect(await accounts()).toEqual(['R1', 'R2']);
});

describe('an RDM on Data Bridge', () => {
  test('that lacks a result fails and names it, and a retry makes a whole one', async () => {
    await stack.sandbox.fault({ on: 'job', type: 'DOWNLOAD_RDM', exportAnalyses: 1, times: 1 });
    const job = await run([model('lost'), toRdm('create', [BASELINE, analysisOf('lost')], { rdmName: 'Short' })]);
    expect(errorOf(job, 'create')).toMatchObject({
      code: 'EXPORT-SHORTFALL',
      message: expect.stringContaining(`lacks 1 of 2 analyses: ${taskNamed(job, 'lost').output.analysisId}.`),
    });
    const { output } = taskNamed(await retry(job), 'create');
    expect((await made('rdms', 'Short')).at(-1)).toMatchObject({
      id: output.databaseId,
      analyses: ['Coastal book baseline', 'lost'],
    });
  });

  const parts = (...resourceUris) => task('parts', '/perilflow/v1/rdm-parts', { resourceUris });

  test('of one part has no append, and holds a result that is listed twice once', async () => {
    const databaseId = of('create', 'databaseId');
    const job = await run([
      parts(BASELINE, BASELINE),
      toRdm('create', of('parts', 'first.resourceUris'), { rdmName: `Single${of('parts', 'first.suffix')}` }),
      toRdm('append', '{{part.resourceUris}}', { databaseId }, { forEach: { part: of('parts', 'rest') } }),
    ]);
    expect([job.status, await jobTypes()]).toEqual(['FINISHED', ['DOWNLOAD_RDM']]);
    expect(await made('rdms', 'Single')).toMatchObject([{ analyses: ['Coastal book baseline'] }]);
  });

  test('takes no accumulation', async () => {
    const job = await run([accumulation('By state', `${DEMO}/portfolios/1`), parts(analysisOf('accumulate'))]);
    expect(errorOf(job, 'parts').code).toBe('NOT-FOR-RDM');
  });

  test('gets a result that an append lost only when a retry names that one', async () => {
    await stack.sandbox.fault({ on: 'job', body: 'databaseId', exportAnalyses: 1, times: 1 });
    const append = (...labels) => toRdm('append', labels.map(analysisOf), { databaseId: of('create', 'databaseId') });
    const create = toRdm('create', [BASELINE], { rdmName: 'Mended' });
    const job = await run([model('kept'), model('dropped'), create, append('kept', 'dropped')]);
    expect(errorOf(job, 'append').code).toBe('EXPORT-SHORTFALL');
    const checked = await retry(job);
    expect(errorOf(checked, 'append').code).toBe('EXPORT-SHORTFALL');
    const { label, requestBody } = append('dropped');
    expect((await retry(checked, { tasks: [{ label, requestBody }] })).status).toBe('FINISHED');
    expect(await made('rdms', 'Mended')).toMatchObject([{ analyses: ['Coastal book baseline', 'kept', 'dropped'] }]);
  });

  test('is told from an older one of its name, and is unverified if the log does not say what arrived', async () => {
    await stack.sandbox.fault({ on: 'job', type: 'DOWNLOAD_RDM', log: { analysisIdMappings: 'Not Available' } });
    const job = await run(['one', 'two'].map((label) => toRdm(label, [BASELINE], { rdmName: 'Twin' })));
    expect(statusesOf(job)).toEqual({ one: 'FINISHED', two: 'FINISHED' });
    expect(job.tasks.map(({ output }) => output.databaseId)).toEqual((await made('rdms', 'Twin')).map(({ id }) => id));
    expect(job.tasks[0]).toMatchObject({
      output: { verified: false },
      warnings: [expect.stringMatching(/unverified/)],
    });
  });
});
