import type { BatchSummary } from '../../batch/summary';
import { badParameter, fieldNamed, FIELDS, type Field } from './fields';

export type Order = (a: BatchSummary, b: BatchSummary) => number;

/** The order in which the store keeps the rows. */
export const NEWEST_FIRST: Order = (a, b) => b.submittedAt - a.submittedAt;

/** Rows without a value come last. */
export function orderBy(field: Field, direction: string): Order {
  const sign = direction.toUpperCase() === 'DESC' ? -1 : 1;
  if (sign < 0 && field === FIELDS.submittedAt) return NEWEST_FIRST;
  return (a, b) => {
    const [one, other] = [field.read(a), field.read(b)];
    if (one === undefined || other === undefined) return Number(one === undefined) - Number(other === undefined);
    return sign * (Number(one > other) - Number(one < other));
  };
}

/** The vendor's `sort`. */
export function readSort(text: string): Order {
  if (text.includes(',')) throw badParameter('sort', 'Sort by one field.', 'CLIENT-028');
  const [, name, direction = 'ASC'] = /^(\S+)(?:\s+(ASC|DESC))?$/i.exec(text.trim()) ?? [];
  if (name === undefined) throw badParameter('sort', 'Give a field, and then ASC or DESC.');
  return orderBy(fieldNamed(name, 'sort'), direction);
}
