import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import path from 'node:path';
import { examinePlatform } from '../../src/doctor';
import { SANDBOX_RESOURCE_GROUP_ID, startSandbox } from '../../src/sandbox';
import { sandboxAt } from '../support/http.mjs';
import { perilflow, startPart, tempDir, until } from '../support/processes.mjs';
import { startStoreTap } from '../support/store-tap';
import { startFront } from './front';

const LOGIN = { tenantName: 'acme-re', username: 'modeller', password: 'correct horse' };
let server, front;
const sandbox = sandboxAt(() => server.url);

beforeEach(async () => {
  server = await startSandbox({ port: 0, settings: { logins: [LOGIN], revokedKeys: ['revoked-key'] } });
  front = await startFront(() => server.url);
});
afterEach(() => Promise.all([server.close(), front.close()]));

const byName = (checks) => Object.fromEntries(checks.map((check) => [check.name, check]));
const statesOf = (checks) =>
  Object.fromEntries(checks.filter(({ ok }) => !ok).map(({ name, skipped }) => [name, skipped ? 'skipped' : 'failed']));

async function doctor(env, ...flags) {
  const { code, stdout, stderr } = await perilflow(['doctor', '--json', ...flags], {
    PERILFLOW_DATA_DIR: tempDir(),
    ...env,
  });
  const { ok, checks, facts } = JSON.parse(stdout);
  expect([code, stderr]).toEqual([ok ? 0 : 1, '']);
  return { ...byName(checks), states: statesOf(checks), facts, stdout };
}

/** Takes connections, and never says a word. */
async function withSilence(use) {
  const sockets = [];
  const silent = createServer((socket) => sockets.push(socket.on('error', () => undefined)));
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  try {
    return await use(`127.0.0.1:${silent.address().port}`);
  } finally {
    for (const socket of sockets) socket.destroy();
    silent.close();
  }
}

describe('the platform', () => {
  const examine = (options) =>
    examinePlatform({ baseUrl: front.url, credential: { apiKey: 'a-good-key' }, timeoutMs: 30_000, ...options });
  const respond = (rule) => () => sandbox.fault({ on: 'request', action: 'respond', ...rule });
  const none = () => undefined;
  const afterAccess = { access: 'failed', 'resource group': 'skipped' };
  const afterWay = { platform: 'failed', access: 'skipped', 'resource group': 'skipped', clock: 'skipped' };
  const ofGroup = { 'resource group': 'failed' };

  test.each([
    ['is down', respond({ status: 503 }), {}, afterWay, /status 503.*Try again later/],
    ['is some other site', respond({ status: 404, html: true }), {}, afterAccess, /status 404.*address of the API/],
    ['has no key', none, { credential: undefined }, afterAccess, /Set RISK_MODELER_API_KEY.*RISK_MODELER_PASSWORD/],
    ['rejects the key', none, { credential: { apiKey: 'revoked-key' } }, afterAccess, /401.*RISK_MODELER_API_KEY/],
    ['forbids everything', respond({ status: 403, html: true }), {}, afterAccess, /403.*has a role/],
    [
      'has its login down',
      respond({ path: 'login', status: 502 }),
      { credential: { login: LOGIN } },
      afterAccess,
      /LOGIN-UNAVAILABLE.*Try again later/,
    ],
    ['hides its groups', respond({ path: 'resourcegroups', status: 403 }), {}, ofGroup, /403.*Set RISK_MODELER_RES/],
    ['lacks the group', none, { resourceGroupId: 'mistyped' }, ofGroup, /not among the groups.*unset it/],
    ['refuses the group', respond({ status: 400, code: 'RG-003' }), { resourceGroupId: 'old' }, ofGroup, /RG-003/],
    [
      'is ten minutes ahead',
      () => (front.answer = (reply) => (reply.date = new Date(Date.now() + 600_500))),
      {},
      { clock: 'failed' },
      /is (599|60\d) s behind/,
    ],
  ])('%s', async (_, makeItSo, options, states, advice) => {
    await makeItSo();
    const { checks } = await examine(options);
    expect(statesOf(checks)).toEqual(states);
    expect(checks.find(({ ok }) => !ok).message).toMatch(advice);
  });

  test('is not listening', async () => {
    const baseUrl = await withSilence((address) => `http://${address}`);
    const { checks } = await examine({ baseUrl });
    expect([statesOf(checks), checks[0].message]).toEqual([afterWay, expect.stringContaining('(ECONNREFUSED)')]);
  });

  test('that has no jobs yet confirms nothing about them', async () => {
    const { checks, facts } = await examine({ resourceGroupId: SANDBOX_RESOURCE_GROUP_ID, probeCancel: true });
    expect(statesOf(checks)).toEqual({});
    const seen = facts.assumptions.filter(({ verdict }) => verdict !== 'not seen').map(({ id }) => id);
    const ofItsData = ['account-rows', 'account-filter', 'edm-set', 'region-rows', 'losses'];
    expect(seen).toEqual(['default-group', 'job-lists', ...ofItsData, 'list-offset', 'name-lookup', 'name-filter']);
  });

  test('that falls silent is given up after three calls', async () => {
    let unanswered = 0;
    front.ask = ({ url }) => url.searchParams.has('sort') && new Promise(() => unanswered++);
    const { facts } = await examine({ timeoutMs: 1000 });
    expect([facts.survey, unanswered]).toEqual(['cut short', 3]);
  });
});

