import { readFileSync } from 'node:fs';
import { exampleFile, model } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { NO_SIGNALS, notOnWindows } from '../support/windows.mjs';
import { workspace } from './client-support';

const stack = useStack();
const { write, begin, run, runJson } = workspace(() => ({ PERILFLOW_URL: stack.url }));

const RENEWAL = [exampleFile('renewal.yaml'), '--var', 'books=FL'];
const DATA = [exampleFile('data/locations.csv'), exampleFile('data/accounts.csv')];

test('a failed run shows its cause, and a retry runs the rest with a correction', async () => {
  const fail = { code: 'ENGINE-400', message: 'No valid \u001b[2Jlocations' };
  await stack.sandbox.fault({ on: 'job', type: 'DLM', body: 'US Flood', times: 1, fail });
  const failed = await run(['run', ...RENEWAL]);
  expect(failed.code).toBe(1);
  expect(failed.stdout).toMatch(/^FINISHED {2}geocode\[0\]/m);
  expect(failed.stdout).toMatch(/Causes:\n {2}model\[2\] .*No valid \\u001b\[2Jlocations.*\[ENGINE-400\]/);
  expect(failed.stdout).not.toContain('\u001b');
  const [, id] = /perilflow retry (\d+)/.exec(failed.stdout);

  const [status, refused] = await Promise.all([
    runJson(['status', id]),
    run(['retry', id, write('wrong.yaml', 'tasks:\n  - label: exprot\n    requestBody: {}'), '--rerun', 'modle']),
  ]);
  expect([status.code, status.document.status]).toEqual([1, 'FAILED']);
  expect((await run(['list', '--limit', '1'])).stdout).toMatch(new RegExp(`FINISHED .*\\nFAILED +${id} +3/6 `));
  expect(refused.code).toBe(2);
  expect(refused.stderr).toMatch(/--rerun: .*"modle".*\nwrong\.yaml:2:5: tasks\[0\]\.label: .*Did you mean "export"/);

  await stack.sandbox.mark();
  const requestBody = {
    exportType: 'RDM',
    resourceType: 'analyses',
    resourceUris: ['/platform/riskdata/v1/analyses/{{$.group.output[*].analysisId}}'],
    settings: { rdmName: 'CORRECTED' },
  };
  const corrections = write('right.json', { tasks: [{ label: 'export', requestBody }] });
  const retried = await run(['retry', id, corrections, '--rerun', 'model[0]']);
  expect(retried.stdout).toMatch(/Downloads:\n {2}export: http/);
  expect(retried.code).toBe(0);
  const jobs = await stack.sandbox.jobs();
  expect(jobs.map(({ type }) => type)).toEqual(['DLM', 'DLM', 'GROUPING', 'DOWNLOAD_RDM']);
  expect(JSON.stringify(jobs.at(-1))).toContain('CORRECTED');
});

test('a field that a body repeats has its last value, and a warning in each plan, job and retry', async () => {
  const twice = (request) => JSON.stringify(request).replace('"modelProfileId"', '"modelProfileId": 32, $&');
  const { label, requestBody } = model('quake');
  const text = twice({ tasks: [model(label)] });
  const warning = expect.stringMatching(/^tasks\[0\]\.requestBody\.settings\.modelProfileId: .*last value/);
  const [planned, ran, { body: plan }] = await Promise.all([
    runJson(['plan', write('twice.yaml', text)]),
    runJson(['run', write('twice.json', text)]),
    stack.api.send('POST', '/v1/plans', text, { 'content-type': 'application/yaml' }),
  ]);
  for (const { warnings } of [planned.document, ran.document, plan]) expect(warnings).toEqual([warning]);

  const corrections = write('again.json', twice({ tasks: [{ label, requestBody }] }));
  const retried = await run(['retry', ran.document.jobId, corrections]);
  expect(retried.stdout).toMatch(/Warnings:\n +In a retry, tasks\[0\]\.requestBody\.settings\.modelProfileId: /);
  expect((await stack.sandbox.jobs()).map(({ body }) => body)).toEqual([requestBody, requestBody]);
});

notOnWindows(NO_SIGNALS)(
  'Ctrl-C detaches; the batch can then be paused, resumed, listed, watched and cancelled',
  async () => {
    await stack.sandbox.fault({ on: 'job', type: 'GEOHAZ', hold: 'QUEUED' });
    const running = begin(['run', ...RENEWAL]);
    await running.printed(/geocode\[0\]/);
    expect(await running.stop('SIGINT')).toBe(130);
    const [, id] = /The batch goes on.*perilflow status (\d+) --watch/.exec(running.stdout);

    expect((await runJson(['pause', id])).document.paused).toBe(true);
    expect((await run(['list', '--limit', '1'])).stdout).toMatch(new RegExp(`^PAUSED +${id} .*January renewals$`, 'm'));
    expect((await runJson(['resume', id])).document.paused).toBe(false);

    const watching = begin(['status', id, '--watch']);
    await watching.printed(/geocode\[0\]/);
    expect((await run(['cancel', id])).code).toBe(0);
    expect(await watching.exited).toBe(1);
    expect(watching.stdout).toMatch(/^CANCELLED {2}6 tasks/m);
  },
);

test('a legacy request runs from standard input, once for one request id', async () => {
  const input = readFileSync(exampleFile('legacy-keywords.json'), 'utf8');
  const args = ['run', '-', '--request-id', 'quarter 4'];
  const first = await runJson([...args, '--detach'], { input });
  const second = await runJson(args, { input });
  expect(second.document).toMatchObject({ jobId: first.document.jobId, dialect: 'legacy', status: 'FINISHED' });
  expect([first.code, second.code]).toEqual([0, 0]);
});

describe('local files', () => {
  const request = (accounts) => `variables:
  books: {lookup: portfolio, exposure: 2, name: [AL, TX]}
tasks:
  - label: load
    operationUri: /platform/import/v1/jobs
    forEach: {book: {{books}}}
    files:
      accountsFile: ${accounts}
      locationsFile: data/{{book.name}}.csv
    requestBody: {importType: MRI, resourceUri: /platform/riskdata/v1/exposures/2/portfolios/{{book}}, settings: {}}`;

  beforeAll(() => {
    const [locations, accounts] = DATA.map((path) => readFileSync(path, 'utf8'));
    write('season/data/accounts.csv', accounts);
    write('season/data/AL.csv', locations);
    write('season/data/TX.csv', locations.trimEnd().split('\n').slice(0, -1).join('\n'));
  });

  test('each item of a forEach imports its own file', async () => {
    const { code, document } = await runJson(['run', write('season/load.yaml', request('data/accounts.csv'))]);
    expect(document.tasks.map(({ item, output }) => [item.book, output?.confirmed.locations])).toEqual([
      ['AL', 20],
      ['TX', 19],
    ]);
    expect(code).toBe(0);
  });

  test("the service's refusal points into the file", async () => {
    const { code, stderr } = await run(['run', write('season/gone.yaml', request('a'.repeat(32)))]);
    expect(stderr).toContain('season/gone.yaml:8:7: tasks[0].files.accountsFile: No file has the id');
    expect(code).toBe(2);
  });

  test('import creates a portfolio, and shows the control totals', async () => {
    const into = ['--edm', 'DEMO_EDM', '--portfolio', '2027', '--create-portfolio'];
    const { code, stdout } = await run(['import', ...DATA, ...into]);
    expect(stdout).toMatch(/EQ {2}USD {2}69,706,501\.00[^]*Loaded 5 of 5 accounts and 20 of 20 locations/);
    expect(code).toBe(0);

    const again = await runJson(['import', ...DATA, '--edm', '1', '--portfolio', 'name:2027']);
    expect(again.document.tasks).toMatchObject([{ name: 'import', status: 'FINISHED' }]);
    const targets = (await stack.sandbox.jobs()).map((job) => /portfolios\/\d+/.exec(JSON.stringify(job))[0]);
    expect(targets).toEqual([targets[0], targets[0]]);
  });
});

test('an unknown batch is bad input, and another kind of server is a failure', async () => {
  const [unknown, foreign] = await Promise.all([
    runJson(['status', '5']),
    runJson(['status', '5'], { env: { PERILFLOW_URL: stack.parts.sandbox.url + '/elsewhere' } }),
  ]);
  expect([unknown.code, unknown.document.message]).toEqual([2, 'There is no batch 5.']);
  expect([foreign.code, foreign.document.message]).toEqual([1, expect.stringContaining('not as Perilflow does')]);
});
