import { readdirSync } from 'node:fs';
import { startS3 } from '../../src/sandbox';
import { apiAt } from '../support/http.mjs';
import { addKey, launch, tempDir, until } from '../support/processes.mjs';
import { taskNamed } from '../support/requests.mjs';
import { startStack } from '../support/stack.mjs';
import { terminate } from '../support/temporal.mjs';
import { NO_SIGNALS, notOnWindows } from '../support/windows.mjs';
import { exporting, exportsOf, factsOf, fetchesOf, MEBIBYTE, ofSize, pathOf } from './support.mjs';

let s3, stack;

beforeAll(async () => (s3 = await startS3({ port: 0, buckets: ['shared'] })));
afterEach(() => stack?.stop());
afterAll(() => s3.close());

const STORES = {
  'a folder': () => ({}),
  S3: () => ({
    PERILFLOW_STORE: 's3://shared/perilflow',
    AWS_ENDPOINT_URL_S3: s3.url,
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
  }),
};

test.each(Object.keys(STORES))('a download outlasts a killed worker, in %s', async (store) => {
  stack = await startStack({ env: STORES[store](), parts: [] });
  const [key] = await Promise.all([addKey(stack.env, 'team'), stack.start('api'), stack.start('worker')]);
  const api = apiAt(() => stack.url, key);
  const stall = { on: 'download', action: 'stall', afterBytes: 20 * MEBIBYTE, times: 1 };
  await stack.sandbox.fault(ofSize(30_000_000), stall);
  const id = await api.submit(exporting());
  await api.waitFor(id, (job) => taskNamed(job, 'rdm').notice === 'Downloading: 17 of 30 MB.');
  await stack.parts.worker.stop('SIGKILL');
  await stack.start('worker');

  const { status, output } = taskNamed(await api.ended(id), 'rdm');
  expect(status).toBe('FINISHED');
  expect((await fetchesOf(stack)).map(({ headers }) => headers.range)).toEqual([undefined, `bytes=${16 * MEBIBYTE}-`]);
  expect(await exportsOf(stack)).toHaveLength(1);
  const facts = await factsOf(output.downloadUrl);
  expect(output.download).toEqual({ name: 'sandbox-rdm.zip', ...facts });
  expect(await factsOf(stack.url + pathOf(id), { authorization: key })).toEqual(facts);
  expect((await fetch(stack.url + pathOf(id))).status).toBe(401);
});

notOnWindows(NO_SIGNALS)('a command that is interrupted leaves no part of a file', async () => {
  stack = await startStack();
  await stack.sandbox.fault(ofSize(300_000_000));
  const { jobId } = await stack.api.run(exporting());
  const folder = tempDir();
  const command = launch(['download', jobId, folder], { PERILFLOW_URL: stack.url });
  await until(() => readdirSync(folder).length, Boolean, { intervalMs: 5 });
  expect([await command.stop('SIGINT'), readdirSync(folder)]).toEqual([130, []]);
  expect((await stack.cli(['download', jobId, folder])).code).toBe(0);
  expect(readdirSync(folder)).toEqual(['sandbox-rdm.zip']);
});

test('a batch that is terminated while it downloads does not call the task finished', async () => {
  stack = await startStack();
  await stack.sandbox.fault({ on: 'download', action: 'stall', times: 1 });
  const id = await stack.api.submit(exporting());
  await until(async () => (await fetchesOf(stack)).length);
  await terminate(id);
  expect(taskNamed(await stack.api.ended(id), 'rdm').status).toBe('CANCELLED');

  const retried = await stack.api.ended((await stack.api.act(id, 'retry')).jobId);
  expect(taskNamed(retried, 'rdm').output.download.name).toBe('sandbox-rdm.zip');
  expect(await exportsOf(stack)).toHaveLength(1);
});
