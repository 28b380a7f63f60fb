import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { startSandbox } from '../../src/sandbox';
import { until } from '../support/processes.mjs';
import { client, GEOHAZ, geohaz, MODEL, model, RISK_DATA } from './harness';

let dataDir, url;
const api = client(() => url);
beforeEach(() => (dataDir = mkdtempSync(join(tmpdir(), 'sandbox-test-'))));
afterEach(() => rmSync(dataDir, { recursive: true }));

async function withSandbox(use) {
  const sandbox = await startSandbox({ port: 0, dataDir, settings: { jobMs: 0 } });
  url = sandbox.url;
  await use().finally(() => sandbox.close());
}

test('keeps data, jobs and request ids through a kill', async () => {
  const outfile = join(dataDir, 'sandbox.cjs');
  const options = JSON.stringify({ port: 0, dataDir, settings: { jobMs: 300, location: 'relative' } });
  const contents = `require('../../src/sandbox').startSandbox(${options}).then(({ url }) => console.log(url))`;
  buildSync({ stdin: { contents, resolveDir: __dirname }, bundle: true, platform: 'node', outfile });
  const child = spawn(process.execPath, [outfile], { stdio: ['ignore', 'pipe', 'inherit'] });
  const key = { 'x-rms-requestid': 'once' };
  let running;
  try {
    url = String((await once(child.stdout, 'data'))[0]).trim();
    await api.fault({ on: 'job', body: 'accounts/1', hold: 'RUNNING' });
    await api.submit(GEOHAZ, geohaz('accounts/1'));
    running = (await api.post(GEOHAZ, geohaz('portfolios/2'), key)).location;
  } finally {
    child.kill('SIGKILL');
    await once(child, 'exit');
  }
  appendFileSync(join(dataDir, 'journal.jsonl'), '[["jobs",51000');

  await withSandbox(async () => {
    expect((await api.post(GEOHAZ, geohaz('portfolios/2'), key)).location).toBe(url + running);
    expect((await api.post(MODEL, model('accounts/1'))).body.code).toBe('ACCT-003');
    await until(
      () => api.get(running),
      (job) => job.status === 'FINISHED',
    );
  });
  await withSandbox(async () => {
    expect(await api.run(MODEL, model('portfolios/2'))).toMatchObject({ jobId: '5100003', status: 'FINISHED' });
  });
});

test('keeps tokens', async () => {
  const login = { tenantName: 'tenant', username: 'modeller', password: 'secret' };
  let authorization;
  await withSandbox(async () => {
    authorization = `Bearer ${(await api.post('/sml/auth/v1/login/implicit', login)).body.accessToken}`;
  });
  await withSandbox(async () => expect((await api.post(MODEL, model(), { authorization })).status).toBe(201));
});

test('opens a journal whose analyses have no perils, and objects to nothing that it cannot know', async () => {
  await withSandbox(async () => {});
  const rows = [9001, 9002].map((id) => [
    'analyses',
    id,
    { name: 'Earlier', type: 'DLM', level: 'portfolio', edmId: 1, id, appId: id - 8900 },
  ]);
  appendFileSync(join(dataDir, 'journal.jsonl'), `${JSON.stringify([...rows, ['counters', 'analyses', 2]])}\n`);
  await withSandbox(async () => {
    await api.set({ strict: true });
    const convert = (id) =>
      api.post(`${RISK_DATA}/analyses/${id}/convert-event-rate-loss`, { eventRateSchemeIds: [91] });
    expect((await convert(9001)).body.code).toBe('CONVERT-EVENT-006');
    expect((await convert(9002)).status).toBe(201);
    expect(await api.get(`${RISK_DATA}/exposures`)).toHaveLength(2);
  });
});

test('gives the starting EDMs of an older journal a server, a cedant and lines, once', async () => {
  const rows = [
    ['exposureSets', 1, { id: 1, name: 'Sandbox' }],
    ...['DEMO_EDM', 'RENEWALS_2027'].map((name, at) => ['edms', at + 1, { id: at + 1, name, exposureSetId: 1 }]),
    ['analyses', 9001, { id: 9001, appId: 101, name: 'Earlier', type: 'DLM', level: 'portfolio', edmId: 1 }],
  ];
  const header = '{"format":"perilflow-sandbox-journal","version":1}';
  writeFileSync(join(dataDir, 'journal.jsonl'), `${header}\n${JSON.stringify(rows)}\n`);
  await withSandbox(async () => {});
  await withSandbox(async () => {
    expect(await api.get(`${RISK_DATA}/dataservers?filter=serverName="databridge-1"`)).toHaveLength(1);
    expect(await api.get(`${RISK_DATA}/exposures/1`)).toMatchObject({ serverId: 1, databaseName: 'DEMO_EDM_sandbox' });
    expect(await api.get(`${RISK_DATA}/exposures/2/cedants`)).toHaveLength(1);
    expect(await api.get(`${RISK_DATA}/exposures/2/lobs`)).toMatchObject([{ lobId: 1 }, { lobId: 2 }]);
    expect(await api.get(`${RISK_DATA}/analyses/9001/regions`)).toHaveLength(23);
  });
});

test('does not bring back starting data that was deleted', async () => {
  await withSandbox(async () => {
    await api.send('DELETE', `${RISK_DATA}/analyses/9001`);
    await api.fault({ on: 'job', hold: 'RUNNING' });
    await api.send('DELETE', `${RISK_DATA}/exposures/1`);
  });
  await withSandbox(async () => {
    expect((await api.get(`${RISK_DATA}/exposures/1`)).code).toBe('DS-530');
    await api.post('/sandbox/release');
    await api.get('/sandbox/jobs');
  });
  await withSandbox(async () => {
    expect(await api.get('/sandbox/made')).toMatchObject({ edms: [{ name: 'RENEWALS_2027' }], analyses: [] });
  });
});

test('refuses a journal of another version, and says what to do', async () => {
  writeFileSync(join(dataDir, 'journal.jsonl'), '{"format":"perilflow-sandbox-journal","version":2}\n');
  await expect(startSandbox({ port: 0, dataDir })).rejects.toThrow(`Delete ${dataDir}`);
});

test('rejects with the listen error on a busy port', () =>
  withSandbox(() =>
    expect(startSandbox({ port: Number(new URL(url).port) })).rejects.toMatchObject({ code: 'EADDRINUSE' }),
  ));
