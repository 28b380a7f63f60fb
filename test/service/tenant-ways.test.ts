import { Readable } from 'node:stream';
import { findGroup } from '../../src/activities/wait/find-group';
import { PlatformClient } from '../../src/platform/client';
import { upload, uploadTargetOf } from '../../src/platform/upload';
import { importsOn, importTask, SAMPLES } from '../import/support';
import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { analysisOf, DEMO, group, model, RISK_DATA, statusesOf, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

const stack = useStack();
const imports = importsOn(stack);

describe('a body that a tenant would refuse', () => {
  const request = { tasks: [model('a'), group('g', ['a'])] };
  const refusal = 'tasks[1].requestBody.resourceUris: A tenant would refuse this (ANALYSIS_GROUP-011)';
  const input = JSON.stringify(request, null, 2);

  test('is warned of in the plan, the run and the job', async () => {
    const [planned, ran] = await Promise.all(
      ['plan', 'run'].map((command) => stack.cli([command, '-'], {}, { input })),
    );
    for (const { code, stdout } of [planned, ran])
      expect([code, stdout]).toEqual([0, expect.stringContaining(refusal)]);
    const [job] = await stack.api.get(`${JOBS}?limit=1`);
    expect(job.warnings).toContainEqual(expect.stringContaining(refusal));
  });

  test('starts nothing when strict', async () => {
    const { status, body } = await stack.api.send('POST', JOBS, { ...request, settings: { strict: true } });
    expect([status, body.code, body.message]).toEqual([400, 'ANALYSIS_GROUP-011', expect.stringContaining(refusal)]);
    const { code, stderr } = await stack.cli(['run', '-', '--strict'], {}, { input });
    expect([code, stderr]).toEqual([2, expect.stringContaining('A group needs two analyses')]);
    expect(await stack.sandbox.jobs()).toEqual([]);
  });
});

describe('a group', () => {
  const grouped = async (name) => {
    const job = await stack.api.run({ tasks: [model('a'), model('b'), group('g', ['a', 'b'], { name })] });
    return { ...taskNamed(job, 'g').output, warnings: job.warnings };
  };

  test('whose job gives no id is the new one of its name', async () => {
    await stack.sandbox.fault({ on: 'job', type: 'GROUPING', log: { analysisId: 'Not Available' } });
    const groups = [await grouped('Twice'), await grouped('Twice')];
    const ids = groups.map(({ analysisId }) => analysisId);
    expect(groups[1].warnings).toEqual([expect.stringContaining('is the only new one with its name')]);
    const rows = await stack.sandbox.send('GET', `${RISK_DATA}/analyses?filter=analysisName="Twice"`);
    expect(ids).toEqual(rows.map(({ analysisId }) => analysisId).sort());
  });

  test('is not mistaken for an older one of its name while it is not listed yet', async () => {
    await grouped('Again');
    const platform = new PlatformClient(
      { baseUrl: stack.env.RISK_MODELER_BASE_URL, apiKey: 'k' },
      { call() {}, lag() {} },
    );
    const finding = findGroup('Again', undefined, { platform, poll: { minMs: 20, listLagMs: 60_000 } });
    await grouped('Again');
    expect(await finding).toEqual({ words: expect.stringContaining('Several groups') });
  });

  test('whose log has both ids is known by the platform-wide one', async () => {
    await stack.sandbox.fault({ on: 'job', type: 'GROUPING', log: { analysisId: '555', analysisRiId: '9001' } });
    expect(await grouped('Two ids')).toMatchObject({ analysisId: 9001, appAnalysisId: 555 });
  });

  test('that is left with one member is not sent, and the batch says so', async () => {
    await stack.sandbox.fault({ on: 'job', body: '"bad"', fail: { code: 'ENGINE-400', message: 'No locations' } });
    const tasks = [
      model('good'),
      model('bad', { continueOnFailure: true }),
      group('both', ['good', 'bad'], { skipMissingVariables: true }),
    ];
    const job = await stack.api.run({ tasks });
    expect(statusesOf(job)).toEqual({ good: 'FINISHED', bad: 'FAILED', both: 'SKIPPED' });
    expect(job.warnings).toContainEqual(expect.stringContaining('needs 2 or more'));
    expect(await stack.sandbox.jobNames()).toEqual(['bad', 'good']);
  });
});

test('two jobs that hold one analysis run one after the other', async () => {
  await stack.sandbox.set({ strict: true });
  await stack.sandbox.fault({ on: 'job', body: 'first', hold: 'RUNNING' });
  const pate = (label) => ({
    label,
    operationUri: `${RISK_DATA}/analyses/9001/pate`,
    requestBody: { insert: [{ treatyNumber: label, treatyType: 'CATA', occurrenceLimit: 1e6 }] },
  });
  const id = await stack.api.submit({ tasks: [pate('first'), pate('second'), model('beside')] });
  const open = await stack.api.waitFor(id, (job) => statusesOf(job).beside === 'FINISHED');
  expect(statusesOf(open).second).toBe('QUEUED');
  await until(stack.sandbox.jobs, (jobs) => jobs.length === 2);
  await stack.sandbox.release();
  expect((await stack.api.ended(id)).status).toBe('FINISHED');
});

describe('a whole operationUri from an output', () => {
  test('is sent, and its job read, as the operation that it names', async () => {
    const { operationUri, requestBody } = model('next');
    await stack.sandbox.fault({ on: 'job', body: '"first"', log: { next: operationUri } });
    const next = { label: 'next', operationUri: '{{$.first.output.next}}', requestBody };
    const job = await stack.api.run({ tasks: [model('first'), next, group('g', ['first', 'next'])] });
    expect(job).toMatchObject({ status: 'FINISHED', tasks: [{}, { type: 'DLM' }, {}] });
    const uri = analysisOf('next').replace(/\{\{.*/, taskNamed(job, 'next').output.analysisId);
    expect((await stack.sandbox.jobs()).at(-1).body.resourceUris).toContain(uri);
  });

  test('fails its task, unsent, if it names none', async () => {
    const book = { label: 'book', operationUri: `${DEMO}/portfolios`, requestBody: { portfolioName: 'Quay' } };
    const job = await stack.api.run({
      tasks: [book, { label: 'next', operationUri: '{{$.book.output.uri}}', requestBody: {} }],
    });
    expect(taskNamed(job, 'next').error).toMatchObject({
      code: 'WORKFLOW-408',
      message: expect.stringContaining('/portfolios/'),
    });
    expect((await stack.sandbox.requests()).filter(({ method }) => method === 'POST')).toHaveLength(1);
  });
});

describe("an import from the user's own folder", () => {
  async function importOwn() {
    const properties = { fileExtension: 'csv', fileTypes: Object.keys(SAMPLES) };
    const folder = await stack.sandbox.send('POST', '/platform/import/v1/folders', { folderType: 'MRI', properties });
    for (const [role, content] of Object.entries(SAMPLES)) {
      await upload(uploadTargetOf(folder.uploadDetails[role], role), Readable.from([Buffer.from(content)]), {
        name: role,
        signal: new AbortController().signal,
        onProgress() {},
      });
    }
    const settings = { folderId: folder.folderId };
    const { tasks } = await stack.api.run({
      tasks: [importTask(undefined, await imports.newPortfolio(), { settings })],
    });
    expect((await imports.jobs()).map(({ body }) => body.settings)).toEqual([settings]);
    return tasks[0];
  }

  test("is sent as it is written, and gives the job's counts as unverified", async () => {
    expect(await importOwn()).toMatchObject({
      status: 'FINISHED',
      output: { verified: false, confirmed: { locations: 20 } },
      warnings: [expect.stringContaining('unverified')],
    });
  });

  test('fails if it has loaded nothing', async () => {
    await stack.sandbox.fault({ on: 'job', type: 'MRI_IMPORT', importAccounts: 0 });
    expect(await importOwn()).toMatchObject({ status: 'FAILED', error: { code: 'NOTHING-LOADED' } });
  });
});
