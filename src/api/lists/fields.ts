import { quote, suggest } from '../../batch/problems';
import type { BatchSummary } from '../../batch/summary';
import { badRequest, type Refused } from '../http/refusal';
import { BATCH_TYPE } from '../replies';
import { priorityOf } from '../views/common';

/** The fields that a list can be filtered and sorted by. Their names and their texts ignore case. */

export type Value = string | number;

export interface Field {
  kind: 'text' | 'number' | 'time';
  read: (row: BatchSummary) => Value | undefined;
}

const text = (read: (row: BatchSummary) => string | undefined): Field => ({
  kind: 'text',
  read: (row) => read(row)?.toLowerCase(),
});

export const FIELDS: Record<string, Field> = {
  jobId: { kind: 'number', read: ({ id }) => Number(id) },
  name: text(({ name }) => name),
  type: text(() => BATCH_TYPE),
  status: text(({ status }) => status),
  progress: { kind: 'number', read: ({ progress }) => progress },
  priority: text(priorityOf),
  userName: text(({ startedBy }) => startedBy.name),
  entitlement: text(({ entitlement }) => entitlement),
  dialect: text(({ dialect }) => dialect),
  retryOf: text(({ retryOf, isFrom }) => (isFrom ? undefined : retryOf)),
  from: text(({ retryOf, isFrom }) => (isFrom ? retryOf : undefined)),
  submittedAt: { kind: 'time', read: ({ submittedAt }) => submittedAt },
  startedAt: { kind: 'time', read: ({ startedAt }) => startedAt },
  endedAt: { kind: 'time', read: ({ endedAt }) => endedAt },
};

export const FIELD_NAMES = Object.keys(FIELDS);

export const badParameter = (parameter: string, message: string, code = 'CLIENT-027'): Refused =>
  badRequest([{ code, message, path: [parameter] }]);

export function fieldNamed(name: string, parameter: string): Field {
  const [, field] = Object.entries(FIELDS).find(([known]) => known.toLowerCase() === name.toLowerCase()) ?? [];
  if (field) return field;
  throw badParameter(parameter, `There is no field ${quote(name)}.${suggest(name, FIELD_NAMES)}`);
}
