import { listAt, textAt, type Json } from '../batch/json';
import { encodeUriPart } from '../batch/variables/expand';
import type { Call, Reader } from './client';
import { PlatformFailure } from './failure';

/**
 * The page size that every list honours. A list may cap a larger page, and is assumed to do so at a multiple of this.
 */
const PAGE = 100;

/**
 * How a filter escapes a quote or a backslash is not known. A name with one is matched here, on the unfiltered list.
 */
export const NEEDS_ESCAPE = /["\\]/;

export const refusal = (code: string, message: string): PlatformFailure =>
  new PlatformFailure('refused', { code, message });

export interface ListCall extends Call {
  /** A multiple of 100. */
  pageSize?: number;
  /** Reads one page, and may try it again. Without that, a long list is read from its start after any failure. */
  persist?: <Page>(read: () => Promise<Page>) => Promise<Page>;
}

/** Every row of a list. Pages do not say whether more follow, and some lists ignore `offset`. */
export async function* rowsOf(
  client: Reader,
  path: string,
  query: Record<string, string>,
  idField: string | ((row: Json) => string),
  { pageSize = PAGE, persist = (read) => read(), ...call }: ListCall = {},
): AsyncGenerator<Json> {
  const seen = new Set<string | undefined>();
  const idOf = typeof idField === 'string' ? (row: Json) => textAt(row, idField) : idField;
  for (let offset = 0; ;) {
    const parts = Object.entries({ ...query, limit: pageSize, offset }).map(
      ([name, value]) => `${name}=${encodeUriPart(String(value))}`,
    );
    const reply = await persist(() => client.get(`${path}?${parts.join('&')}`, call));
    const rows = Array.isArray(reply) ? reply : [...listAt(reply, 'items'), ...listAt(reply, 'workflows')];
    const total = textAt(reply, 'count') ?? textAt(reply, 'totalMatchCount');
    if (!Array.isArray(reply) && total === undefined && rows.length === 0) {
      throw refusal('UNREADABLE-LIST', `${path} did not answer with a list.`);
    }
    const fresh = rows.filter((row) => !seen.has(idOf(row)));
    if (rows.length > 0 && fresh.length === 0) {
      throw refusal(
        'REPEATED-PAGE',
        `${path} gave the same rows again at offset ${offset}, so its end cannot be read.`,
      );
    }
    for (const row of fresh) seen.add(idOf(row));
    yield* fresh;
    offset += rows.length;
    // A list that gives more than a page has ignored `limit`, and given all it has.
    const isFull = rows.length % PAGE === 0 && rows.length <= pageSize;
    if (rows.length === 0 || (!isFull && offset >= Number(total ?? 0))) return;
  }
}

export async function firstOf(rows: AsyncIterable<Json>, most = Infinity): Promise<Json[]> {
  const taken: Json[] = [];
  for await (const row of rows) if (taken.push(row) >= most) break;
  return taken;
}
