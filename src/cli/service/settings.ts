import path from 'node:path';
import { z } from 'zod';
import { PATH_PREFIX } from '../../api/http/prefix';
import { networkProblem } from '../../network/settings';
import type { Credential } from '../../platform/access';
import { Documents } from '../../store/documents';
import { openStore } from '../../store/open-store';
import type { S3Encryption } from '../../store/s3-store';
import { checkCreatesOnce } from '../../store/store';
import { UserError } from '../user-error';

/** Every setting of the service. docs/settings.md describes them. */

function wholeNumber(least: number, most: number) {
  const error = `must be a whole number from ${least} to ${most}`;
  return z.string().regex(/^\d+$/, error).transform(Number).pipe(z.number().min(least, error).max(most, error));
}

const isPlainUrl = (text: string): boolean => {
  if (!URL.canParse(text) || !/^https?:\/\//i.test(text)) return false;
  const { username, password, search, hash } = new URL(text);
  return !username && !password && !search && !hash;
};
const url = (example: string) =>
  z
    .string()
    .refine(isPlainUrl, `must be an http or https URL with no user and no query, such as ${example}`)
    .transform((text) => text.replace(/\/+$/, ''));
const headerValue = z.string().regex(/^[ -~]+$/, 'must be one line of plain ASCII');
const port = wholeNumber(0, 65_535);
const interval = wholeNumber(1, 3_600_000);
const ENCRYPTIONS = ['AES256', 'aws:kms', 'aws:kms:dsse'] as const;
const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'silent'] as const;

const origins = z
  .string()
  .transform((text) => text.split(/[\s,]+/).filter(Boolean))
  .refine(
    (all) => all.every((one) => isPlainUrl(one) && new URL(one).pathname === '/' && !one.includes('*')),
    'must list origins with no path and no wildcard, such as https://hooks.example.com',
  )
  .transform((all) => all.map((one) => new URL(one).origin));

