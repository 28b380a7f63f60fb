import { z } from 'zod';
import type { Job } from '../jobs/job';
import { checked, idSchema, refuse } from '../refusal';
import { compare, fieldNamed, parseFilter, type Fields, type Quotes } from './filter';
import type { Reply } from './reply';
import type { Exchange } from './route';

const DEFAULT_LIMIT = 100;
const limitSchema = idSchema.pipe(z.number().min(1).max(1000));

export function filtered<Item>(
  { query, settings }: Exchange,
  items: Item[],
  fields: Fields<Item>,
  parameter = 'filter',
  quotes?: Quotes,
): Item[] {
  const filter = query.get(parameter)?.trim();
  return filter && settings.listFilter === 'honour' ? items.filter(parseFilter(filter, fields, quotes)) : items;
}

/** `sort` is `field`, `field ASC` or `field DESC`. */
export function sorted<Item>({ settings }: Exchange, items: Item[], fields: Fields<Item>, sort: string | null): Item[] {
  if (!sort || settings.listSort === 'ignore') return items;
  if (sort.includes(',')) refuse('CLIENT-028', 'A list can be sorted by one field only.');
  const [name = '', direction = 'ASC'] = sort.trim().split(/\s+/);
  const field = fieldNamed(fields, name);
  const sign = direction.toUpperCase() === 'DESC' ? -1 : 1;
  return items.toSorted((left, right) => sign * compare(field(left), field(right)));
}

/** One page of a list. As on the platform, nothing shows that there is more. */
export function paged<Item>({ query, settings }: Exchange, items: Item[]): Item[] {
  const limit = checked(limitSchema, query.get('limit') ?? DEFAULT_LIMIT, 'limit');
  const offset = settings.listOffset === 'honour' ? checked(idSchema, query.get('offset') ?? 0, 'offset') : 0;
  return items.slice(offset, offset + limit);
}

export function listed<Item>(exchange: Exchange, items: Item[], fields: Fields<Item>): Item[] {
  return paged(exchange, sorted(exchange, filtered(exchange, items, fields), fields, exchange.query.get('sort')));
}

export function fieldsNamed<Row extends object>(names: string[]): Fields<Row> {
  const valueOf = (value: unknown): string | number | undefined => {
    if (typeof value === 'boolean') return String(value);
    return typeof value === 'number' || typeof value === 'string' ? value : undefined;
  };
  return Object.fromEntries(names.map((name) => [name, (row: Row) => valueOf(Reflect.get(row, name))]));
}

/** For flat rows that can be filtered by each of their own fields. */
export const fieldsOf = <Row extends object>(rows: Row[]): Fields<Row> => fieldsNamed(Object.keys(rows[0] ?? {}));

export function list(exchange: Exchange, rows: object[]): Reply {
  return { body: rows.length === 0 ? [] : listed(exchange, rows, fieldsOf(rows)) };
}

/** A job can be read by its id at once, but gets into the lists only after a while. */
export function listableJobs({ engine, settings }: Exchange): Job[] {
  const latest = Date.now() - settings.listLagMs;
  return engine.submitted().filter(({ createdAt }) => createdAt <= latest);
}

/** Shuffles jobs, so that no caller relies on their order. The order is stable, so paging still works. */
export function shuffled<Item extends { jobId: number }>(jobs: Item[]): Item[] {
  const rank = ({ jobId }: Item): number => Math.imul(jobId, 0x9e3779b1) >>> 0;
  return jobs.toSorted((left, right) => rank(left) - rank(right));
}
