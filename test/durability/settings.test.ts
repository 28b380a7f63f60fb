import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import path from 'node:path';
import { credentialOf, readSettings, SETTING_NAMES } from '../../src/cli/service/settings';
import { perilflow, ROOT, tempDir } from '../support/processes.mjs';

async function refusal(command, env) {
  const dataDir = tempDir();
  const { code, stdout, stderr } = await perilflow([command], {
    PERILFLOW_DATA_DIR: dataDir,
    PERILFLOW_PORT: '0',
    ...env,
  });
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(existsSync(path.join(dataDir, 'temporal.db'))).toBe(false);
  return stderr;
}

test('a busy port is named before anything starts', async () => {
  const other = createServer();
  await once(other.listen(0, '127.0.0.1'), 'listening');
  const { port } = other.address();
  const message = await refusal('serve', { PERILFLOW_PORT: String(port) }).finally(() => other.close());
  expect(message).toBe(`Port ${port} on 127.0.0.1 is in use. Free it, or set PERILFLOW_PORT to another.\n`);
});

test('a data directory that is a file is named', async () => {
  const file = path.join(tempDir(), 'file');
  writeFileSync(file, '');
  expect(await refusal('serve', { PERILFLOW_DATA_DIR: file })).toContain(`Cannot use the data directory ${file}`);
});

test.each([
  ['serve', { PERILFLOW_PORT: '80a' }, 'PERILFLOW_PORT must be a whole number from 0 to 65535, and is "80a".'],
  ['serve', { PERILFLOW_STORE: 'gs://bucket' }, 'PERILFLOW_STORE: The store must be a folder or s3://bucket/prefix'],
  ['serve', { TEMPORAL_ADDRESS: 'http://127.0.0.1' }, 'TEMPORAL_ADDRESS must be a host and a port'],
  ['serve', { TEMPORAL_ADDRESS: '127.0.0.1:99999' }, 'TEMPORAL_ADDRESS must be a host and a port'],
  ['worker', { TEMPORAL_ADDRESS: process.env.TEST_TEMPORAL_ADDRESS }, 'Set RISK_MODELER_BASE_URL'],
  [
    'serve',
    { RISK_MODELER_BASE_URL: 'https://127.0.0.1', RISK_MODELER_USERNAME: 'modeller' },
    'A login needs RISK_MODELER_TENANT_NAME and RISK_MODELER_PASSWORD too.',
  ],
])('%s refuses %j', async (command, env, message) => {
  expect(await refusal(command, env)).toContain(message);
});

test('every bad setting is named at once, and none that may hold a secret is quoted', () => {
  const env = {
    PERILFLOW_POLL_MIN_MS: '0',
    PERILFLOW_LOG_LEVEL: 'loud',
    PERILFLOW_WEBHOOK_ORIGINS: 'https://hooks.example.com/hunter2',
    RISK_MODELER_BASE_URL: 'https://me:hunter2@tenant.example.com',
    RISK_MODELER_API_KEY: 'hunter2\nhunter2',
  };
  for (const name of Object.keys(env)) expect(() => readSettings(env)).toThrow(`${name} must`);
  expect(() => readSettings(env)).not.toThrow('hunter2');
});

test('bounds of polling that cross are refused, and a blank setting is unset', () => {
  expect(() => readSettings({ PERILFLOW_POLL_MIN_MS: '9', PERILFLOW_POLL_MAX_MS: '8' })).toThrow('(9) is above');
  expect(readSettings({ PERILFLOW_HOST: ' ' }).PERILFLOW_HOST).toBe('127.0.0.1');
});

test('an API key wins over a login, whole or not, and a password is taken as it is', () => {
  const login = {
    RISK_MODELER_BASE_URL: 'https://tenant.example',
    RISK_MODELER_TENANT_NAME: ' t ',
    RISK_MODELER_USERNAME: 'u',
    RISK_MODELER_PASSWORD: ' p\n',
  };
  expect(credentialOf(readSettings(login))).toEqual({ login: { tenantName: 't', username: 'u', password: ' p\n' } });
  for (const others of [login, { ...login, RISK_MODELER_PASSWORD: '' }]) {
    expect(credentialOf(readSettings({ ...others, RISK_MODELER_API_KEY: 'key' }))).toEqual({ apiKey: 'key' });
  }
});

test('the page on settings has a row for each', () => {
  const page = readFileSync(path.join(ROOT, 'docs/settings.md'), 'utf8');
  expect(SETTING_NAMES.filter((name) => !page.includes(`\n| \`${name}\``))).toEqual([]);
});