const schema = z.object({
  PERILFLOW_HOST: z.string().default('127.0.0.1'),
  PERILFLOW_PORT: port.optional(),
  PERILFLOW_METRICS_PORT: port.optional(),
  PERILFLOW_DATA_DIR: z.string().default('.perilflow'),
  PERILFLOW_STORE: z.string().optional(),
  PERILFLOW_S3_ENCRYPTION: z.enum(ENCRYPTIONS, `must be one of ${ENCRYPTIONS.join(', ')}`).optional(),
  PERILFLOW_S3_KMS_KEY_ID: headerValue.optional(),
  PERILFLOW_PATH_PREFIX: z
    .string()
    .transform((text) => text.replace(/\/$/, ''))
    .refine((text) => text === '' || PATH_PREFIX.test(text), 'must be a path such as /perilflow')
    .optional(),
  PERILFLOW_TASK_QUEUE: z.string().max(200, 'must have 200 characters at most').default('perilflow'),
  PERILFLOW_MAX_MODEL_JOBS: wholeNumber(1, 10_000).optional(),
  PERILFLOW_MAX_OTHER_JOBS: wholeNumber(1, 10_000).optional(),
  PERILFLOW_POLL_MIN_MS: interval.optional(),
  PERILFLOW_POLL_MAX_MS: interval.optional(),
  PERILFLOW_LIST_LAG_MS: interval.optional(),
  PERILFLOW_SUBMIT_PATIENCE_SECONDS: wholeNumber(0, 72_000).default(1800),
  PERILFLOW_HISTORY_LIMIT: wholeNumber(20, 30_000).optional(),
  PERILFLOW_RATE_LIMIT: wholeNumber(0, 1_000_000).default(100),
  PERILFLOW_WEBHOOK_ORIGINS: origins.default([]),
  PERILFLOW_WEBHOOK_SECRET: z
    .string()
    .refine((secret) => secret !== 'whsec_', 'must go on after whsec_')
    .optional(),
  PERILFLOW_WEBHOOK_PATIENCE_SECONDS: wholeNumber(0, 604_800).default(86_400),
  PERILFLOW_TEMPORAL_UI_URL: url('http://127.0.0.1:8233').optional(),
  PERILFLOW_LOG_LEVEL: z
    .string()
    .toLowerCase()
    .pipe(z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`))
    .optional(),
  PERILFLOW_SANDBOX_URL: url('http://127.0.0.1:8090').optional(),
  RISK_MODELER_BASE_URL: url('https://api-euw1.rms.com').optional(),
  RISK_MODELER_API_KEY: headerValue.optional(),
  RISK_MODELER_TENANT_NAME: z.string().optional(),
  RISK_MODELER_USERNAME: z.string().optional(),
  RISK_MODELER_PASSWORD: z.string().optional(),
  RISK_MODELER_RESOURCE_GROUP_ID: headerValue.optional(),
});

export type Settings = z.output<typeof schema>;
export const SETTING_NAMES = Object.keys(schema.shape);

/** These may hold a secret, so a message does not quote them. */
const UNQUOTED = /KEY|SECRET|PASSWORD|URL|ORIGINS/;

/** A blank value counts as unset. A password is taken as it is, since it may begin or end with a space. */
const valueOf = (name: string, env: NodeJS.ProcessEnv) =>
  (name === 'RISK_MODELER_PASSWORD' ? env[name] : env[name]?.trim()) || undefined;

/** Returns the settings, with each invalid one treated as unset, and the problems by the setting's name. */
export function examineSettings(env = process.env): { settings: Settings; problems: Map<string, string> } {
  const given = Object.fromEntries(SETTING_NAMES.map((name) => [name, valueOf(name, env)]));
  const problems = new Map<string, string>();
  for (const {
    path: [key],
    message,
  } of schema.safeParse(given).error?.issues ?? []) {
    const name = String(key);
    problems.set(name, `${name} ${message}${UNQUOTED.test(name) ? '' : `, and is ${JSON.stringify(given[name])}`}.`);
  }
  const good = schema.parse(Object.fromEntries(Object.entries(given).filter(([name]) => !problems.has(name))));
  const { PERILFLOW_POLL_MIN_MS: least = 0, PERILFLOW_POLL_MAX_MS: most = Infinity } = good;
  if (least > most) {
    problems.set('PERILFLOW_POLL_MIN_MS', `PERILFLOW_POLL_MIN_MS (${least}) is above PERILFLOW_POLL_MAX_MS (${most}).`);
  }
  const wayOut = networkProblem(env);
  if (wayOut) problems.set('network', wayOut);
  return { settings: { ...good, PERILFLOW_DATA_DIR: path.resolve(good.PERILFLOW_DATA_DIR) }, problems };
}

export function readSettings(env = process.env): Settings {
  const { settings, problems } = examineSettings(env);
  if (problems.size > 0) throw new UserError([...problems.values()].join('\n'));
  return settings;
}

const LOGIN_NAMES = ['RISK_MODELER_TENANT_NAME', 'RISK_MODELER_USERNAME', 'RISK_MODELER_PASSWORD'] as const;

export const platformUrlOf = (settings: Settings): string | undefined =>
  settings.RISK_MODELER_BASE_URL ?? settings.PERILFLOW_SANDBOX_URL;

/** The API key, or else the login, which are for RISK_MODELER_BASE_URL alone. Throws if only a part of the login is set. */
export function credentialOf(settings: Settings): Credential | undefined {
  if (!settings.RISK_MODELER_BASE_URL) return undefined;
  if (settings.RISK_MODELER_API_KEY) return { apiKey: settings.RISK_MODELER_API_KEY };
  const [tenantName, username, password] = LOGIN_NAMES.map((name) => settings[name]);
  if (tenantName && username && password) return { login: { tenantName, username, password } };
  const missing = LOGIN_NAMES.filter((name) => !settings[name]);
  if (missing.length === LOGIN_NAMES.length) return undefined;
  throw new UserError(`A login needs ${missing.join(' and ')} too. Or set RISK_MODELER_API_KEY in its place.`);
}

/** A warning, if a key or login is set and no tenant is. */
export function unusedCredential(settings: Settings): string | undefined {
  const name = (['RISK_MODELER_API_KEY', ...LOGIN_NAMES] as const).findLast((one) => settings[one]);
  return name && !settings.RISK_MODELER_BASE_URL
    ? `RISK_MODELER_BASE_URL is not set, so ${name} is not used.`
    : undefined;
}

export function checkWebhookSettings({
  PERILFLOW_WEBHOOK_ORIGINS: origins,
  PERILFLOW_WEBHOOK_SECRET: secret,
}: Settings): void {
  if (origins.length > 0 && !secret)
    throw new UserError('Set PERILFLOW_WEBHOOK_SECRET: PERILFLOW_WEBHOOK_ORIGINS needs it for signing.');
}

/** Where the store is, the setting that says so, and how its objects are to be encrypted. */
export function storeOf(settings: Settings): { location: string; setting: string; encryption: S3Encryption } {
  const { PERILFLOW_STORE, PERILFLOW_DATA_DIR, PERILFLOW_S3_ENCRYPTION, PERILFLOW_S3_KMS_KEY_ID: kmsKeyId } = settings;
  return {
    location: PERILFLOW_STORE ?? path.join(PERILFLOW_DATA_DIR, 'store'),
    setting: PERILFLOW_STORE ? 'PERILFLOW_STORE' : 'PERILFLOW_DATA_DIR',
    encryption: { algorithm: PERILFLOW_S3_ENCRYPTION ?? (kmsKeyId ? 'aws:kms' : undefined), kmsKeyId },
  };
}

/** Opens the store and checks it. `forBatches` also checks "write if absent", which keeps a job from starting twice. */
export async function openDocuments(settings: Settings, { forBatches = false } = {}): Promise<Documents> {
  const { location, setting, encryption } = storeOf(settings);
  try {
    const store = openStore(location, encryption);
    await store.check();
    if (forBatches) await checkCreatesOnce(store);
    return new Documents(store);
  } catch (error) {
    throw new UserError(`${setting}: ${(error as Error).message}`);
  }
}
