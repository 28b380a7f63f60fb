import { currency, layers, MODEL, model, useSandbox } from './harness';

const api = useSandbox();
const WORKFLOWS = '/riskmodeler/v1/workflows';
const processBody = { edm: 'DEMO_EDM', currency, modelProfileId: 31, outputProfileId: 6 };
const run = (path, body) => api.run(`/riskmodeler${path}`, body);

test('runs each operation, with application analysis ids', async () => {
  const edit = await run('/v3/exposurebatches?datasource=DEMO_EDM', { accounts: [{ label: 'a' }] });
  expect(edit.output.accounts).toMatchObject([{ label: 'a', id: 4 }]);
  expect((await run('/v1/accounts/4/geohaz?datasource=DEMO_EDM', layers)).output).toEqual({});
  const modelled = await run('/v2/accounts/4/process', processBody);
  expect(modelled).toMatchObject({ output: { analysisId: '102' }, jobs: [{ output: { analysisRiId: '9002' } }] });

  const group = {
    name: 'Both',
    analysisIds: [101, '102'],
    currency,
    numOfSimulations: 1,
    propagateDetailedLosses: false,
  };
  const grouped = await api.post('/riskmodeler/v2/analysis-groups', group);
  expect([grouped.status, (await api.get(grouped.location)).output]).toEqual([201, { analysisId: '103' }]);
  const impact = { jobName: 'Impact', currency, outputType: 'ACCOUNT', marginalImpactAnalysisIds: [102] };
  expect((await run('/v2/analyses/101/marginal-impact', impact)).output).toEqual({ analysisId: '104' });
  const exported = await run('/v2/exports', { exportType: 'RDM', analysisIds: [103] });
  const report = await run('/v2/accounts/4/summary_report?datasource=DEMO_EDM', { perilList: ['EQ'] });
  for (const { summary } of [exported, report]) expect((await fetch(summary.downloadLink)).status).toBe(200);
});

test.each([
  ['/v2/exports', { exportType: 'RDM', analysisIds: [9001] }, 'application id 9001'],
  ['/v2/accounts/1/geohaz', layers, 'datasource'],
  ['/v2/accounts/1/geohaz?datasource=OTHER', layers, '"OTHER"'],
  ['/v2/portfolios/1/process', { ...processBody, currency: undefined }, 'currency'],
  ['/v1/workflows', { name: 'Quote (1)', operations: [] }, 'name'],
])('refuses a bad request to %s', async (path, body, cause) => {
  expect((await api.post(`/riskmodeler${path}`, body)).body.message).toContain(cause);
});

test('runs a user-defined workflow, and shows each operation', async () => {
  const account = "{{$.load.output.accounts[?(@.label=='a')].id}}";
  const workflow = await api.run(WORKFLOWS, {
    name: 'Quote: 1',
    operations: [
      { label: 'load', operation: '/v3/exposurebatches?datasource=DEMO_EDM', input: { accounts: [{ label: 'a' }] } },
      {
        label: 'geo',
        operation: `/v2/accounts/${account}/geohaz?datasource=DEMO_EDM`,
        input: layers,
        dependsOn: ['load'],
      },
      { label: 'model', operation: `/v2/accounts/${account}/process`, input: processBody, dependsOn: ['geo'] },
    ],
  });
  expect(workflow).toMatchObject({
    type: 'BATCH',
    status: 'FINISHED',
    jobs: [{ name: 'load' }, { name: 'geo' }, { name: 'model' }],
  });
  const operation = await api.get(`${WORKFLOWS}/${workflow.jobs[2].id}?parent=${workflow.id}`);
  expect(operation).toMatchObject({ type: 'DLM', output: { analysisId: '102' } });
});

test('lists by ids, gives the cause of a failure, and cancels', async () => {
  await api.fault([
    { on: 'job', fail: { code: 'ENGINE-400', message: 'None' }, times: 1 },
    { on: 'job', hold: 'RUNNING' },
  ]);
  const failed = await api.run(MODEL, model());
  const { id } = await run('/v2/portfolios/1/process', processBody);
  expect(await api.get(`${WORKFLOWS}?ids=${failed.jobId},1`)).toMatchObject({
    totalMatchCount: 1,
    workflows: [{ status: 'FAILED', messages: [{ message: 'ENGINE-400:None' }] }],
  });
  expect((await api.send('DELETE', `${WORKFLOWS}/${id}`)).status).toBe(202);
  expect((await api.get(`${WORKFLOWS}/${id}`)).status).toBe('CANCELLED');
  expect((await api.send('DELETE', `${WORKFLOWS}/${id}`)).body.code).toBe('WORKFLOW-515');
});
