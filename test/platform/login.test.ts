import { Vault } from '../../src/activities/import/vault';
import { senderOf } from '../../src/activities/submit/senders';
import { PlatformClient } from '../../src/platform/client';
import { lifetimeMs } from '../../src/platform/login';
import { SANDBOX_RESOURCE_GROUP_ID, startSandbox } from '../../src/sandbox';
import { Documents } from '../../src/store/documents';
import { FolderStore } from '../../src/store/folder-store';
import { sandboxAt } from '../support/http.mjs';
import { tempDir, until } from '../support/processes.mjs';

const login = { tenantName: 'acme-re', username: 'modeller', password: 'correct horse' };
const EDMS = '/platform/riskdata/v1/exposures';
let server;
const sandbox = sandboxAt(() => server.url);

beforeEach(async () => (server = await startSandbox({ port: 0, settings: { logins: [login] } })));
afterEach(() => server.close());

const clientWith = (credential = { login }) =>
  new PlatformClient({ baseUrl: server.url, ...credential }, { call: () => undefined, lag: () => undefined });
const logins = async () => (await sandbox.requests()).filter(({ path }) => path.includes('/login/'));
const statuses = async () => (await sandbox.requests()).map(({ status }) => status);
const respond = (rule) => sandbox.fault({ on: 'request', action: 'respond', ...rule });
const failureOf = (call) =>
  call.then(
    () => undefined,
    (error) => error,
  );
const many = (call) => Promise.all(Array.from({ length: 20 }, call));
const revokeLast = async () => sandbox.set({ revokedKeys: [(await sandbox.requests()).at(-1).headers.authorization] });

test('calls at once share one login, and one more when their token is revoked', async () => {
  const client = clientWith();
  await many(() => client.get(EDMS));
  expect((await logins()).map(({ headers }) => headers.authorization)).toEqual([undefined]);
  await revokeLast();
  await many(() => client.get(EDMS));
  expect(await logins()).toHaveLength(2);
});

test('a token is renewed before it lapses', async () => {
  await sandbox.set({ tokenSeconds: 4 });
  const client = clientWith();
  await until(
    () => client.get(EDMS).then(logins),
    ({ length }) => length === 2,
    { intervalMs: 100 },
  );
  expect(new Set(await statuses())).toEqual(new Set([200]));
});

test('a token that cannot be renewed serves until it is rejected', async () => {
  await sandbox.set({ tokenSeconds: 3 });
  const client = clientWith();
  await client.get(EDMS);
  await respond({ path: 'login', status: 503 });
  expect(await until(() => failureOf(client.get(EDMS)), Boolean, { intervalMs: 50 })).toMatchObject({ kind: 'outage' });
  expect((await statuses()).join(' ')).toMatch(/503 200/);
});

test.each([
  ['3600', 3600],
  ['900', 900],
  ['3600000', 3600],
  ['900000', 900],
  ['60', 3600],
  ['1', 3600],
  ['1798000000', 3600],
  ['2027-01-01T00:00:00Z', 3600],
  ['0', 3600],
  [undefined, 3600],
])('expiresIn %j is taken for %d seconds', (expiresIn, seconds) => {
  expect(lifetimeMs(expiresIn)).toBe(seconds * 1000);
});

test('a second 401 is a denial, and does not cause a login for each call', async () => {
  await respond({ path: 'exposures', status: 401 });
  const client = clientWith();
  for (let calls = 0; calls < 3; calls++) {
    const message = expect.stringMatching(/token that its login gave.*RISK_MODELER_PASSWORD/);
    expect(await failureOf(client.get(EDMS))).toMatchObject({ kind: 'denied', message });
  }
  expect(await logins()).toHaveLength(2);
});

test.each([{ status: 400 }, { status: 401 }, { status: 403, html: true }, { status: 200 }])(
  'a login that is answered with %j is never tried again',
  async (rule) => {
    await respond({ path: 'login', times: 1, message: encodeURIComponent(login.password), ...rule });
    const [client, began] = [clientWith(), performance.now()];
    // Longer than the pause after an outage.
    await until(async () => {
      const failure = await failureOf(client.get(EDMS));
      expect(failure).toMatchObject({ kind: 'denied', reason: { code: 'LOGIN-REFUSED' } });
      expect(failure.message).not.toContain('horse');
      return performance.now() - began > 500;
    });
    expect(await sandbox.requests()).toHaveLength(1);
  },
);

test.each([
  { status: 500 },
  { status: 504 },
  { status: 429 },
  { status: 404 },
  { status: 200, html: true },
  { action: 'dropReply' },
])('a login that meets %j is an outage, claims no submit, and is tried again', async (rule) => {
  await respond({ path: 'login', times: 1, ...rule });
  const client = clientWith({ login, resourceGroupId: SANDBOX_RESOURCE_GROUP_ID });
  const beforeSend = jest.fn();
  const failure = await failureOf(client.send('POST', '/platform/model/v1/jobs', { purpose: 'submit', beforeSend }));
  expect([failure.kind, beforeSend.mock.calls]).toEqual(['outage', []]);
  await until(() => client.get(EDMS).catch(() => undefined));
  expect(await logins()).toHaveLength(2);
});

test('a read that the platform refuses for want of a resource group is repeated with it', async () => {
  await respond({ path: 'exposures', times: 1, status: 400, code: 'RG-004' });
  await clientWith({ apiKey: 'a-good-key' }).get(EDMS);
  const groups = (await sandbox.requests()).map(({ headers }) => headers['x-rms-resource-group-id']);
  expect(groups).toEqual([undefined, undefined, SANDBOX_RESOURCE_GROUP_ID]);
});

test("what one process has sealed or noted under a login, the next can use; a key's stays as it was", async () => {
  const documents = new Documents(new FolderStore(tempDir()));
  const task = { batch: { id: '1', nonce: 'n' }, taskId: 1 };
  const changed = { login: { ...login, password: 'another horse' } };
  await new Vault(documents, { login }).put(task, 'secret');
  expect(await new Vault(documents, { login: { ...login } }).get(task)).toBe('secret');
  expect(await new Vault(documents, changed).get(task)).toBeUndefined();
  expect(senderOf(changed)).toBe(senderOf({ login }));
  expect(senderOf({ login: { ...login, username: 'colleague' } })).not.toBe(senderOf({ login }));
  expect(senderOf({ apiKey: 'a-good-key' })).toBe('53f5b2582bba3e68');
});
