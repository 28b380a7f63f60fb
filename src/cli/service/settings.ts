import path from 'node:path';
import { z } from 'zod';
import { Documents } from '../../store/documents';
import { openStore } from '../../store/open-store';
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
  PERILFLOW_TASK_QUEUE: z.string().max(200, 'must have 200 characters at most').default('perilflow'),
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
  PERILFLOW_TEMPORAL_UI_URL: url('http://127.0.0.1:8233').optional(),
  PERILFLOW_LOG_LEVEL: z
    .string()
    .toLowerCase()
    .pipe(z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`))
    .optional(),
  RISK_MODELER_BASE_URL: url('https://api-euw1.rms.com').optional(),
  RISK_MODELER_API_KEY: headerValue.optional(),
  RISK_MODELER_RESOURCE_GROUP_ID: headerValue.optional(),
});

export type Settings = z.output<typeof schema>;
export const SETTING_NAMES = Object.keys(schema.shape);

/** These may hold a secret, so a message does not quote them. */
const UNQUOTED = /KEY|SECRET|URL|ORIGINS/;

/** Reads the environment. A blank value counts as unset. */
export function readSettings(env = process.env): Settings {
  const given = Object.fromEntries(SETTING_NAMES.map((name) => [name, env[name]?.trim() || undefined]));
  const { data, error } = schema.safeParse(given);
  if (error) {
    const lines = error.issues.map(({ path: [key], message }) => {
      const name = String(key);
      return `${name} ${message}${UNQUOTED.test(name) ? '' : `, and is ${JSON.stringify(given[name])}`}.`;
    });
    throw new UserError(lines.join('\n'));
  }
  const { PERILFLOW_POLL_MIN_MS: least = 0, PERILFLOW_POLL_MAX_MS: most = Infinity } = data;
  if (least > most) throw new UserError(`PERILFLOW_POLL_MIN_MS (${least}) is above PERILFLOW_POLL_MAX_MS (${most}).`);
  return { ...data, PERILFLOW_DATA_DIR: path.resolve(data.PERILFLOW_DATA_DIR) };
}

/** Opens the store, and makes sure that it can be used, and with `forBatches` that it can keep a job from starting twice. */
export async function openDocuments(
  { PERILFLOW_STORE, PERILFLOW_DATA_DIR }: Settings,
  { forBatches = false } = {},
): Promise<Documents> {
  try {
    const store = openStore(PERILFLOW_STORE ?? path.join(PERILFLOW_DATA_DIR, 'store'));
    await store.check();
    if (forBatches) await checkCreatesOnce(store);
    return new Documents(store);
  } catch (error) {
    throw new UserError(`${PERILFLOW_STORE ? 'PERILFLOW_STORE' : 'PERILFLOW_DATA_DIR'}: ${(error as Error).message}`);
  }
}
