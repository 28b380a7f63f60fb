import { z } from 'zod';
import type { Json } from '../batch/json';
import { Findings, type Problem } from '../batch/problems';
import { readFields } from '../batch/request/fields';
import { batchRequestSchema, legacyRequestSchema } from '../batch/request/schemas';
import { PRIORITIES, type Priority } from '../batch/state';

/** The bodies that the API has beyond those of the two dialects. */

export const anyRequestSchema = z.union([batchRequestSchema, legacyRequestSchema]);

/** The vendor does not publish these spellings, so case, spaces and the single L are all taken. */
const spelt = <Word extends string>(words: readonly Word[], tidy: (given: string) => string) =>
  z.preprocess(
    (given) => (typeof given === 'string' ? tidy(given) : given),
    z.enum(words, { error: `Use ${words.join(', ')}.` }),
  );

const status = spelt(['CANCELLED'], (given) => given.trim().replace(/^cancel(l?ed|_requested)?$/i, 'CANCELLED'));
const priority = spelt(PRIORITIES, (given) => given.toLowerCase().replace(/[\s_-]/g, ''));

export const jobChangeSchema = z
  .strictObject({ status: status.optional(), priority: priority.optional() })
  .meta({ description: 'One of the two fields.', minProperties: 1, maxProperties: 1 });

export type JobChange = Priority | 'CANCELLED';

export function readJobChange(value: Json): { change: JobChange; problems?: undefined } | { problems: Problem[] } {
  const findings = new Findings();
  const given = readFields(jobChangeSchema, value, [], findings);
  const refusal = (code: string, message: string) => ({ problems: [{ code, message, path: [] }] });
  if (findings.problems.length > 0) return { problems: findings.shown };
  if (given.status && given.priority) return refusal('JOB-601', 'Give "status" or "priority", not both.');
  const change = given.status ?? given.priority;
  return change ? { change } : refusal('JOB-608', 'Give "status": "CANCELLED", or a "priority".');
}
