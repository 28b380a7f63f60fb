import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { ROOT } from '../support/processes.mjs';
import { workspace } from './client-support';

let closedUrl;
beforeAll(async () => {
  const server = createServer();
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  closedUrl = `http://127.0.0.1:${server.address().port}`;
  await new Promise((done) => server.close(done));
});
const { write, run, runJson } = workspace(() => ({ PERILFLOW_URL: closedUrl }));

const RENEWAL = join(ROOT, 'examples/renewal.yaml');
const REPORT = '/platform/riskdata/v1/reports';

describe('plan', () => {
  test('shows stages, waits and paid jobs', async () => {
    const { code, stdout } = await run(['plan', RENEWAL, '--var', 'books=[FL, TX]']);
    expect(code).toBe(0);
    expect(stdout).toMatch(/Stage 2:\n {2}model\[0\] +model +FL.* after geocode\[0\] \(it is named in dependsOn\)/);
    expect(stdout).toContain('11 tasks and 11 paid jobs. Nothing was started.');
  });

  test('--var keeps the kind of the value that it replaces', async () => {
    const input = `variables: {year: '2027', edm: {lookup: exposure, name: OLD}}
tasks:
  - {label: a, operationUri: ${REPORT}, requestBody: {all: [{{year}}, {{limit}}, {{zip}}, {{note}}, {{edm.name}}]}}`;
    const vars = ['year=2028', 'limit=5', 'zip=01234', 'note=a=b: #1', 'edm=7'].flatMap((one) => ['--var', one]);
    const { document } = await runJson(['plan', '-', ...vars], { input });
    expect(document.tasks[0].request.body.all).toEqual(['2028', 5, '01234', 'a=b: #1', '7']);
  });

  test('text stays text in a terminal and in Mermaid', async () => {
    const item = '"]; click t0 <b>`\u001b[2J\u009b';
    const task = { label: 'end', operationUri: REPORT, requestBody: {} };
    const tasks = [
      { ...task, forEach: { item: [item] } },
      { ...task, label: 'last', dependsOn: ['end'] },
    ];
    const file = write('odd.json', { name: item, tasks });
    const [text, json, chart] = await Promise.all(
      [[], ['--json'], ['--mermaid']].map(async (flag) => (await run(['plan', file, ...flag])).stdout),
    );
    expect(text + json + chart).not.toMatch(/(?!\n)\p{Cc}/u);
    expect(text).toContain('\\u001b[2J');
    expect(JSON.parse(json).name).toBe(item);
    expect(chart).toContain('t0["end#91;0#93;<br>#34;#93;#59; click t0 #60;b#62;#96;#27;#91;2J#155;"]');
    expect(chart).toContain('s0 --> t1');
  });
});

describe('bad input', () => {
  test('every problem has its file, line and column', async () => {
    const file = write(
      'bad.yaml',
      `tasks:\n  - label: first\n    operationUri: ${REPORT}\n    requestBody: {}\n    dependsOn: [frist]\n    timeout: 5\n`,
    );
    const { code, stdout, stderr } = await run(['run', file]);
    expect([code, stdout]).toEqual([2, '']);
    expect(stderr).toMatch(
      /^bad\.yaml:5:17: tasks\[0\]\.dependsOn\[0\]: .*"frist".*\nbad\.yaml:6:5: tasks\[0\]\.timeout: /m,
    );
  });

  test('bad syntax is one JSON document with its place', async () => {
    const { code, document } = await runJson(['plan', write('bad.json', '{\n"a": 1\n"b": 2}')]);
    expect(code).toBe(2);
    expect(document.errors).toEqual([expect.objectContaining({ file: 'bad.json', line: 3, column: 1 })]);
  });

  const data = ['accounts.csv', 'locations.csv'].map((name) => join(ROOT, 'examples/data', name));
  const into = ['--edm', '1', '--portfolio'];
  test.each(
    [
      [2, /no such file/, ['run', 'absent.yaml']],
      [2, /--var book: .*Did you mean "books"/, ['plan', RENEWAL, '--var', 'book=FL']],
      [2, /A batch id is a number/, ['status', '../1']],
      [2, /missing required argument/, ['cancel']],
      [2, /PERILFLOW_URL must be/, ['list'], { PERILFLOW_URL: 'localhost:8080' }],
      [2, /PERILFLOW_API_KEY holds/, ['list'], { PERILFLOW_API_KEY: '"abc"' }],
      [2, /41 characters.*"file":"--portfolio"/, ['import', ...data, ...into, 'x'.repeat(41), '--create-portfolio']],
      [2, /do not pass the check/, ['import', data[0], data[0], ...into, '1']],
      [1, /cannot be reached/, ['run', RENEWAL]],
    ].map(([code, message, args, env = {}]) => ({ code, message, args, env })),
  )('exit $code: $message', async ({ code, message, args, env }) => {
    const result = await runJson(args, { env });
    expect(JSON.stringify(result.document).replaceAll('\\"', '"')).toMatch(message);
    expect(result.code).toBe(code);
  });
});

test('--from is not sent to a service of release 0.1, which would pay for every task again', async () => {
  const asked = [];
  const old = createHttpServer((request, response) => {
    asked.push(request.url);
    response.end(JSON.stringify({ version: '0.1.0', sandbox: true, keysRequired: false }));
  });
  await new Promise((done) => old.listen(0, '127.0.0.1', done));
  const env = { PERILFLOW_URL: `http://127.0.0.1:${old.address().port}` };
  const { code, stderr } = await run(['run', RENEWAL, '--from', '123'], { env }).finally(() => old.close());
  expect([code, stderr, asked]).toEqual([2, expect.stringContaining('release 0.1.0'), ['/v1/service']]);
});

test('the problems of a cycle and its files are listed by line, though no service answers', async () => {
  write('empty.csv', '');
  const lines = ['cycle: Offline', 'portfolios:', '  - {edm: E, name: P, accounts: empty.csv, locations: lost.csv}'];
  const file = write('offline.yaml', [...lines, 'aprove: before analyses'].join('\n'));
  for (const command of ['plan', 'run']) {
    const { code, document } = await runJson([command, file]);
    expect([code, document.message]).toEqual([2, 'The cycle has 3 problems, and nothing was started.']);
    expect(document.errors).toMatchObject([
      { file, line: 3, message: '"empty.csv" is empty.' },
      { file, line: 3, message: expect.stringContaining('lost.csv') },
      { file, line: 4, message: expect.stringContaining('"approve"') },
    ]);
  }
});
