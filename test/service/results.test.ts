import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'csv-parse/sync';
import { strFromU8, unzipSync } from 'fflate';
import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { CURRENCY, example, group, model, RISK_DATA, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { historiesOf } from '../support/temporal.mjs';

const stack = useStack();
const rowsOf = (id, query = '') => stack.api.get(`${JOBS}/${id}/results${query}`);
const gist = (rows) => rows.map(({ name, perspective }) => `${name} ${perspective}`);
const ofPlatform = (analysisId, kind) =>
  stack.sandbox.send(
    'GET',
    `${RISK_DATA}/analyses/${analysisId}/${kind}?perspectiveCode=GR&exposureResourceType=PORTFOLIO&exposureResourceId=1`,
  );

const payloadsIn = (value) =>
  ArrayBuffer.isView(value)
    ? [Buffer.from(value).toString()]
    : typeof value === 'object'
      ? Object.values(value ?? {}).flatMap(payloadsIn)
      : [];

function changed(task, settings, body = {}) {
  Object.assign(Object.assign(task.requestBody, body).settings, settings);
  return task;
}
const hd = (label) => changed(model(label), { modelProfileId: 35, eventRateSchemeId: undefined }, { type: 'HD' });

test.each(['empty', 'refuse'])(
  "gives the platform's own losses, and no row where nothing was computed (%s)",
  async (uncomputed) => {
    await stack.sandbox.set({ uncomputed, strict: true });
    const results = { perspectives: ['GR', 'FA'], returnPeriods: [250, 2000, 20_000] };
    const job = await stack.api.run({
      results,
      tasks: [model('a'), model('b'), hd('flood'), group('both', ['a', 'b'])],
    });
    expect(job).toMatchObject({ status: 'FINISHED', warnings: [], results });
    const [a, b, flood, both, ...others] = await rowsOf(job.jobId);
    expect([gist([a, b, flood, both]), others]).toEqual([['a GR', 'b GR', 'flood GR', 'both GR'], []]);

    const [[stats], ep] = await Promise.all(['stats', 'ep'].map((kind) => ofPlatform(a.analysisId, kind)));
    const at = (type, period) => {
      const { returnPeriods, positionValues } = ep.find(({ epType }) => epType === type).value;
      expect(returnPeriods).toHaveLength(10_004);
      return positionValues[returnPeriods.indexOf(period)];
    };
    expect(a).toMatchObject({
      ...{
        task: 'a',
        analysisId: taskNamed(job, 'a').output.analysisId,
        currency: 'USD',
        madeUp: true,
        isGroup: false,
      },
      ...{ aal: stats.purePremium, stdDev: stats.totalStdDev },
      oep: { 250: at('OEP', 250), 2000: at('OEP', 2000) },
      aep: { 250: at('AEP', 250) },
    });
    expect(a.aep[250]).toBeGreaterThan(a.oep[250]);
    expect([Object.keys(flood.oep), flood.interpolated]).toEqual([['250', '2000'], { oep: [2000], aep: [2000] }]);
    expect([both.isGroup, both.aal / (a.aal + b.aal)]).toEqual([true, expect.closeTo(1)]);
    expect((await rowsOf(job.jobId, `?curves=true&analyses=${flood.analysisId}`))[0].curves.oep).toHaveLength(12);

    const payloads = payloadsIn(await historiesOf(job.jobId)).join();
    expect([payloads.includes('perspectives'), payloads.includes(String(a.aal))]).toEqual([true, false]);
  },
);

test('reads them as each analysis finishes, and a retry has those of the tasks that it keeps', async () => {
  const { api, sandbox } = stack;
  await sandbox.fault({ on: 'job', body: '"late"', hold: 'RUNNING', times: 1 });
  const id = await api.submit({ results: { perspectives: ['GU'] }, tasks: [model('early'), model('late')] });
  expect(
    gist(
      await until(
        () => rowsOf(id),
        (rows) => rows.length,
      ),
    ),
  ).toEqual(['early GU']);
  await api.cancel(id);
  await api.ended(id);
  const { jobId } = await api.ended((await api.act(id, 'retry')).jobId);
  expect(gist(await rowsOf(jobId))).toEqual(['early GU', 'late GU']);
});

test.each([500, 403, 401])(
  'a %i on reading them fails no job and repeats none, and they can be fetched later',
  async (status) => {
    const { api, sandbox, cli } = stack;
    await sandbox.fault({ on: 'request', method: 'GET', path: '/ep', action: 'respond', status });
    const job = await api.run({ results: {}, tasks: [model('m')] });
    expect(job).toMatchObject({ status: 'FINISHED', warnings: [expect.stringMatching(/"m" were not read.*--fetch/)] });
    expect(await api.get(`${JOBS}/${job.jobId}/results/status`)).toMatchObject({
      analyses: 1,
      missing: [{ task: 'm', error: {} }],
    });
    await sandbox.clearFaults();
    const { code, stdout } = await cli(['results', job.jobId, '--fetch', '--json']);
    expect([code, gist(JSON.parse(stdout))]).toEqual([0, ['m GU', 'm GR']]);
    expect(await sandbox.jobNames()).toEqual(['m']);
  },
);

const legacyOfAccount = JSON.stringify(example('legacy-paths.json'))
  .replaceAll(
    "/portfolios/{{$.load.output.portfolios[?(@.label == 'timber')]",
    "/accounts/{{$..[?(@.label == 'lantern')]",
  )
  .replaceAll('"PORTFOLIO"', '"ACCOUNT"')
  .replace('PortfolioWorkflow', 'AccountWorkflow');

test.each([
  ['a batch', 'PORTFOLIO', example('edit-and-model.json')],
  ['a legacy workflow', 'ACCOUNT', JSON.parse(legacyOfAccount)],
])("the report view of %s links to its account's losses, asked for as %s", async (_, accountResults, request) => {
  await stack.sandbox.set({ accountResults });
  const job = await stack.api.run({ ...request, results: { perspectives: ['GR'] } });
  const [view] = await stack.api.get(`${JOBS}/${job.jobId}/reportviews`);
  expect((await stack.api.get(view.resultsURL)).map(({ task, aal }) => [task, aal > 0])).toEqual(
    job.tasks.slice(2).map((task) => [task.name, true]),
  );
});

test('a fetch is refused where there is nothing to read, and for a bad body', async () => {
  const { jobId } = await stack.api.run({ tasks: [model('m', { subject: 'portfolios/2' })] });
  const fetchWith = async (body) => (await stack.api.send('POST', `${JOBS}/${jobId}/results`, body)).body;
  expect(await fetchWith()).toMatchObject({ code: 'NO-ANALYSES' });
  expect(await fetchWith({ perspectives: 'GU' })).toMatchObject({ errors: [{ path: 'perspectives' }] });
});

describe('the command', () => {
  const FORMULA = '=1+1';
  let earlier, later;
  beforeAll(async () => {
    const inEuros = changed(model('euro'), { currency: { ...CURRENCY, code: 'EUR' } });
    const wind = changed(model('moved'), { modelProfileId: 32, eventRateSchemeId: 91 });
    const names = [model('formula', { name: FORMULA }), model('digits', { name: '0012' })];
    [earlier, later] = await Promise.all([
      stack.api.run({ tasks: [model('moved'), model('euro'), model('gone'), ...names] }),
      stack.api.run({ results: { perspectives: ['GR'] }, tasks: [...names, wind, inEuros, hd('fresh')] }),
    ]).then((jobs) => jobs.map(({ jobId }) => jobId));
  });

  test('says how to get losses that were not asked for, and then shows each movement', async () => {
    const refused = await stack.cli(['results', later, '--against', earlier]);
    expect([refused.code, refused.stderr]).toEqual([
      1,
      expect.stringContaining(`perilflow results ${earlier} --fetch`),
    ]);
    const { code, stdout } = await stack.cli(['results', later, '--against', earlier, '--fetch']);
    expect([code, ...stdout.trim().split('\n').slice(3)]).toEqual([
      0,
      ...[
        /^moved +GR +USD .* \+[\d,]+ +\+[\d,.]+%/,
        /^=1\+1 .* 0\.0%/,
        /^0012 /,
        /^euro +GR +USD, now EUR .*not compared$/,
        /^fresh .*new$/,
        /^gone .*gone$/,
        /^Made up/,
      ].map((line) => expect.stringMatching(line)),
    ]);
  });

  test('writes CSV and a workbook in which names stay text, and made-up figures say so', async () => {
    const [csv, xlsx] = ['losses.csv', 'losses.xlsx'].map((name) => path.join(stack.dataDir, name));
    await Promise.all([csv, xlsx].map((file) => stack.cli(['results', later, '--out', file])));
    const [first] = await rowsOf(later);
    expect(parse(readFileSync(csv), { bom: true, columns: true })[0]).toMatchObject({
      Name: `'${FORMULA}`,
      AAL: String(first.aal),
      'OEP 250': String(first.oep[250]),
      Note: expect.stringContaining('Made up'),
    });
    const parts = unzipSync(readFileSync(xlsx));
    const [sheet, texts] = ['worksheets/sheet1', 'sharedStrings'].map((name) => strFromU8(parts[`xl/${name}.xml`]));
    for (const text of [`>${FORMULA}<`, '>0012<', 'Made up']) expect(texts).toContain(text);
    expect([sheet.includes('<f>'), sheet.includes(`<v>${first.aal}</v>`)]).toEqual([false, true]);
  });
});