describe('the command', () => {
  const loginEnv = (password) => ({
    RISK_MODELER_BASE_URL: server.url,
    RISK_MODELER_TENANT_NAME: LOGIN.tenantName,
    RISK_MODELER_USERNAME: LOGIN.username,
    RISK_MODELER_PASSWORD: password,
  });
  const writes = async () =>
    (await sandbox.requests()).filter(({ method }) => method !== 'GET').map(({ path }) => path);

  test('on the first day passes, says what would be used, and makes nothing', async () => {
    const folder = tempDir();
    const { code, stdout } = await perilflow(['doctor'], { RISK_MODELER_API_KEY: 'a-good-key' }, { cwd: folder });
    expect(code).toBe(0);
    expect(stdout).toMatch(/RISK_MODELER_API_KEY is not used[^]*would use its sandbox[^]*starts its own Temporal/);
    expect(readdirSync(folder)).toEqual([]);
  });

  test.each([
    [LOGIN.password, {}],
    ['wrong horse', { access: 'failed', 'resource group': 'skipped' }],
  ])('logs in once with %j, and names no part of the login', async (password, expected) => {
    const { states, facts, stdout } = await doctor(loginEnv(password));
    expect([states, facts.access, facts.platform]).toEqual([expected, 'login', 'sandbox']);
    expect(await writes()).toEqual(['/sml/auth/v1/login/implicit']);
    expect(stdout).not.toMatch(/acme|horse|\bmodeller|sandbox-token/);
  });

  test('reports each bad setting without its value, and still checks what does not depend on them', async () => {
    const file = path.join(tempDir(), 'acme');
    writeFileSync(file, '');
    const { states, settings, store, worker, stdout } = await doctor({
      ...loginEnv(''),
      PERILFLOW_PORT: 'acme',
      PERILFLOW_DATA_DIR: file,
      PERILFLOW_TASK_QUEUE: 'acme-queue',
      TEMPORAL_ADDRESS: process.env.TEST_TEMPORAL_ADDRESS,
    });
    expect(states).toEqual({
      settings: 'failed',
      access: 'skipped',
      'resource group': 'skipped',
      store: 'failed',
      worker: 'failed',
    });
    expect(settings.message).toMatch(/PERILFLOW_PORT must be .* needs RISK_MODELER_PASSWORD/);
    expect(store.message).toMatch(/ENOTDIR.*Set PERILFLOW_DATA_DIR/);
    expect(worker.message).toMatch(/Start "perilflow serve" or "perilflow worker"/);
    expect(stdout).not.toContain('acme');
  });

  test('ends although the platform, the store and Temporal never answer', () =>
    withSilence(async (address) => {
      const env = {
        RISK_MODELER_BASE_URL: `http://${address}`,
        TEMPORAL_ADDRESS: address,
        PERILFLOW_STORE: 's3://store',
        AWS_ENDPOINT_URL: `http://${address}`,
        AWS_ACCESS_KEY_ID: 'test',
        AWS_SECRET_ACCESS_KEY: 'test',
      };
      const { platform, store, temporal } = await doctor(env, '--timeout', '0.5');
      expect([platform, store, temporal]).toMatchObject(
        [/no answer in time/, /no answer in time/, /Check that it runs/].map((words) => ({
          ok: false,
          message: expect.stringMatching(words),
        })),
      );
    }));

  test('writes to the store only when told to, and then finds one that could pay twice', async () => {
    const tap = await startStoreTap();
    try {
      tap.ignoresConditions = true;
      const temporal = { TEMPORAL_ADDRESS: process.env.TEST_TEMPORAL_ADDRESS, TEMPORAL_NAMESPACE: 'no-such-one' };
      const looked = await doctor({ ...tap.env, ...temporal });
      expect([looked.store.ok, tap.calls]).toEqual([true, [expect.stringMatching(/^GET/)]]);
      expect(looked.temporal).toMatchObject({ ok: false, message: expect.stringContaining('no such namespace') });
      const probed = await doctor(tap.env, '--probe-store');
      expect(probed.store).toMatchObject({ ok: false, message: expect.stringContaining('If-None-Match') });
      expect([...tap.keys]).toEqual([]);
    } finally {
      await tap.close();
    }
  });

  test('finds the Temporal and the worker of a running serve', async () => {
    const env = { PERILFLOW_DATA_DIR: tempDir(), RISK_MODELER_BASE_URL: server.url };
    const serve = await startPart('serve', env);
    try {
      const { states, temporal, worker } = await until(
        () => doctor(env),
        (report) => report.worker.ok,
      );
      expect([states, temporal.message]).toEqual([{}, 'Temporal answers, and has the namespace.']);
      expect(worker.message).toMatch(/^A worker asked for work \d+ s ago/);
    } finally {
      await serve.stop();
    }
  });
});
