import { z } from 'zod';
import type { BatchSummary } from '../../batch/summary';
import type { Fields } from './filter';

/** What the lists of both dialects share. */

const MOST_ROWS = 1000;

const wholeNumber = (least: number, most: number) => {
  const error = `Use a whole number from ${least} to ${most}.`;
  const digits = (given: unknown) => (typeof given === 'string' && /^\d+$/.test(given) ? Number(given) : given);
  return z.preprocess(digits, z.int({ error }).min(least, { error }).max(most, { error }));
};

export const paging = {
  limit: wholeNumber(1, MOST_ROWS).default(100),
  offset: wholeNumber(0, 2 ** 31 - 1)
    .default(0)
    .describe('In rows, not pages.'),
};

export const BATCH_FIELDS: Fields<BatchSummary> = {
  jobId: { read: ({ id }) => Number(id), kind: 'number' },
  name: { read: ({ name }) => name },
  type: { read: () => 'BATCH' },
  status: { read: ({ status }) => status },
  progress: { read: ({ progress }) => progress, kind: 'number' },
  priority: { read: ({ priority }) => priority ?? 'medium' },
  userName: { read: ({ startedBy }) => startedBy.name },
  entitlement: { read: ({ entitlement }) => entitlement },
  dialect: { read: ({ dialect }) => dialect },
  retryOf: { read: ({ retryOf }) => retryOf },
  submittedAt: { read: ({ submittedAt }) => submittedAt, kind: 'time' },
  startedAt: { read: ({ startedAt }) => startedAt, kind: 'time' },
  endedAt: { read: ({ endedAt }) => endedAt, kind: 'time' },
};

/** Ties go newest first and then by id, so that pages neither overlap nor leave gaps. */
export function pageOf(
  rows: BatchSummary[],
  compare: (a: BatchSummary, b: BatchSummary) => number,
  { limit, offset }: { limit: number; offset: number },
): BatchSummary[] {
  const sorted = rows.toSorted((a, b) => compare(a, b) || b.submittedAt - a.submittedAt || Number(a.id) - Number(b.id));
  return sorted.slice(offset, offset + limit);
}
