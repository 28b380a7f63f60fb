import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { PerilflowClient } from '../../src/client';
import { JOBS } from '../support/http.mjs';
import { tempDir, until } from '../support/processes.mjs';
import { model, statusesOf, taskNamed } from '../support/requests.mjs';
import { TENANT_KEY, useStack } from '../support/stack.mjs';
import { storeIn } from '../support/store.mjs';
import { describeWorkflow } from '../support/temporal.mjs';
import { exporting, exportsOf, factsOf, fetchesOf, MEBIBYTE, ofSize, pathOf, rdm, report } from './support.mjs';

const stack = useStack({ env: { PERILFLOW_POLL_MAX_MS: '25' } });

const fault = (action, fields = {}) => stack.sandbox.fault({ on: 'download', action, times: 1, ...fields });
const partsOf = (id) => storeIn(stack.dataDir).fileOf(`batches/${id}/tasks/2/download`);
const rangesAsked = async () => (await fetchesOf(stack)).map(({ headers }) => headers.range);

/** The service gives the same bytes as the link, and the output says so. */
async function expectFile(job, label = 'rdm') {
  const { status, error, output } = taskNamed(job, label);
  expect([status, error]).toEqual(['FINISHED', undefined]);
  await stack.sandbox.clearFaults();
  const facts = await factsOf(output.downloadUrl);
  expect(output.download).toEqual({ name: expect.any(String), ...facts });
  expect(await factsOf(stack.url + pathOf(job.jobId, label))).toEqual(facts);
}

/** Another origin, which notes what it is sent. */
async function withServer(handle, use) {
  const seen = [];
  const server = createServer((request, response) => handle(request, response, seen.push(request.headers)));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  try {
    await use(`http://127.0.0.1:${server.address().port}`, seen);
  } finally {
    server.close().closeAllConnections();
  }
}

test('an export and a report are stored, served as attachments, and saved by the command', async () => {
  const folder = tempDir();
  const tasks = [model('wind'), rdm(), rdm('a/b: CON', { dependsOn: ['rdm'] }), report()];
  const job = await stack.api.run({ tasks });
  await expectFile(job);
  await expectFile(job, 'report');
  const client = new PerilflowClient({ url: stack.url });
  const response = await client.download(job.jobId, 'report');
  expect(Object.fromEntries(response.headers)).toMatchObject({
    'content-disposition': expect.stringMatching(/^attachment; filename="?sandbox-report.json"?$/),
    'content-type': 'application/octet-stream',
    'content-length': String(taskNamed(job, 'report').output.download.bytes),
    'x-content-type-options': 'nosniff',
  });
  const text = await response.text();
  await expect(client.download(job.jobId, 'wind')).rejects.toMatchObject({ status: 404, code: 'NO-DOWNLOAD' });
  expect((await stack.cli(['status', job.jobId])).stdout).toContain(`perilflow download ${job.jobId}`);

  const names = ['2 rdm - sandbox-rdm.zip', '3 a_b_ CON - sandbox-rdm.zip', 'sandbox-report.json'];
  const first = await stack.cli(['download', job.jobId], {}, { cwd: folder });
  expect([first.code, first.stderr, readdirSync(folder)]).toEqual([0, '', names]);
  expect(readFileSync(path.join(folder, names[2]), 'utf8')).toBe(text);

  // One file is the user's own, one has been damaged in the store, and one is as it should be.
  writeFileSync(path.join(folder, names[2]), 'mine');
  rmSync(path.join(folder, names[0]));
  const part = path.join(
    partsOf(job.jobId),
    readdirSync(partsOf(job.jobId)).find((name) => name !== 'copy.json'),
    '0',
  );
  writeFileSync(part, readFileSync(part).reverse());
  const second = await stack.cli(['download', job.jobId, folder, '--json']);
  expect(JSON.parse(second.stdout)).toMatchObject([
    { task: 'rdm', status: 'failed', error: expect.stringContaining('SHA-256') },
    { status: 'unchanged', file: path.join(folder, names[1]) },
    { status: 'failed', error: expect.stringContaining('Another file has that name') },
  ]);
  expect([second.code, readdirSync(folder)]).toEqual([1, names.slice(1)]);
  expect(readFileSync(path.join(folder, names[2]), 'utf8')).toBe('mine');
  rmSync(part);
  expect((await stack.api.send('GET', pathOf(job.jobId))).body.message).toContain('no longer has');
});

