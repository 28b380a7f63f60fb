import { readFileSync } from 'node:fs';
import { examinePlatform } from '../../src/doctor';
import { ASSUMPTIONS } from '../../src/doctor/assumptions';
import { ACCOUNTS, LOCATIONS } from '../mri/support';
import { importTask } from '../import/support';
import { accumulation, conversion, newEdm, of, task, toRdm, upgrade } from '../operations/support';
import { accountOf, bulkEdit, DEMO, example, FUSE, geohaz, model, RISK_DATA } from '../support/requests.mjs';
import { TENANT_KEY, useStack } from '../support/stack.mjs';
import { eachObject, startFront } from './front';

const PLANTED = 'Zanzibar';
const stack = useStack();
let front;

// A tenant with a past: each kind of job, a failure, and a list of more than one page.
beforeAll(async () => {
  const { api, sandbox } = stack;
  front = await startFront(() => stack.parts.sandbox.url);
  await sandbox.set({ users: { [TENANT_KEY]: `${PLANTED} user` } });
  await sandbox.fault({
    on: 'job',
    body: 'doomed',
    fail: { code: 'ENGINE-400', message: `${PLANTED} Re has 73519 sites` },
  });
  const files = {
    accountsFile: await api.upload('a.csv', ACCOUNTS),
    locationsFile: await api.upload('l.csv', LOCATIONS),
  };
  const pair = [
    bulkEdit('edit', { name: PLANTED }),
    geohaz('geo', { subject: accountOf('edit'), dependsOn: ['edit'] }),
  ];
  const baseline = `${RISK_DATA}/analyses/9001`;
  const ofCycle = [
    ...newEdm(PLANTED),
    upgrade(`${RISK_DATA}/exposures/${of('edm', 'id')}`),
    task('tag', '/platform/referencedata/v1/tags', { tagName: PLANTED }),
    accumulation(PLANTED, `${DEMO}/portfolios/1`),
    conversion(baseline),
    toRdm('bridge', [baseline], { rdmName: PLANTED }),
  ];
  const batches = await Promise.all(
    [
      example('all-operations.json', { fused: false }),
      { name: `${PLANTED} pair`, settings: { [FUSE]: true }, tasks: pair },
      { tasks: [importTask(files, `${DEMO}/portfolios/2`)] },
      { tasks: [model('doomed', { name: `${PLANTED} doomed` })] },
    ].map((request) => api.run(request)),
  );
  batches.unshift(await api.run({ tasks: ofCycle }));
  batches.push(await api.run({ tasks: [model('newest', { name: `${PLANTED} wind` })] }));
  expect(batches.map(({ status }) => status)).toEqual([
    'FINISHED',
    'FINISHED',
    'FINISHED',
    'FINISHED',
    'FAILED',
    'FINISHED',
  ]);
  for (let n = 0; n < 101; n++) {
    await sandbox.send('POST', `${DEMO}/portfolios`, { portfolioName: `${PLANTED} ${n}`, portfolioNumber: `Z${n}` });
  }
});
beforeEach(() => front.reset());
afterAll(() => front?.close());

const PROBES = { probeRequestId: true, probeCancel: true };
const examine = async (options = {}) =>
  (await examinePlatform({ baseUrl: front.url, credential: { apiKey: TENANT_KEY }, timeoutMs: 30_000, ...options }))
    .facts;
const idsOf = ({ assumptions }, wanted) => assumptions.filter(({ verdict }) => verdict === wanted).map(({ id }) => id);
const findingOf = ({ assumptions }, wanted) => assumptions.find(({ id }) => id === wanted);
const doctor = (...flags) => stack.cli(['doctor', ...flags], { RISK_MODELER_BASE_URL: front.url });

const setting = (settings) => () => stack.sandbox.set(settings);
const refusing = (path, fields?) => () =>
  stack.sandbox.fault({ on: 'request', path, action: 'respond', status: 400, code: 'CLIENT-027', ...fields });
/** Changes each object in the replies to the matching paths. */
const rewriting = (path, change) => () => {
  front.answer = ({ body }, { url }) => path.test(url.pathname) && eachObject(body, change);
};
const without = (path, ...fields) => rewriting(path, (object) => fields.forEach((field) => delete object[field]));
const replacing = (path, field, change) =>
  rewriting(path, (object) => field in object && (object[field] = change(object[field])));
