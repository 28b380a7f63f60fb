import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Logger } from 'pino';
import { count } from '../../batch/problems';
import { hasLeftover, isOpen } from '../../batch/state';
import type { BatchSummary } from '../../batch/summary';
import { addMissingRows, hasAllRows } from '../../records/listing';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import { CALLS_AT_ONCE, inGroups, type StoredObject } from '../../store/store';
import type { Batch, BatchReader } from '../batches/reader';
import { pageOf, type Paging } from './paging';
import { RowCounter } from './row-counter';
import { NEWEST_FIRST, type Order } from './sort';

export interface ListQuery extends Paging {
  ids?: string[];
  test?: (row: BatchSummary) => boolean;
  order: Order;
}

const RETRIED_AFTER_MS = 60_000;
/** An ended batch is cached only after this long, when any pause or cancel that raced its end has been stored. */
const QUIET_AFTER_MS = 60_000;

/** The list of batches. Newest first, it reads no further than the page's end. Any other order reads every row. */
export class BatchList {
  private readonly counter: RowCounter;
  private readonly ended = new LRUCache<BatchSummary, Batch>({
    maxSize: 50_000,
    sizeCalculation: ({ ledger }) => ledger.state.tasks.length + 50,
  });
  private isIndexed = false;

  constructor(
    private readonly documents: Documents,
    private readonly reader: Pick<BatchReader, 'read'>,
  ) {
    this.counter = new RowCounter(documents.store);
  }

  /** Indexes and counts the batches at startup. Lists are correct without this, but slow. */
  async prepare(log: Logger): Promise<void> {
    for (;;) {
      try {
        const added = await addMissingRows(this.documents);
        if (added > 0) log.info(`Indexed ${count(added, 'batch', 'batches')} of an earlier release for the list`);
        await this.counter.count();
        return;
      } catch (error) {
        log.warn({ err: error }, 'The batches could not be indexed, so lists may be slow. It is tried again');
        await sleep(RETRIED_AFTER_MS, undefined, { ref: false });
      }
    }
  }

  async page(query: ListQuery): Promise<BatchSummary[]> {
    const canStop = query.order === NEWEST_FIRST && !query.ids && (await this.hasIndex());
    return pageOf(await this.matches(query, canStop ? query.offset + query.limit : Infinity), query.order, query);
  }

  /** A page of whole batches, and how many match on all pages. */
  async pageWithTotal(query: ListQuery): Promise<{ batches: Batch[]; total: number }> {
    if (query.test || query.ids || !(await this.hasIndex())) {
      const rows = await this.matches(query, Infinity);
      return { batches: await this.batchesOf(pageOf(rows, query.order, query)), total: rows.length };
    }
    const [rows, total] = await Promise.all([this.page(query), this.counter.count()]);
    return { batches: await this.batchesOf(rows), total };
  }

  private async hasIndex(): Promise<boolean> {
    return (this.isIndexed ||= await hasAllRows(this.documents));
  }

  /** It stops once it has `enough`. */
  private async matches({ ids, test = () => true }: ListQuery, enough: number): Promise<BatchSummary[]> {
    const rows: BatchSummary[] = [];
    const limit = pLimit(CALLS_AT_ONCE);
    // Groups are larger than the calls at once, so that one slow read does not hold up the others.
    for await (const group of inGroups(this.entries(ids), Math.min(enough, 1000))) {
      for (const row of await Promise.all(group.map((entry) => limit(() => this.rowAt(entry))))) {
        if (row && test(row)) rows.push(row);
      }
      if (rows.length >= enough) break;
    }
    return rows;
  }

  private async *entries(ids: string[] | undefined): AsyncIterable<StoredObject | string> {
    if (ids) return yield* [...new Set(ids)].filter((id) => /^\d{1,20}$/.test(id)).map(layout.summary);
    for await (const entry of this.documents.store.list((await this.hasIndex()) ? layout.rows : layout.summaries)) {
      if (entry.key.endsWith('.json')) yield entry;
    }
  }

  /** The stored row of an open batch dates from its acceptance, so its current summary is read instead. */
  private async rowAt(entry: StoredObject | string): Promise<BatchSummary | undefined> {
    const [key, listed] = typeof entry === 'string' ? [entry] : [entry.key, entry];
    const stored = await this.documents.readShared<BatchSummary>(key, listed);
    if (!stored || !isOpen(stored.status)) return stored;
    return (await this.reader.read(stored.id, { toShow: true }))?.summary ?? stored;
  }

  private async batchesOf(rows: BatchSummary[]): Promise<Batch[]> {
    const batches = await Promise.all(rows.map(async (row) => this.ended.get(row) ?? this.batchOf(row)));
    return batches.filter((batch) => batch !== undefined);
  }

  /**
   * Reads a batch, and caches an ended one under its row object. That object stays the same until a postscript rewrites
   * the row. A batch with leftover jobs is not cached, since it can still be cancelled.
   */
  private async batchOf(row: BatchSummary): Promise<Batch | undefined> {
    const batch = await this.reader.read(row.id, { toShow: true });
    const isQuiet = Date.now() - (row.endedAt ?? Infinity) > QUIET_AFTER_MS;
    if (batch && isQuiet && !batch.ledger.state.tasks.some(hasLeftover)) this.ended.set(row, batch);
    return batch;
  }
}