test('the legacy dialect downloads too', async () => {
  const operation = '/v2/portfolios/1/summary_report?datasource=DEMO_EDM';
  const operations = [{ label: 'report', operation, input: { perilList: ['EQ'] }, download: true }];
  await expectFile(await stack.api.run({ name: 'Legacy', operations }), 'report');
});

test('a page, a short body, a broken archive and an expired link are each tried again, with one job', async () => {
  for (const action of ['html', 'short', 'corrupt', 'expire', 'redirect']) await fault(action);
  const job = await stack.api.run(exporting());
  const signatures = (await fetchesOf(stack)).map(({ path }) => path.split('=')[1]);
  expect(signatures).toEqual([...Array(4).fill('sandbox'), 'sandbox1', 'sandbox1']);
  expect(await exportsOf(stack)).toHaveLength(1);
  await expectFile(job);
});

test('a download goes on from its last whole part, or starts again if the server ignores Range', async () => {
  await stack.sandbox.fault(ofSize(17 * MEBIBYTE));
  await fault('short', { afterBytes: 9 * MEBIBYTE });
  await fault('html');
  const resumed = await stack.api.run(exporting());
  expect(await rangesAsked()).toEqual([undefined, ...Array(2).fill(`bytes=${8 * MEBIBYTE}-`)]);
  await expectFile(resumed);

  await stack.reset();
  await stack.sandbox.fault(ofSize(9 * MEBIBYTE));
  await fault('short', { afterBytes: 8.5 * MEBIBYTE });
  await fault('ignoreRange');
  const restarted = await stack.api.run(exporting());
  expect((await fetchesOf(stack)).at(-1)).toMatchObject({ status: 200, headers: { range: `bytes=${8 * MEBIBYTE}-` } });
  expect(readdirSync(partsOf(restarted.jobId))).toHaveLength(2);
  await expectFile(restarted);
});

test('the rest of a file that has changed is not joined to the start of the old one', async () => {
  const size = 9 * MEBIBYTE;
  const serve = (request, response, nth) => {
    const start = Number(/\d+/.exec(request.headers.range ?? '0')[0]);
    const range = start > 0 && { 'content-range': `bytes ${start}-${size - 1}/${size}` };
    const disposition = `attachment; filename*=UTF-8''..%2F..%2FQ1%20%C3%A9t%C3%A9%3F.bak`;
    const headers = { etag: `"${nth > 1}"`, 'content-length': size - start, 'content-disposition': disposition };
    response.writeHead(range ? 206 : 200, { ...headers, ...range });
    if (nth > 1) response.end(Buffer.alloc(size - start, 'new'));
    else response.write(Buffer.alloc(size - 1, 'old'), () => request.socket.end());
  };
  await withServer(serve, async (url, seen) => {
    await stack.sandbox.fault({ on: 'job', type: 'DOWNLOAD_RDM', log: { downloadUrl: `${url}/file` } });
    const job = await stack.api.run(exporting());
    expect(seen.map((headers) => headers['if-range'])).toEqual([undefined, '"false"', undefined]);
    expect(taskNamed(job, 'rdm').output.download.name).toBe('Q1 été_.bak');
    await expectFile(job);
  });
});

test("only an unsigned link on the platform's own origin gets the key, and a redirect leaves it behind", async () => {
  const own = `${stack.parts.sandbox.url}/downloads/1/file.zip`;
  const bounce = (request, response, nth) =>
    nth === 1 ? response.writeHead(302, { location: `${own}?back` }).end() : response.end('a file');
  await withServer(bounce, async (url, seen) => {
    const redirect = { on: 'request', path: '^/downloads/1/', action: 'respond', status: 302 };
    await stack.sandbox.fault(
      { on: 'job', type: 'DOWNLOAD_RDM', log: { downloadUrl: own } },
      { ...redirect, headers: { location: `${url}/elsewhere.bak` } },
    );
    const job = await stack.api.run(exporting());
    expect(taskNamed(job, 'rdm').output.download).toMatchObject({ name: 'elsewhere.bak', bytes: 6 });
    expect((await fetchesOf(stack)).map(({ headers }) => 'authorization' in headers)).toEqual([true, false]);
    expect(seen).toHaveLength(2);
    expect(JSON.stringify(seen)).not.toMatch(new RegExp(`${TENANT_KEY}|authorization|x-rms`));
  });
});

