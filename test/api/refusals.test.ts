import { execFile } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { JOBS, WORKFLOWS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { DEMO, example, model } from '../support/requests.mjs';
import { needing } from '../support/windows.mjs';
import { codeOf, legacyModel, openRequest, useService } from './support';

const MB = 1024 ** 2;
const { stack, send, storedFiles } = useService({ parts: ['api'] });
/** An origin that the service does not list for webhooks. */
const unlisted = () => stack.parts.sandbox.url;

// A batch is in the store before Temporal hears of it.
afterEach(() => expect(storedFiles()).toEqual([]));

const placesOf = ({ body }) => body.errors.map(({ line, path, code }) => `${line} ${path} ${code}`).sort();

describe('a bad request', () => {
  test.each([JOBS, '/v1/plans'])('is refused by %s with every problem, its place and its line', async (route) => {
    const tasks = [
      model('a', { dependsOn: ['b'] }),
      model('b', { dependsOn: ['a'] }),
      model('quake', { dependson: [] }),
      model('quake'),
      model('c', { dependsOn: ['quak'] }),
      { ...model('d'), operationUri: '/platform/modle/v1/jobs' },
      model('e', { subject: 'portfolios/{{$.nobody.output.id}}' }),
    ];
    const lines = tasks.map((task) => JSON.stringify(task)).join(',\n');
    const reply = await send('POST', route, `{"notify": {"url": "${unlisted()}"}, "tasks": [\n${lines}]}`);
    expect(reply.status).toBe(400);
    expect(placesOf(reply)).toEqual([
      '1 notify.url WEBHOOK-ORIGIN',
      expect.stringMatching(/^[23] tasks\[[01]\]\.dependsOn.* WORKFLOW-402$/),
      '4 tasks[2].dependson CLIENT-402',
      '5 tasks[3].label WORKFLOW-403',
      '6 tasks[4].dependsOn[0] WORKFLOW-406',
      '7 tasks[5].operationUri WORKFLOW-408',
      '8 tasks[6].requestBody.resourceUri WORKFLOW-410',
    ]);
    const [first] = reply.body.errors;
    expect(reply.body.message).toBe(`${first.path}: ${first.message} (6 more problems in "errors")`);
    await until(() => stack.output().includes(reply.body.logId));
  });

  test("in the legacy dialect has that dialect's places", async () => {
    const operations = [legacyModel('a', { operation: 'process' }), legacyModel('b', { dependsOn: ['z'] })];
    const reply = await send('POST', WORKFLOWS, { name: 'Bad', operations });
    expect(placesOf(reply)).toEqual([
      '1 operations[0].input.id WORKFLOW-407',
      '1 operations[0].operation WORKFLOW-521',
      '1 operations[1].dependsOn[0] WORKFLOW-406',
    ]);
  });

  test.each([
    ['broken JSON', '{\n"name": "a"\n"tasks": []}', 'application/json', 3],
    ['broken YAML', 'name: a\nname: b\n', 'application/yaml', 2],
    ['nothing', '', 'application/json', 1],
  ])('that is %s is refused with its line', async (_, text, type, line) => {
    const reply = await send('POST', JOBS, text, { 'content-type': type });
    expect([codeOf(reply), reply.body.errors[0].line]).toEqual(['400 CLIENT-400', line]);
  });

  test.each(['null', '[]', '"text"', '{"tasks": {}}', '{"tasks": [null]}'])('%s is a 400', async (text) => {
    expect((await send('POST', JOBS, text)).status).toBe(400);
  });

  test('with over 1,000 problems lists 1,000, and counts the rest', async () => {
    const tasks = Array.from({ length: 1200 }, (_, at) => model(`m${at}`, { timeoutSeconds: 0 }));
    const { errors } = (await send('POST', JOBS, { tasks })).body;
    expect([errors.length, errors.at(-1).message]).toEqual([1001, 'The request has 200 more problems.']);
  });

  test.each([
    ['in capitals', (url) => url.toUpperCase(), 'PERILFLOW_WEBHOOK_ORIGINS'],
    ['after a space', (url) => ` ${url}`, 'PERILFLOW_WEBHOOK_ORIGINS'],
    ['in a variable', () => '{{hook}}', 'PERILFLOW_WEBHOOK_ORIGINS'],
    ['with a password', (url) => url.replace('//', '//ana:secret@'), 'no user or password'],
  ])('cannot hide an unlisted webhook %s', async (_, write, words) => {
    const request = { variables: { hook: unlisted() }, notify: { url: write(unlisted()) }, tasks: [model('a')] };
    const reply = await send('POST', JOBS, request);
    expect([codeOf(reply), reply.body.message]).toEqual(['400 WEBHOOK-ORIGIN', expect.stringContaining(words)]);
  });

  test('has each place named at which it uses a file that was not uploaded', async () => {
    const task = {
      label: 'load',
      operationUri: '/platform/import/v1/jobs',
      files: { accountsFile: 'a'.repeat(32), locationsFile: '../keys/x' },
      requestBody: { importType: 'MRI', resourceUri: `${DEMO}/portfolios/2`, settings: {} },
    };
    expect(placesOf(await send('POST', JOBS, { tasks: [task] }))).toEqual([
      '1 tasks[0].files.accountsFile UNKNOWN-FILE',
      '1 tasks[0].files.locationsFile UNKNOWN-FILE',
    ]);
  });
});

test('an unknown route or method is refused in the same envelope, with what is right', async () => {
  const missing = await send('GET', '/platform/batch/v1/job');
  expect([codeOf(missing), missing.body.message]).toEqual(['404 NOT-FOUND', expect.stringContaining(`"${JOBS}"?`)]);
  const wrong = await send('DELETE', JOBS);
  expect([codeOf(wrong), wrong.headers.get('allow')]).toEqual(['405 METHOD-NOT-ALLOWED', 'POST, GET']);
});

describe('limits', () => {
  const ofSize = (bytes) => JSON.stringify({ tasks: [model('a')] }).padEnd(bytes);

  test('a request holds 5 MB and not a byte more, however well it compresses', async () => {
    const gzip = { 'content-encoding': 'gzip' };
    expect((await send('POST', '/v1/plans', ofSize(5 * MB))).status).toBe(200);
    expect((await send('POST', '/v1/plans', gzipSync(ofSize(5 * MB)), gzip)).status).toBe(200);
    expect(codeOf(await send('POST', JOBS, ofSize(5 * MB + 1)))).toBe('413 OVER-LIMIT');
    expect(codeOf(await send('POST', JOBS, gzipSync(ofSize(5 * MB + 1)), gzip))).toBe('413 OVER-LIMIT');
    expect(codeOf(await send('POST', JOBS, '{}', gzip))).toBe('400 CLIENT-400');
  });

  test('a request is nested 64 deep and no deeper', async () => {
    // The request, its tasks, the task and its body are the first four levels.
    const ofDepth = (depth) =>
      JSON.stringify({ tasks: [model('a')] }).replace(
        '"type"',
        `"extra":${'['.repeat(depth - 4)}${']'.repeat(depth - 4)},"type"`,
      );
    expect((await send('POST', '/v1/plans', ofDepth(64))).status).toBe(200);
    expect(codeOf(await send('POST', JOBS, ofDepth(65)))).toBe('400 OVER-LIMIT');
    expect(codeOf(await send('POST', JOBS, ofDepth(500_000)))).toBe('400 OVER-LIMIT');
  });

  test.each([
    ['a request that declares 6 MB', JOBS, { 'content-length': 6 * MB }, 1],
    ['a request that declares no size', JOBS, {}, 6 * MB],
    ['a file that declares over 5 GB', '/v1/files?name=a.csv', { 'content-length': 5 * 1024 * MB + 1 }, 1],
  ])('%s is refused before its end has come', async (_, route, headers, bytesSent) => {
    const { request, reply } = openRequest(stack.url + route, 'POST', headers);
    request.write(Buffer.alloc(bytesSent, ' '));
    expect(codeOf(await reply)).toBe('413 OVER-LIMIT');
    request.destroy();
  });

  describe('the refusal reaches a client that is still sending', () => {
    // More than the sockets' buffers hold.
    const body = Buffer.alloc(40 * MB, ' ');
    const file = () => path.join(stack.dataDir, 'large.json');
    const run = async (command, ...args) => JSON.parse((await promisify(execFile)(command, args)).stdout).code;
    // urllib asks for the connection to be closed, and reads only once it has sent all.
    const PYTHON = `
import sys, urllib.request as web
try: web.build_opener(web.ProxyHandler({})).open(sys.argv[1], open(sys.argv[2], 'rb').read())
except web.HTTPError as refusal: print(refusal.read().decode())`;
    const CLIENTS = {
      fetch: async (route) => (await send('POST', route, body)).body.code,
      curl: (route) => run('curl', '-sS', '--noproxy', '*', '--data-binary', `@${file()}`, stack.url + route),
      Python: (route) => run('python3', '-c', PYTHON, stack.url + route, file()),
    };
    beforeAll(() => writeFileSync(file(), body));

    const expectRefusals = async (name) => {
      expect(await CLIENTS[name](JOBS)).toBe('OVER-LIMIT');
      expect(await CLIENTS[name]('/v1/files')).toBe('CLIENT-034');
    };
    const withPython = needing('python3 --version');
    test.each(['fetch', 'curl'])('%s', expectRefusals);
    withPython('Python', () => expectRefusals('Python'));

    withPython('when the store fails, and says to try again', async () => {
      const store = path.join(stack.dataDir, 'store');
      rmSync(store, { recursive: true });
      writeFileSync(store, 'Not a folder.');
      try {
        expect(await CLIENTS.Python('/v1/files?name=a.csv')).toBe('STORE-UNAVAILABLE');
        expect(codeOf(await send('POST', JOBS, { tasks: [model('a')] }))).toBe('503 STORE-UNAVAILABLE');
        expect(codeOf(await send('GET', '/readyz'))).toBe('503 STORE-UNAVAILABLE');
      } finally {
        rmSync(store);
      }
      expect((await send('GET', '/readyz')).status).toBe(200);
    });
  });
});

describe('/v1/plans starts nothing', () => {
  test.each([
    ['marginal-impact.json', 'batch'],
    ['legacy-keywords.json', 'legacy'],
  ])('and shows the jobs and their order for %s', async (name, dialect) => {
    const { body } = await send('POST', '/v1/plans', example(name, { fused: true }));
    expect(body).toMatchObject({ dialect, jobs: 4, jobsAreExact: true, fused: [['load', 'geocode']], warnings: [] });
    expect(body.tasks.find((task) => task.name === 'wind').waitsFor).toContainEqual(
      expect.objectContaining({ task: 'geocode' }),
    );
    expect((await stack.sandbox.requests()).filter((one) => !one.path.startsWith('/sandbox'))).toEqual([]);
  });
});
