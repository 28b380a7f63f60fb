import { z } from 'zod';
import { checked } from './refusal';

const count = z.int().nonnegative();
const pattern = z.string().transform((source, context) => {
  try {
    return new RegExp(source);
  } catch {
    context.addIssue('Expected a regular expression');
    return z.NEVER;
  }
});

const requestRuleSchema = z.strictObject({
  on: z.literal('request'),
  method: z.string().toUpperCase().optional(),
  path: pattern.optional(),
  body: z.string().optional(),
  times: count.optional(),
  every: z.int().positive().default(1),
  probability: z.number().min(0).max(1).default(1),
  seed: z.int().default(1),
  action: z.enum(['dropReply', 'dropRequest', 'hold', 'delay', 'respond']),
  ms: count.max(600_000).default(1000),
  status: z.int().min(200).max(599).default(500),
  code: z.string().default('INT-999'),
  message: z.string().default('A fault rule of the sandbox gave this answer.'),
  html: z.union([z.boolean(), z.string()]).optional(),
  retryAfter: z.union([z.number(), z.string()]).optional(),
  headers: z.record(z.string(), z.string()).default({}),
});

const jobRuleSchema = z.strictObject({
  on: z.literal('job'),
  type: z.string().optional(),
  body: z.string().optional(),
  portfolio: z.string().optional(),
  times: count.optional(),
  ms: z.number().nonnegative().optional(),
  hold: z.enum(['QUEUED', 'RUNNING']).optional(),
  fail: z.strictObject({ code: z.string(), message: z.string() }).optional(),
  status: z.string().min(1).optional(),
  log: z.record(z.string(), z.unknown()).optional(),
  padOutputBytes: count.max(100_000_000).optional(),
  importAccounts: count.optional(),
  importErrors: z.array(z.string()).optional(),
  exportAnalyses: count.optional(),
  // A larger ZIP would need the 64-bit format.
  downloadBytes: count.min(1000).max(4_000_000_000).optional(),
});

const downloadRuleSchema = z.strictObject({
  on: z.literal('download'),
  path: pattern.optional(),
  times: count.optional(),
  action: z.enum(['html', 'short', 'stall', 'corrupt', 'expire', 'redirect', 'ignoreRange']),
  afterBytes: count.optional(),
  to: z.string().optional(),
});

const rulesSchema = z.array(z.discriminatedUnion('on', [requestRuleSchema, jobRuleSchema, downloadRuleSchema]));

export type RequestRule = z.output<typeof requestRuleSchema>;
export type DownloadRule = z.output<typeof downloadRuleSchema>;
export type JobRule = z.output<typeof jobRuleSchema>;

/** Mulberry32: the same seed gives the same faults. */
function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** Job types for which the vendor has two names. */
const SYNONYMS = new Map([
  ['EXPOSURE_BATCH_EDIT', 'BULK_EDIT'],
  ['PublicLiveEdmAccumulationEngine', 'ACCUMULATION'],
]);
const canonicalType = (type: string): string => SYNONYMS.get(type) ?? type;

function spend(rule: { times?: number }): void {
  if (rule.times !== undefined) rule.times--;
}

/** The fault rules in force, and the replies that they hold back. */
export class Faults {
  private requestRules: { rule: RequestRule; matches: number; random: () => number }[] = [];
  private jobRules: JobRule[] = [];
  private downloadRules: DownloadRule[] = [];
  private heldReplies: (() => void)[] = [];

  add(given: unknown): void {
    for (const rule of checked(rulesSchema, [given].flat())) {
      if (rule.on === 'job') this.jobRules.push(rule);
      else if (rule.on === 'download') this.downloadRules.push(rule);
      else this.requestRules.push({ rule, matches: 0, random: seededRandom(rule.seed) });
    }
  }

  clear(): void {
    this.requestRules = [];
    this.jobRules = [];
    this.downloadRules = [];
  }

  forRequest(method: string, path: string, body: string): RequestRule | undefined {
    for (const entry of this.requestRules) {
      const { rule } = entry;
      if (rule.times === 0 || (rule.method ?? method) !== method) continue;
      if (rule.path?.test(path) === false || !body.includes(rule.body ?? '')) continue;
      if (++entry.matches % rule.every !== 0 || entry.random() >= rule.probability) continue;
      spend(rule);
      return rule;
    }
    return undefined;
  }

  /**
   * The first rule that matches a job. A native batch matches only rules for BATCH, so that the others reach its
   * members.
   */
  forJob(type: string, path: string, body: unknown, portfolio?: string): Partial<JobRule> {
    if (this.jobRules.length === 0) return {};
    const text = `${path} ${JSON.stringify(body)}`;
    const rule = this.jobRules.find(
      (candidate) =>
        candidate.times !== 0 &&
        (candidate.type === undefined ? type !== 'BATCH' : canonicalType(candidate.type) === canonicalType(type)) &&
        (candidate.portfolio ?? portfolio) === portfolio &&
        text.includes(candidate.body ?? ''),
    );
    if (rule) spend(rule);
    return { ...rule };
  }

  forDownload(path: string): DownloadRule | undefined {
    const rule = this.downloadRules.find((candidate) => candidate.times !== 0 && candidate.path?.test(path) !== false);
    if (rule) spend(rule);
    return rule;
  }

  holdReply(): Promise<void> {
    return new Promise((resolve) => this.heldReplies.push(resolve));
  }

  releaseReplies(): void {
    for (const release of this.heldReplies.splice(0)) release();
  }
}