test.each([
  ['corrupt', 'The file is a broken archive'],
  ['expire', 'The link was refused with status 403.'],
  ['redirect', 'it redirects more than 5 times'],
])('a download that fails for good fails its task, and a retry only downloads: %s', async (action, cause) => {
  await fault(action, { times: undefined });
  const failed = await stack.api.run(exporting());
  const { status, error, warnings, output } = taskNamed(failed, 'rdm');
  expect([status, error.code, output.download]).toEqual(['FAILED', 'DOWNLOAD-FAILED', undefined]);
  expect([error.message, ...warnings]).toEqual(
    [cause, 'A retry only downloads it'].map((words) => expect.stringContaining(words)),
  );
  expect(JSON.stringify(error) + stack.output()).not.toContain('X-Amz-Signature');
  expect((await fetchesOf(stack)).filter(({ headers }) => headers.authorization)).toEqual([]);
  expect((await stack.api.send('GET', pathOf(failed.jobId))).status).toBe(409);

  await stack.sandbox.clearFaults();
  await expectFile(await stack.api.ended((await stack.api.act(failed.jobId, 'retry')).jobId));
  expect(await stack.sandbox.jobs()).toHaveLength(2);
});

test('a cancel stops a download, and its retry goes on from where it was', async () => {
  await stack.sandbox.fault(ofSize(9 * MEBIBYTE));
  await fault('stall', { afterBytes: 8.5 * MEBIBYTE });
  const id = await stack.api.submit(exporting());
  await stack.api.waitFor(id, (job) => taskNamed(job, 'rdm').notice === 'Downloading: 8 of 9 MB.');
  await stack.api.cancel(id);
  expect(statusesOf(await stack.api.ended(id)).rdm).toBe('CANCELLED');

  const retried = await stack.api.ended((await stack.api.act(id, 'retry')).jobId);
  expect(await rangesAsked()).toEqual([undefined, `bytes=${8 * MEBIBYTE}-`]);
  expect(await exportsOf(stack)).toHaveLength(1);
  await expectFile(retried);
});

test('adding download to an ended batch starts no job, and the file lasts as long as a batch keeps it', async () => {
  const { api, sandbox } = stack;
  const requestOf = (download, ...more) => ({
    tasks: [...exporting({ download }).tasks, model('later', { dependsOn: ['rdm'] }), ...more],
  });
  const from = async (id, request) => (await api.send('POST', `${JOBS}?from=${id}`, request)).body.jobId;
  const first = await api.run(requestOf(false));
  const none = await stack.cli(['download', first.jobId]);
  expect([none.code, none.stderr]).toEqual([1, expect.stringContaining('A task needs "download: true"')]);

  const { body: plan } = await api.send('POST', `/v1/plans?from=${first.jobId}`, requestOf(true));
  expect([plan.jobs, taskNamed(plan, 'rdm').why]).toEqual([0, 'Its job is kept, and only its file is downloaded.']);
  await fault('html', { times: undefined });
  const failed = await api.ended(await from(first.jobId, requestOf(true)));
  expect(taskNamed(failed, 'rdm').error.message).toContain('HTML page');
  await sandbox.clearFaults();
  const retried = await api.ended((await api.act(failed.jobId, 'retry')).jobId);
  await expectFile(retried);
  expect(await sandbox.jobs()).toHaveLength(3);

  const wait = { label: 'wait', operationUri: '/perilflow/v1/approvals', requestBody: { message: 'Go on?' } };
  const keeper = await from(retried.jobId, requestOf(true, wait));
  const prune = async () => JSON.parse((await stack.cli(['prune', '--older-than', '0s', '--json'])).stdout);
  expect(await prune()).toMatchObject({ batchesKept: 4 });
  await expectFile(await api.job(keeper));
  await api.cancel(keeper);
  await until(async () => (await describeWorkflow(keeper)).closeTime);
  expect(await prune()).toMatchObject({ batches: 4, batchesKept: 0 });
  expect(storeIn(stack.dataDir).has(`batches/${first.jobId}`)).toBe(false);
});
