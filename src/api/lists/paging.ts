import { z } from 'zod';
import type { BatchSummary } from '../../batch/summary';
import type { Order } from './sort';

const MOST_ROWS = 1000;

const wholeNumber = (least: number, most: number) => {
  const error = `Use a whole number from ${least} to ${most}.`;
  const digits = (given: unknown) => (typeof given === 'string' && /^\d+$/.test(given) ? Number(given) : given);
  return z.preprocess(digits, z.int({ error }).min(least, { error }).max(most, { error }));
};

export const paging = {
  limit: wholeNumber(1, MOST_ROWS).prefault(100).describe('The most rows to give. A shorter page is the last.'),
  offset: wholeNumber(0, 2 ** 31 - 1)
    .prefault(0)
    .describe('How many rows to skip.'),
};

export interface Paging {
  limit: number;
  offset: number;
}

/** Ties go newest first and then by id, so that pages neither overlap nor leave gaps. */
export function pageOf(rows: BatchSummary[], compare: Order, { limit, offset }: Paging): BatchSummary[] {
  const sorted = rows.toSorted((a, b) => compare(a, b) || b.submittedAt - a.submittedAt || Number(a.id) - Number(b.id));
  return sorted.slice(offset, offset + limit);
}
