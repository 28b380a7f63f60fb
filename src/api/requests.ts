import { z } from 'zod';
import { isObject, type Json, type JsonObject } from '../batch/json';
import { CODES, Findings, type Problem } from '../batch/problems';
import { readFields } from '../batch/request/fields';
import { batchRequestSchema, legacyRequestSchema, resultsSchema } from '../batch/request/schemas';
import type { WantedResults } from '../batch/results/wanted';
import { PRIORITIES, type Priority } from '../batch/state';

/** The bodies that the API has beyond those of the two dialects. */

export const queryFlag = z
  .enum(['true', 'false'], { error: 'Use true or false.' })
  .transform((text) => text === 'true');

export const startQuery = z.object({
  from: z
    .string()
    .meta({ pattern: '^[0-9]+$' })
    .optional()
    .describe('An ended batch. Each of its tasks whose request, files and inputs are unchanged is kept.'),
  strict: queryFlag.optional().describe('Refuses the request for whatever a tenant would refuse of its tasks.'),
});

export const planQuery = startQuery.extend({
  names: queryFlag
    .optional()
    .describe("Has a worker look a cycle's names up too, for 10 s at most. It needs the right to start a batch."),
});

export type StartQuery = z.output<typeof startQuery>;
export type PlanQuery = z.output<typeof planQuery>;

/** An enum that is tidied before it is checked. The vendor does not publish its spellings, so we accept variants. */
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

export const storedCycleSchema = z
  .strictObject({
    cycleFile: z.string().describe('The id of the uploaded cycle: YAML, JSON or a workbook.'),
    files: z
      .record(z.string(), z.string())
      .optional()
      .describe('The id of each file that it names, by the name as it is written there.'),
  })
  .describe('A cycle that was uploaded, with its files.');

export type StoredCycle = z.input<typeof storedCycleSchema>;

const writtenCycleSchema = z
  .looseObject({ cycle: z.string().describe('Its name.') })
  .describe('A cycle with its sections, such as `portfolios` and `analyses`. Its files are ids.');

export const cycleRequestSchema = z.union([writtenCycleSchema, storedCycleSchema]);

export const anyRequestSchema = z.union([batchRequestSchema, legacyRequestSchema, cycleRequestSchema]);

/** An output is part of the batch's state, which is written after every change. */
const MOST_OUTPUT_BYTES = 256 * 1024;

export const approvalSchema = z.strictObject({
  approved: z.boolean({ error: 'Give true to approve, or false to reject.' }),
  output: z
    .custom<JsonObject>((value) => isObject(value), 'Use an object, such as {"rows": 12}.')
    .meta({ type: 'object', description: "Becomes the task's output, for later tasks to read." })
    .optional(),
  comment: z.string().max(2000, 'A comment has 2,000 characters at most.').optional(),
});

export type ApprovalRequest = z.input<typeof approvalSchema>;

export function readApproval(value: Json): { answer: ApprovalRequest; problems?: undefined } | { problems: Problem[] } {
  const findings = new Findings();
  const { approved = true, output, comment } = readFields(approvalSchema, value, [], findings);
  if (output && !approved) findings.problem(CODES.invalid, ['output'], 'A rejection has no output. Give a "comment".');
  if (output && new TextEncoder().encode(JSON.stringify(output)).length > MOST_OUTPUT_BYTES) {
    findings.problem(CODES.overLimit, ['output'], `An output holds ${MOST_OUTPUT_BYTES / 1024} KB at most.`);
  }
  return findings.problems.length > 0 ? { problems: findings.shown } : { answer: { approved, output, comment } };
}

export function readWantedResults(
  value: Json,
): { wanted: Partial<WantedResults>; problems?: undefined } | { problems: Problem[] } {
  const findings = new Findings();
  const wanted = readFields(resultsSchema, value, [], findings);
  return findings.problems.length > 0 ? { problems: findings.shown } : { wanted };
}
