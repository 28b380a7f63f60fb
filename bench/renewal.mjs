// A renewal with jobs of realistic spread, run by Perilflow and, stage by stage, by the public Python client.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { promisify } from 'node:util';
import { cleanEnv } from '../test/support/processes.mjs';
import { DEMO, geohaz, group, model, RISK_DATA } from '../test/support/requests.mjs';
import { withTemporal } from '../test/support/temporal.mjs';
import { mean, rounded, untilFinished, withStack } from './measure.mjs';

const PYTHON = '.venv/bin/python';
const PORTFOLIOS = 40;
const PERILS = ['quake', 'wind'];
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
  for (const book of TIMES.keys()) await sandbox.send('POST', `${DEMO}/portfolios`, { portfolioName: `Book ${book}` });
  const ids = (await sandbox.send('GET', `${DEMO}/portfolios`))
    .map(({ portfolioId }) => portfolioId)
    .sort((a, b) => a - b)
    .slice(-PORTFOLIOS);
  const analyses = ids.flatMap((id, book) =>
    PERILS.map((peril, at) => ({
      name: `${id} ${peril}`,
      ms: TIMES[book].models[at],
      pathMs: TIMES[book].geohaz + TIMES[book].models[at],
    })),
  );
  await sandbox.fault(
    ...ids.map((id, book) => ({ on: 'job', type: 'GEOHAZ', body: `"layer ${id}"`, ms: TIMES[book].geohaz })),
    ...analyses.map(({ name, ms }) => ({ on: 'job', type: 'DLM', body: `"${name}"`, ms })),
    { on: 'job', type: 'GROUPING', ms: GROUP_MS },
  );
  return { ids, analyses };
}

function batchRequest(ids) {
  const subject = 'portfolios/{{book}}';
  const all = group('group', []);
  all.requestBody.resourceUris = [`${RISK_DATA}/analyses/{{$.model.output[*].analysisId}}`];
  const models = model('model', { subject, name: '{{book}} {{peril}}', forEach: { book: ids, peril: PERILS } });
  return { tasks: [geohaz('geocode', { subject, name: 'layer {{book}}', forEach: { book: ids } }), models, all] };
}

function legacyRequest(ids) {
  const { currency, analysisName, ...grouping } = group('group', []).requestBody.settings;
  const layers = [{ type: 'geocode', name: 'layer {{book}}', engineType: 'RL', version: '25.0' }];
  const modelling = {
    id: '{{book}}',
    edm: 'DEMO_EDM',
    jobName: '{{book}} {{peril}}',
    modelProfileId: 31,
    outputProfileId: 6,
    currency,
  };
  const operations = [
    {
      label: 'geocode',
      operation: 'geohaz',
      forEach: { book: ids },
      input: { id: '{{book}}', datasource: 'DEMO_EDM', layers },
    },
    { label: 'model', operation: 'process', forEach: { book: ids, peril: PERILS }, input: modelling },
    { label: 'group', operation: 'group', dependsOn: ['model'], input: { name: analysisName, currency, ...grouping } },
  ];
  return { name: 'Renewal', type: 'PortfolioWorkflow', operations };
}

const byPerilflow = (requestFor) => (stack, ids) =>
  withTemporal(async (client) => {
    await client.connection.ensureConnected();
    const beganAt = Date.now();
    await untilFinished(client, await stack.api.submit(requestFor(ids)));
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
