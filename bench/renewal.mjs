// A renewal with jobs of realistic spread, run by Perilflow and, stage by stage, by the public Python client.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { promisify } from 'node:util';
import { cleanEnv, until } from '../test/support/processes.mjs';
import {
  DEMO,
  EARTHQUAKE,
  GEOCODE,
  geohaz,
  group,
  LOCATION,
  model,
  RISK_DATA,
  strictly,
} from '../test/support/requests.mjs';
import { withTemporal } from '../test/support/temporal.mjs';
import { mean, rounded, untilFinished, withStack } from './measure.mjs';

const PYTHON = '.venv/bin/python';
const PORTFOLIOS = 40;
const PERILS = [
  { name: 'quake', profile: 31, rates: 90 },
  { name: 'wind', profile: 32, rates: 91 },
];
const OF_PERIL = { modelProfileId: '{{peril.profile}}', eventRateSchemeId: '{{peril.rates}}' };
const ANALYSIS_NAME = '{{book}} {{peril.name}}';
const GROUP_MS = 2000;
const POLLING = { PERILFLOW_POLL_MIN_MS: '250', PERILFLOW_POLL_MAX_MS: '1000', PERILFLOW_LIST_LAG_MS: '3000' };

let seed = 20_270_101;
const between = (least, most) =>
  Math.round(least + ((seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647) * (most - least));
const TIMES = Array.from({ length: PORTFOLIOS }, () => ({
  geohaz: between(9000, 27_000),
  models: PERILS.map(() => between(9000, 30_000)),
}));

/** Makes the portfolios, and tells the sandbox how long each job takes. */
async function prepare({ sandbox }) {
  const portfolios = TIMES.map((_, book) => {
    const name = `Book ${book}`;
    const account = { label: `a${book}`, number: name, locations: [{ ...LOCATION, label: `l${book}` }] };
    return { label: `p${book}`, name, number: name, description: name, accounts: [account] };
  });
  await sandbox.send('POST', '/riskmodeler/v3/exposurebatches?datasource=DEMO_EDM', { portfolios });
  await until(sandbox.jobs, ([edit]) => edit.status === 'FINISHED');
  await sandbox.mark();
  const ids = (await sandbox.send('GET', `${DEMO}/portfolios`))
    .map(({ portfolioId }) => portfolioId)
    .sort((a, b) => a - b)
    .slice(-PORTFOLIOS);
  const analyses = ids.flatMap((id, book) =>
    PERILS.map((peril, at) => ({
      name: `${id} ${peril.name}`,
      ms: TIMES[book].models[at],
      pathMs: TIMES[book].geohaz + TIMES[book].models[at],
    })),
  );
  await sandbox.fault(
    // The portfolio ends the URI in a body, and stands within the path in the legacy dialect.
    ...ids.flatMap((id, book) =>
      ['"', '/'].map((end) => ({ on: 'job', type: 'GEOHAZ', body: `portfolios/${id}${end}`, ms: TIMES[book].geohaz })),
    ),
    ...analyses.map(({ name, ms }) => ({ on: 'job', type: 'DLM', body: `"${name}"`, ms })),
    { on: 'job', type: 'GROUPING', ms: GROUP_MS },
  );
  return { ids, analyses };
}

function batchRequest(ids) {
  const subject = 'portfolios/{{book}}';
  const all = group('group', []);
  all.requestBody.resourceUris = [`${RISK_DATA}/analyses/{{$.model.output[*].analysisId}}`];
  const models = model('model', { subject, name: ANALYSIS_NAME, forEach: { book: ids, peril: PERILS } });
  Object.assign(models.requestBody.settings, OF_PERIL);
  return { tasks: [geohaz('geocode', { subject, forEach: { book: ids } }), models, all] };
}

function legacyRequest(ids) {
  const { analysisName, ...grouping } = group('group', []).requestBody.settings;
  const modelling = {
    id: '{{book}}',
    exposureType: 'PORTFOLIO',
    edm: 'DEMO_EDM',
    jobName: ANALYSIS_NAME,
    ...EARTHQUAKE,
    ...OF_PERIL,
  };
  const operations = [
    {
      label: 'geocode',
      operation: 'geohaz',
      forEach: { book: ids },
      input: { id: '{{book}}', datasource: 'DEMO_EDM', layers: [GEOCODE] },
    },
    { label: 'model', operation: 'process', forEach: { book: ids, peril: PERILS }, input: modelling },
    { label: 'group', operation: 'group', dependsOn: ['model'], input: { name: analysisName, ...grouping } },
  ];
  return { name: 'Renewal', type: 'PortfolioWorkflow', operations };
}

const byPerilflow = (requestFor) => (stack, ids) =>
  withTemporal(async (client) => {
    await client.connection.ensureConnected();
    const beganAt = Date.now();
    await untilFinished(client, await stack.api.submit(strictly(requestFor(ids))));
    return { beganAt, endedAt: Date.now() };
  });

/** The script times itself, so that Python's start does not count against it. */
async function byPeer(stack, ids) {
  const env = cleanEnv({ ...stack.env, RISK_MODELER_RESOURCE_GROUP_ID: 'default' });
  const { stdout } = await promisify(execFile)(PYTHON, ['bench/baselines/stage_by_stage.py', ...ids], { env });
  return JSON.parse(stdout);
}

function measure(run, settings = {}) {
  return withStack(POLLING, async (stack) => {
    await stack.sandbox.set({ listLagMs: 500, ...settings });
    const { ids, analyses } = await prepare(stack);
    const { beganAt, endedAt } = await run(stack, ids);
    const [jobs, { statusCalls }] = [await stack.sandbox.jobs(), await stack.sandbox.stats()];
    const readyAfter = ({ name }) =>
      jobs.find(({ body }) => (body.settings?.name ?? body.jobName) === name).endedAt - beganAt;
    const paths = analyses.map(({ pathMs }) => pathMs);
    return {
      jobs: jobs.filter(({ status }) => status === 'FINISHED').length,
      seconds: rounded((endedAt - beganAt) / 1000, 1),
      'run / critical path': rounded((endedAt - beganAt) / (Math.max(...paths) + GROUP_MS), 3),
      'analysis / own path': rounded(mean(analyses.map(readyAfter)) / mean(paths), 3),
      'status calls a job': rounded(statusCalls / jobs.length),
    };
  });
}

export async function renewal() {
  const rows = {
    Perilflow: await measure(byPerilflow(batchRequest)),
    'Perilflow, lists ignore filters': await measure(byPerilflow(batchRequest), { listFilter: 'ignore' }),
    'Perilflow, legacy dialect': await measure(byPerilflow(legacyRequest)),
  };
  // It takes a job that is not listed yet for one that has ended.
  if (existsSync(PYTHON)) rows['irp-integration'] = await measure(byPeer, { listLagMs: 0 });
  else console.log('The baseline was not run: "bash test/interop/run.sh" installs irp-integration.');
  console.table(rows);
}
