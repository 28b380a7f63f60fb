import { z } from 'zod';
import { checked } from './refusal';

const count = z.number().nonnegative();
const slots = z.int().positive().nullable().default(null);
const obedience = z.enum(['honour', 'ignore']);

export const loginSchema = z.object({ tenantName: z.string(), username: z.string(), password: z.string() });

const settingsSchema = z.strictObject({
  strict: z.boolean().default(false),
  jobMs: count.default(1500),
  queueMs: count.default(0),
  modelSlots: slots,
  otherSlots: slots,
  location: z.enum(['absolute', 'relative', 'missing', 'foreign']).default('absolute'),
  createStatus: z.literal([201, 202]).default(201),
  listFilter: obedience.default('honour'),
  listOffset: obedience.default('honour'),
  listSort: obedience.default('honour'),
  listLagMs: count.default(0),
  countLagMs: count.default(0),
  edmLagMs: count.default(0),
  upgradeJobs: z.enum(['riskdata', 'legacy']).default('riskdata'),
  regionNames: z.enum(['none', 'some', 'all']).default('some'),
  groupRegions: z.enum(['own', 'members']).default('own'),
  uncomputed: z.enum(['empty', 'refuse']).default('empty'),
  accountResults: z.enum(['PORTFOLIO', 'ACCOUNT']).default('PORTFOLIO'),
  requestIds: obedience.default('honour'),
  users: z.record(z.string(), z.string()).default({}),
  revokedKeys: z.array(z.string()).default([]),
  logins: z.array(loginSchema).default([]),
  tokenSeconds: count.default(3600),
  nativeBatch: z.enum(['accept', 'refuse']).default('accept'),
  exposuresInlineLimit: count.default(256 * 1024),
  credentialUploads: count.nullable().default(null),
});

/** Each setting is described in docs/sandbox.md. */
export type SandboxSettings = z.output<typeof settingsSchema>;

export function readSettings(given: object): SandboxSettings {
  return checked(settingsSchema, given);
}
