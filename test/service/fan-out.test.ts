import { readFileSync } from 'node:fs';
import { DEMO, example, exampleFile, geohaz, LOCATION, model, statusesOf, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

const stack = useStack();

test('the renewal is short, has no id, and runs on the sandbox as that starts', async () => {
  const text = readFileSync(exampleFile('renewal.yaml'), 'utf8');
  expect(text.trimEnd().split('\n').length).toBeLessThanOrEqual(60);
  expect(text).not.toMatch(/Id: '?\d|\/\d+/);

  const job = await stack.api.run(example('renewal.yaml'));
  expect([job.counts, job.warnings]).toEqual([{ FINISHED: 101 }, []]);
  const jobs = await stack.sandbox.jobs();
  const bodiesOf = (wanted) => jobs.filter(({ type }) => type === wanted).map(({ body }) => body);
  expect(
    new Set(bodiesOf('DLM').map(({ resourceUri, settings }) => `${resourceUri} ${settings.modelProfileId}`)).size,
  ).toBe(60);
  expect(bodiesOf('DLM').find(({ settings }) => settings.name === 'CA US Flood')).toMatchObject({
    resourceUri: expect.stringMatching(/exposures\/2\/portfolios\/3$/),
    settings: { modelProfileId: 33, eventRateSchemeId: 92, outputProfileId: 6 },
  });
  const analysesOf = (book) =>
    job.tasks.filter(({ step, item }) => step === 'model' && item.book === book).map(({ output }) => output.analysisId);
  for (const { resourceUris, settings } of bodiesOf('GROUPING')) {
    expect(resourceUris.map((uri) => Number(uri.split('/').at(-1)))).toEqual(
      analysesOf(settings.analysisName.slice(0, 2)),
    );
  }
  expect(taskNamed(job, 'model[8]').item).toEqual({ book: 'CA', peril: 'US Flood' });
  expect(bodiesOf('DOWNLOAD_RDM')[0].resourceUris).toHaveLength(20);
});

describe('names', () => {
  const lookingUp = (variables) => stack.api.run({ variables, tasks: [model('m')] });

  test('match exactly, although the platform matches parts', async () => {
    const task = model('m');
    Object.assign(task.requestBody.settings, { modelProfileId: '{{quake}}', treatyIds: ['{{treaty}}'] });
    const variables = {
      quake: { lookup: 'modelProfile', name: 'US Earthquake' },
      treaty: { lookup: 'treaty', name: 'Cat XL 2027', exposure: 'DEMO_EDM' },
    };
    await stack.api.run({ variables, tasks: [task] });
    expect((await stack.sandbox.jobs())[0].body.settings).toMatchObject({ modelProfileId: 31, treatyIds: [1] });
  });

  test('that match none or several are all reported, with the candidates, and no job starts', async () => {
    const job = await lookingUp({
      twice: { lookup: 'modelProfile', name: 'Duplicate profile' },
      typo: { lookup: 'exposure', name: 'DEMO_EMD' },
    });
    expect(statusesOf(job)).toEqual({ m: 'SKIPPED' });
    expect(job.error.message).toMatch(/variables\.twice: .*id 41.*id 42.*\nvariables\.typo: .*"DEMO_EDM" \(id 1\)/);
    expect(await stack.sandbox.jobs()).toEqual([]);
  });

  test('are found past the first page of a list that ignores its filter; a repeated page is an error', async () => {
    for (let n = 0; n < 120; n++)
      await stack.sandbox.send('POST', `${DEMO}/portfolios`, { portfolioName: `Paged ${n}` });
    const variables = { book: { lookup: 'portfolio', name: 'Paged 119', exposure: 1 } };
    await stack.sandbox.set({ listFilter: 'ignore' });
    expect((await lookingUp(variables)).status).toBe('FINISHED');
    await stack.sandbox.set({ listOffset: 'ignore' });
    expect((await lookingUp(variables)).error.code).toBe('REPEATED-PAGE');
  });

  test('are looked up through a passing outage', async () => {
    await stack.sandbox.fault({ on: 'request', path: 'outputprofiles', action: 'respond', status: 503, times: 2 });
    expect((await lookingUp({ losses: { lookup: 'outputProfile', name: 'Standard losses' } })).status).toBe('FINISHED');
  });
});

test('an item waits only for its own counterpart', async () => {
  await stack.sandbox.fault({ on: 'job', type: 'GEOHAZ', body: 'portfolios/1"', hold: 'RUNNING' });
  const each = { subject: 'portfolios/{{book}}', forEach: { book: [1, 2] } };
  const id = await stack.api.submit({ tasks: [geohaz('geo', each), model('m', { ...each, dependsOn: ['geo'] })] });
  const open = await stack.api.waitFor(id, ({ counts }) => counts.FINISHED === 2);
  expect(statusesOf(open)).toEqual({ 'geo[0]': 'RUNNING', 'geo[1]': 'FINISHED', 'm[0]': 'QUEUED', 'm[1]': 'FINISHED' });
  await stack.sandbox.release();
  expect((await stack.api.ended(id)).status).toBe('FINISHED');
});

test('a list can come from an earlier output', async () => {
  const load = {
    label: 'load',
    operationUri: `${DEMO}/bulk-edit`,
    requestBody: { accounts: ['x', 'y', 'z'].map((label) => ({ label, accountNumber: label, locations: [LOCATION] })) },
  };
  const each = { subject: 'accounts/{{account.id}}', forEach: { account: '{{$.load.output.accounts}}' } };
  const modelEach = model('m', { ...each, name: 'Of {{account.label}}', dependsOn: ['geo'] });
  const job = await stack.api.run({ tasks: [load, geohaz('geo', each), modelEach] });
  expect(job.counts).toEqual({ FINISHED: 7 });
  const { request, waitsFor } = await stack.api.task(job.jobId, 'm[2]');
  expect(request.body).toMatchObject({
    resourceUri: `${DEMO}/accounts/${taskNamed(job, 'load').output.accounts[2].id}`,
    settings: { name: 'Of z' },
  });
  expect(waitsFor).toContain('geo[2]');
});
