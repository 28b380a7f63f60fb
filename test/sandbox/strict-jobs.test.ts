import { RISK_DATA, useSandbox } from './harness';
import { legacy, makeAnalyses, platform, RDM, uriOf } from './strict-requests';

const api = useSandbox();
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const post = ([path, body]: unknown[]) => api.post(path, body);
const run = ([path, body]: unknown[]) => api.run(path, body);
const madeBy = (job) => `${RISK_DATA}/analyses/${job.tasks[0].output.log.analysisId}`;

const PATE = platform.pate('wind');
const EXPORT = platform.export('RDM', ['wind'], RDM);

test.each([
  ['PATE-014', PATE, PATE],
  ['PATE-017', EXPORT, PATE],
  ['PARQUET2RDM-002', EXPORT, EXPORT],
  ['PARQUET2RDM-002', PATE, legacy.export(['wind'])],
])('an analysis is busy with %s until its job ends', async (code, first, second) => {
  await api.fault({ on: 'job', hold: 'RUNNING', times: 1 });
  await run(first);
  const tolerated = await run(second);
  expect([tolerated.status, (tolerated.warnings ?? tolerated.messages)[0].message]).toEqual([
    'FINISHED',
    expect.stringContaining(code),
  ]);

  await api.set({ strict: true });
  expect(await post(second)).toMatchObject({ status: 400, body: { code } });
  const other = madeBy(await run(platform.model()));
  expect((await post([`${other}/pate`, PATE[1]])).status).toBe(201);
  await api.post('/sandbox/release');
  expect((await run(second)).status).toBe('FINISHED');
});

test('a member of a native batch warns, or fails when its turn comes', async () => {
  const tasks = [platform.geohaz(), platform.model({ outputProfileId: undefined })].map(
    ([operationUri, requestBody], index) => ({ label: `task${index + 1}`, operationUri, requestBody }),
  );
  const url = await api.submit('/platform/batch/v1/jobs', { tasks });
  expect(await api.get(url)).toMatchObject({
    status: 'FINISHED',
    warnings: [{ message: expect.stringContaining('"task2"') }],
  });
  expect([codesOf(await api.get(`${url}/tasks/1`)), codesOf(await api.get(`${url}/tasks/2`))]).toEqual([
    [],
    ['PLATFORM-017'],
  ]);

  await api.set({ strict: true });
  expect(await api.run('/platform/batch/v1/jobs', { tasks })).toMatchObject({
    status: 'FAILED',
    tasks: [{ status: 'Succeeded' }, { output: { errors: [{ message: expect.stringMatching(/^PLATFORM-017:/) }] } }],
  });
});

test('a legacy workflow shows its warnings only where they cannot pass for the cause of a failure', async () => {
  const request = legacy.workflow(legacy.process({ jobName: 'Q1 (draft)' }));
  expect((await run(request)).messages).toEqual([{ type: 'WARNING', message: expect.stringContaining('jobName') }]);
  await api.fault({ on: 'job', status: 'FAILED' });
  expect(await run(request)).toMatchObject({ status: 'FAILED', messages: [] });
});

test('a job has ten warnings at most', async () => {
  expect((await run(legacy.edit({ accounts: Array(30).fill({}) }))).messages).toHaveLength(10);
});

test('an analysis passes its rates on to those that are made from it', async () => {
  await makeAnalyses(api);
  await api.set({ strict: true });
  const [grouping, body] = platform.group();
  const groupWithQuake = (uri) => post([grouping, { ...(body as object), resourceUris: [uri, uriOf('quake')] }]);
  const converted = madeBy(await run(platform.convert('otherQuake', 90)));
  expect((await groupWithQuake(converted)).status).toBe(201);
  const group = madeBy(await run(platform.group(['otherQuake', 'wind'])));
  expect((await groupWithQuake(group)).body.code).toBe('ANALYSIS_GROUP-030');
});

test('lists what each analysis is of, and finds groups by their engine', async () => {
  await makeAnalyses(api);
  const { submittedAt } = await run(platform.group());
  const [group, ...others] = await api.get(`${RISK_DATA}/analyses?filter=engineType = "Group"`);
  expect([group, others]).toMatchObject([{ analysisName: 'Both', perilCode: 'YY', analysisFramework: 'ELT' }, []]);
  expect(Date.parse(group.createDate)).toBe(Date.parse(submittedAt));
  expect(await api.get(uriOf('accountFlood'))).toMatchObject({
    analysisStatus: 'Analyzed',
    analysisFramework: 'PLT',
    engineType: 'HD',
    engineVersion: 'HDv2.0',
    perilCode: 'FL',
    regionCode: 'NA',
    currencyCode: 'USD',
    exposureResourceId: 1,
    exposureResourceType: 'ACCOUNT',
  });
});