const asking = (path, change) => () => {
  front.ask = ({ url }) => path.test(url.pathname) && change(url.searchParams);
};

const MODELS = /model\/v1\/jobs$/;
const CONTRADICTIONS = [
  ['default-group', 'resource groups', rewriting(/resourcegroups/, (group) => delete group.resourceGroupId)],
  ['job-lists', 'import jobs (status 403, CLIENT-027)', refusing('import/v1/jobs\\?', { status: 403 })],
  ['job-filter', 'model jobs (ignores the filter)', asking(MODELS, (query) => query.delete('filter'))],
  ['job-filter', 'legacy jobs (refuses the filter)', refusing('\\?ids=')],
  ['job-order', 'legacy jobs (comes in another order)', setting({ listSort: 'ignore' })],
  ['job-order', 'model jobs (status 400, CLIENT-027)', refusing('model/v1/jobs\\?sort')],
  ['job-by-id', 'export jobs (status 404, JOB-001)', refusing('export/v1/jobs/', { status: 404, code: 'JOB-001' })],
  ['job-statuses', 'model jobs (ABORTED)', replacing(MODELS, 'status', (was) => (was === 'FAILED' ? 'Aborted' : was))],
  ['row-user', 'model jobs', without(MODELS, 'userName')],
  ['row-time', 'model jobs (no zone)', replacing(MODELS, 'submittedAt', (time) => time.replace('Z', ''))],
  [
    'row-time',
    'model jobs (a time in the future)',
    replacing(MODELS, 'submittedAt', (time) => time.replace('Z', '-02:00')),
  ],
  ['row-name', 'model (another name)', replacing(MODELS, 'name', (name) => `DLM: ${name}`)],
  ['row-resources', 'geohaz', without(/geohaz\/v1\/jobs$/, 'resources')],
  ['failure-cause', "model (only the job's summary)", without(/model\/v1\/jobs\//, 'errors')],
  [
    'analysis-id',
    'group (no analysisId; it has groupId)',
    replacing(/grouping\/v1\/jobs\//, 'log', ({ analysisId }) => ({ groupId: analysisId })),
  ],
  [
    'download-link',
    'export (no link; it has fileUrl)',
    replacing(/export\/v1\/jobs\//, 'log', ({ downloadUrl }) => ({ fileUrl: downloadUrl })),
  ],
  ['bulk-edit-result', 'bulk edit (no list of what it made)', without(/riskdata\/v1\/jobs\//, 'Exposures')],
  ['batch-tasks', 'native batch (entries that share a name)', replacing(/batch\/v1\/jobs\//, 'name', () => 'TASK')],
  ['import-counts', 'import', replacing(/import\/v1\/jobs\//, 'importSummary', () => '2 accounts were read')],
  ['account-rows', 'accounts (no locationsCount)', without(/accounts$/, 'locationsCount')],
  ['account-filter', 'accounts (ignores the filter)', asking(/accounts$/, (query) => query.delete('filter'))],
  ['edm-set', 'EDMs', without(/exposures$/, 'exposureSetId', 'exposureSetName')],
  ['rdm-log', 'export (no analysisIdMappings)', without(/export\/v1\/jobs\//, 'analysisIdMappings')],
  ['region-rows', 'analyses (no model version)', without(/SoftwareModelVersionMap/, 'modelVersionCode')],
  ['losses', 'analyses (no AAL)', without(/stats$/, 'purePremium')],
  ['list-offset', 'portfolios (offset 1 gives the first row)', setting({ listOffset: 'ignore' })],
  [
    'list-offset',
    'portfolios (offset 1 skips more than one row)',
    asking(/portfolios$/, (query) => query.set('offset', query.get('offset') * query.get('limit'))),
  ],
  [
    'list-page',
    'portfolios (has more rows after a short page)',
    asking(/portfolios$/, (query) => query.set('limit', Math.min(query.get('limit'), 50))),
  ],
  ['name-lookup', 'EDMs (status 400, CLIENT-027)', refusing('exposures\\?filter')],
  ['name-filter', 'model profiles (ignores the filter)', asking(/modelprofiles/, (query) => query.delete('name'))],
  ['request-id', 'an import folder (the repeat made another)', setting({ requestIds: 'ignore' })],
  [
    'cancel-spelling',
    'a job that has ended (neither field is known)',
    refusing('/jobs/', { method: 'PATCH', code: 'JOB-608' }),
  ],
];

test('with both probes, the sandbox confirms every assumption, by every kind of job', async () => {
  const facts = await examine(PROBES);
  expect(idsOf(facts, 'confirmed')).toEqual(Object.keys(ASSUMPTIONS));
  expect(facts).toMatchObject({ survey: 'whole', usagesReadable: true, largePages: true });
  expect(findingOf(facts, 'analysis-id')).toMatchObject({
    confirmedBy: expect.arrayContaining(['model', 'group', 'legacy model', 'accumulation', 'currency conversion']),
    notSeenIn: [],
  });
  expect(findingOf(facts, 'name-lookup').confirmedBy).toEqual(
    expect.arrayContaining(['tags', 'accumulation profiles']),
  );
  expect(findingOf(facts, 'name-filter').confirmedBy).toEqual(
    expect.arrayContaining(['EDMs (exactly)', 'servers (exactly)', 'model profiles (a part matches too)']),
  );
  const writes = front.seen.filter(({ method }) => method !== 'GET');
  expect(writes.map(({ method, url }) => `${method} ${url.pathname.replace(/\d+$/, 'ID')}`)).toEqual([
    'POST /platform/import/v1/folders',
    'POST /platform/import/v1/folders',
    'PATCH /platform/model/v1/jobs/ID',
  ]);
  expect(await stack.sandbox.jobs()).toEqual([]);
});

test.each(CONTRADICTIONS)('%s is contradicted by %s', async (id, evidence, makeItSo) => {
  await makeItSo();
  const facts = await examine(PROBES);
  expect(idsOf(facts, 'contradicted')).toEqual([id]);
  expect(findingOf(facts, id)).toMatchObject({
    contradictedBy: expect.arrayContaining([evidence]),
    meaning: ASSUMPTIONS[id].meaning,
  });
});

test('every assumption has a contradiction here, and its id on the page of assumptions', () => {
  const ids = Object.keys(ASSUMPTIONS).sort();
  expect([...new Set(CONTRADICTIONS.map(([id]) => id))].sort()).toEqual(ids);
  const lastCells = [...readFileSync('docs/assumptions.md', 'utf8').matchAll(/\| +((?:`[a-z-]+`(?:, )?)+) +\|$/gm)];
  expect([...new Set(lastCells.flatMap(([, cell]) => cell.match(/[a-z-]+/g)))].sort()).toEqual(ids);
});

test('a platform that knows only the other spelling of a cancel confirms that one', async () => {
  await stack.sandbox.fault(
    { on: 'request', method: 'PATCH', body: 'jobStatus', action: 'respond', status: 400, code: 'JOB-602' },
    { on: 'request', method: 'PATCH', action: 'respond', status: 400, code: 'CLIENT-402' },
  );
  const { confirmedBy } = findingOf(await examine({ probeCancel: true }), 'cancel-spelling');
  expect(confirmedBy).toEqual(['a job that has ended (by the field jobStatus)']);
});

test('an outage, an expired link, a deleted analysis and a product without a licence contradict nothing', async () => {
  await stack.sandbox.fault(
    { on: 'request', path: 'import/v1/jobs', action: 'respond', status: 503 },
    { on: 'request', path: '/analyses/\\d+$', action: 'respond', status: 404 },
    { on: 'request', path: '^/platform/accumulation/', action: 'respond', status: 403 },
    { on: 'request', path: '^/downloads/', action: 'respond', status: 403 },
  );
  const platformDownloadLink = `${stack.parts.sandbox.url}/downloads/1/exposures.json?X-Amz-Signature=old`;
  const elsewhere = { Exposures: '{"referDownloadLink":true}', platformDownloadLink };
  replacing(/riskdata\/v1\/jobs\//, 'log', (log) => (log.Exposures ? elsewhere : log))();
  const facts = await examine();
  expect(idsOf(facts, 'contradicted')).toEqual([]);
  expect(idsOf(facts, 'not seen')).toEqual(expect.arrayContaining(['import-counts', 'row-name']));
  expect(findingOf(facts, 'bulk-edit-result').notSeenIn).toContainEqual(
    expect.stringMatching(/cannot be read: status 403/),
  );
});

test('a tenant with endless lists gets a bounded number of calls', async () => {
  let id = 1e6;
  const types = [
    ...'DLM HD ALM GROUPING PATE GEOHAZ BATCH BULK_EDIT MRI_IMPORT MARGINAL_IMPACT REPORT_GENERATION'.split(' '),
    ...['RDM', 'EDM', 'RESULTS', 'LOCATION_RESULTS'].map((what) => `DOWNLOAD_${what}`),
  ];
  const row = (_, at) => ({ jobId: ++id, id, type: types[at % types.length], status: at % 2 ? 'FINISHED' : 'FAILED' });
  front.answer = (reply, { url }) =>
    Object.assign(reply, { status: 200, body: url.search ? Array.from({ length: 100 }, row) : row(0, 1) });
  expect((await examine()).survey).toBe('cut short');
  expect(front.seen.length).toBeLessThan(410);
});

test('the command only reads, and its report holds nothing of the tenant, even where that is contradicted', async () => {
  await stack.sandbox.set({ listFilter: 'ignore' });
  const message = `${PLANTED} may not, with ${TENANT_KEY}`;
  await refusing('treaties', { code: PLANTED, message })();
  front.answer = ({ body }, { url }) =>
    eachObject(body, (object) => {
      if (/geohaz\/v1\/jobs$/.test(url.pathname) && object.status) object.status = `Held by ${PLANTED}`;
      if (/grouping/.test(url.pathname) && object.log) object.log = { [`${PLANTED} Id`]: '73519' };
    });
  const [json, text] = await Promise.all([doctor('--json'), doctor()]);

  const { ok, checks, facts } = JSON.parse(json.stdout);
  expect([json.code, text.code, ok]).toEqual([0, 0, true]);
  expect(checks).toEqual(
    ['settings', 'platform', 'access', 'resource group', 'clock', 'store', 'temporal', 'worker'].map((name) => ({
      name,
      ok: true,
      message: expect.any(String),
    })),
  );
  const contradicted = ['job-filter', 'job-statuses', 'analysis-id', 'account-filter', 'name-lookup', 'name-filter'];
  expect(idsOf(facts, 'contradicted')).toEqual(contradicted);
  expect([...text.stdout.matchAll(/CONTRADICTED +(\S+)/g)].map(([, id]) => id)).toEqual(contradicted);
  expect(text.stdout).toMatch(/not seen +request-id[^]*needs --probe-request-id/);
  expect(new Set((await stack.sandbox.requests()).map(({ method }) => method))).toEqual(new Set(['GET']));

  const theirs = new Set([PLANTED, '73519', TENANT_KEY, 'X-Amz', stack.dataDir, front.url]);
  eachObject(
    front.seen.map(({ reply }) => reply.body),
    (object) => {
      for (const [field, value] of Object.entries(object)) {
        const isTelling = /^(name|id)$|(Name|Number|Id|Url|Link|TIV)$/.test(field) && typeof value !== 'boolean';
        // The sandbox names some things with words that the doctor has too.
        const isOurs = ['sandbox', 'PATE', 'edit'].includes(value) || (field === 'name' && 'taskId' in object);
        if (isTelling && !isOurs && String(value).length >= 4) theirs.add(String(value));
      }
    },
  );
  expect([...theirs]).toEqual(
    expect.arrayContaining([`${PLANTED} user`, `${PLANTED} wind`, 'DEMO_EDM', 'Coastal book']),
  );
  const printed = [json, text].map(({ stdout, stderr }) => stdout + stderr).join();
  expect([...theirs].filter((value) => printed.includes(value))).toEqual([]);
  expect(printed).not.toMatch(new RegExp(PLANTED, 'i'));
});

test('each flag allows its own write and no other', async () => {
  const methodsWith = async (flag) => {
    front.reset();
    await doctor(flag);
    return [...new Set(front.seen.map(({ method }) => method))];
  };
  expect(await methodsWith('--probe-request-id')).toEqual(['GET', 'POST']);
  expect(await methodsWith('--probe-cancel')).toEqual(['GET', 'PATCH']);
});
