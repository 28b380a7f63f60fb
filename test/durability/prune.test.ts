import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Pruner } from '../../src/cli/service/pruner';
import { Documents } from '../../src/store/documents';
import { layout } from '../../src/store/layout';
import { openStore } from '../../src/store/open-store';
import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { DEMO, example, model, sampleFile, statusesOf } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { storeIn } from '../support/store.mjs';
import { describeWorkflow } from '../support/temporal.mjs';

const stack = useStack();

const DAY_MS = 86_400_000;
const store = () => storeIn(stack.dataDir);
const listed = async () => (await stack.api.get(JOBS)).map(({ jobId }) => jobId).sort();
const failOnce = (body) => stack.sandbox.fault({ on: 'job', body, times: 1, fail: { code: 'X', message: 'No' } });

async function prune(...args) {
  const { code, stdout, stderr } = await stack.cli(['prune', '--json', '--older-than', ...args]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

async function closed(id) {
  await until(async () => (await describeWorkflow(id)).closeTime);
  return id;
}

const run = async (tasks, headers) => closed(await stack.api.submit({ tasks }, headers));
const retry = async (id) => (await stack.api.act(id, 'retry')).jobId;
const pruner = (documents = new Documents(openStore(store().fileOf('')))) => new Pruner(documents, Date.now(), false);

afterEach(() => pruner().run());

test('it deletes what has ended, and leaves all that an open batch needs', async () => {
  const { api, sandbox } = stack;
  const headers = { 'x-rms-requestid': 'pruned' };
  const ended = await run([model('ended')], headers);
  const unused = await api.upload('unused.csv', 'a,b');
  const upload = (name) => api.upload(name, sampleFile(name));
  const files = { accountsFile: await upload('accounts.csv'), locationsFile: await upload('locations.csv') };
  const [, load] = example('import-to-export.yaml').tasks;
  const portfolio = { label: 'portfolio', operationUri: `${DEMO}/portfolios`, dependsOn: ['held'] };
  const large = model('held');
  large.requestBody.settings.notes = 'x'.repeat(100_000);
  await sandbox.fault({ on: 'job', body: '"held"', hold: 'RUNNING' });
  const open = await api.submit({
    tasks: [large, { ...portfolio, requestBody: { portfolioName: 'Kept', portfolioNumber: 'K' } }, { ...load, files }],
  });
  await api.waitFor(open, (job) => statusesOf(job).held === 'RUNNING');

  expect(await prune('1h')).toMatchObject({ batches: 0, files: 0, bytes: 0, batchesKept: 2 });
  const rehearsed = await prune('0s', '--dry-run');
  expect(await listed()).toEqual([ended, open].sort());
  expect(await prune('0s')).toEqual({ ...rehearsed, dryRun: false, batches: 1, files: 1, batchesKept: 1 });

  expect(await listed()).toEqual([open]);
  expect(readdirSync(store().fileOf(layout.batches))).toEqual([open]);
  expect(
    readdirSync(store().fileOf(layout.sends), { recursive: true })
      .join()
      .match(/\d{15}/g),
  ).toEqual([open]);
  expect(store().has(layout.file(unused))).toBe(false);
  expect((await api.send('GET', `${JOBS}/${ended}`)).status).toBe(404);
  const repeat = await api.send('POST', JOBS, { tasks: [model('ended')] }, headers);
  expect([repeat.status, repeat.body.code]).toEqual([410, 'BATCH-PRUNED']);
  await sandbox.release();
  expect((await api.job(await closed(open))).status).toBe('FINISHED');
});

test('it keeps every batch that a kept retry builds on', async () => {
  await failOnce('"b"');
  await failOnce('"b"');
  const first = await run([model('a'), model('b', { dependsOn: ['a'] })]);
  const second = await closed(await retry(first));
  const third = await closed(await retry(second));
  for (const id of [first, second]) store().change(layout.ending(id), { endedAt: Date.now() - 100 * DAY_MS });

  expect(await prune('90d')).toMatchObject({ batches: 0, batchesKept: 3 });
  expect((await stack.api.task(third, 'a')).request.body.settings.name).toBe('a');
  expect(await pruner().run()).toMatchObject({ batches: 3, batchesKept: 0 });
});

test('it keeps what a retry needs that starts while it is at work', async () => {
  await failOnce('"b"');
  const first = await run([model('a'), model('b', { dependsOn: ['a'] })]);
  const documents = new Documents(openStore(store().fileOf('')));
  const read = documents.read.bind(documents);
  let retried;
  documents.read = async (key) => {
    if (key === layout.ending(first)) retried ??= await retry(first);
    return read(key);
  };

  expect(await pruner(documents).run()).toMatchObject({ batches: 0 });
  expect((await stack.api.task(await closed(retried), 'a')).request.body.settings.name).toBe('a');
});

test('it finishes a prune that was cut short, and clears away an upload that was, once that is a day old', async () => {
  const id = await run([model('a')]);
  const documents = new Documents(openStore(store().fileOf('')));
  documents.store.deleteAll = () => Promise.reject(new Error('Killed'));
  await expect(pruner(documents).run()).rejects.toThrow('Killed');
  store().remove(layout.ending(id));
  const [old, young] = ['old', 'young'].map((name) => store().fileOf(layout.content(name)));
  mkdirSync(path.dirname(old), { recursive: true });
  for (const file of [old, young]) writeFileSync(file, 'part');
  utimesSync(old, new Date(), new Date(Date.now() - 2 * DAY_MS));

  await pruner().run();
  expect([layout.batch(id), layout.content('old'), layout.content('young')].map(store().has)).toEqual([
    false,
    false,
    true,
  ]);
});

test('a damaged record or a bad age stops it before anything goes', async () => {
  const [whole, damaged] = await Promise.all([run([model('a')]), run([model('b')])]);
  const input = store().fileOf(layout.input(damaged));
  writeFileSync(input, '{"form');
  const [stopped, refused] = await Promise.all(['0s', '90'].map((age) => stack.cli(['prune', '--older-than', age])));
  store().remove(layout.input(damaged));

  expect(stopped).toMatchObject({ code: 1, stderr: expect.stringMatching(`^${layout.input(damaged)} .* is damaged`) });
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('--older-than needs an age') });
  expect((await stack.api.job(whole)).status).toBe('FINISHED');
});
