import { NAME_CHECK_PREFIX } from '../../batch/contract';
import type { StoredFile } from '../../batch/records';
import type { BatchInput, BatchState } from '../../batch/state';
import { familyOf } from '../../records/family';
import { removeRow } from '../../records/listing';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import type { StoredObject } from '../../store/store';

interface StoredBatch {
  id: string;
  bytes: number;
  submittedAt: number;
  isOld: boolean;
  hasEnded: boolean;
  retryOf?: string;
  fileIds: string[];
}

const DAY_MS = 86_400_000;
/** Ample for an API to get from claiming a retry to storing it, with clocks that differ. */
const CLAIM_MS = 10 * 60_000;
/**
 * How long a batch with no summary is kept. Its start may have reached Temporal, which shows only once a worker runs.
 */
const UNANSWERED_MS = 30 * DAY_MS;

/**
 * Deletes what ended before a given time. The service may be running, so each item is checked again before it is
 * deleted.
 */
export class Pruner {
  private readonly batches = new Map<string, StoredBatch>();
  private readonly startedAt = Date.now();
  private readonly gone = { batches: 0, files: 0, bytes: 0 };

  constructor(
    private readonly documents: Documents,
    private readonly before: number,
    private readonly dryRun: boolean,
  ) {}

  async run(): Promise<{ batches: number; files: number; bytes: number; batchesKept: number }> {
    await this.readNewBatches(layout.batches);
    // Newest first, so that an interrupted prune never leaves a retry without the batch that it builds on.
    const newestFirst = [...this.batches.values()].sort((a, b) => b.submittedAt - a.submittedAt);
    for (const batch of newestFirst) await this.pruneBatch(batch);
    await this.pruneFiles();
    await this.pruneSends();
    await this.pruneStrayRows();
    await this.pruneNameChecks();
    return { ...this.gone, batchesKept: this.batches.size - this.gone.batches };
  }

  private async list(prefix: string): Promise<StoredObject[]> {
    const entries: StoredObject[] = [];
    for await (const entry of this.documents.store.list(prefix)) entries.push(entry);
    return entries;
  }

  private async readNewBatches(prefix: string): Promise<void> {
    for await (const { key } of this.documents.store.list(prefix)) {
      const id = /^\d+(?=\/|\.json$)/.exec(key.slice(prefix.length))?.[0];
      if (id && !this.batches.has(id)) this.batches.set(id, await this.readBatch(id));
    }
    for (const batch of this.batches.values()) if (!batch.isOld) this.keep(batch.retryOf);
  }

  private async readBatch(id: string): Promise<StoredBatch> {
    const { documents, before } = this;
    const entries = await this.list(layout.batch(id));
    const input = await documents.read<BatchInput>(layout.input(id));
    const ending = await documents.read<BatchState>(layout.ending(id));
    const idleMs = Date.now() - entries.reduce((last, { modifiedAt }) => Math.max(last, modifiedAt.getTime()), 0);
    // Keep a batch whose webhook may still be retried, because its workflow is then still open.
    const mayNotify = input?.plan.notify !== undefined && idleMs < 2 * DAY_MS;
    const isAbandoned = async () =>
      idleMs > Math.max(Date.now() - before, UNANSWERED_MS) && !(await documents.store.head(layout.summary(id)));
    const isHalfPruned = await documents.store.head(layout.pruned(id));
    return {
      id,
      bytes: entries.reduce((sum, { bytes }) => sum + bytes, 0),
      submittedAt: input?.header.submittedAt ?? 0,
      isOld: Boolean(isHalfPruned) || (ending ? (ending.endedAt ?? 0) < before && !mayNotify : await isAbandoned()),
      hasEnded: ending !== undefined,
      retryOf: input?.header.retryOf,
      // An id can reach a task through a variable or a list, so anything that looks like one counts.
      fileIds: [...new Set(JSON.stringify(input?.plan ?? '').match(/\b[0-9a-f]{32}\b/g))],
    };
  }

  /** Keeps a batch and all that it was retried from, because a retry reads their records. */
  private keep(id = ''): void {
    for (let batch = this.batches.get(id); batch?.isOld; batch = this.batches.get(batch.retryOf ?? '')) {
      batch.isOld = false;
    }
  }

  /** Whether a retry of this batch is just starting: it has a recent claim, but had stored nothing when we listed. */
  private async hasUnseenRetry({ id, retryOf }: StoredBatch): Promise<boolean> {
    const { firstId, claims } = await familyOf(this.documents, { id, retryOf });
    return claims.some(
      ({ id: retryId, of = firstId, at }) => of === id && !this.batches.has(retryId) && at > this.startedAt - CLAIM_MS,
    );
  }

  private async pruneBatch(batch: StoredBatch): Promise<void> {
    const { id, isOld, hasEnded, bytes } = batch;
    if (!isOld) return;
    if (await this.hasUnseenRetry(batch)) return this.keep(id);
    this.gone.batches++;
    this.gone.bytes += bytes;
    if (this.dryRun) return;
    if (hasEnded) await this.documents.create(layout.pruned(id), { prunedAt: Date.now() });
    // Delete the row, summary and input first, so that no reader finds a half-deleted batch.
    await removeRow(this.documents, layout.row(batch));
    await this.delete(layout.summary(id), layout.input(id));
    await this.documents.store.deleteAll(layout.batch(id));
  }

  private async pruneFiles(): Promise<void> {
    const { documents, before } = this;
    // An upload stores its bytes and then its record, so list in that order, or a new file could seem to have no
    // record.
    const unrecorded = new Map((await this.list(layout.contents)).map((entry) => [entry.key, entry]));
    const files: StoredFile[] = [];
    for (const { key } of await this.list(layout.files)) {
      const file = key.endsWith('.json') && (await documents.read<StoredFile>(key));
      if (file) files.push(file);
    }
    await this.readNewBatches(layout.summaries);
    const needed = new Set([...this.batches.values()].flatMap(({ isOld, fileIds }) => (isOld ? [] : fileIds)));

    for (const { fileId, content, bytes } of files) {
      unrecorded.delete(content);
      const record = needed.has(fileId) ? undefined : await documents.store.head(layout.file(fileId));
      if (!record || record.modifiedAt.getTime() >= before) continue;
      this.gone.files++;
      this.gone.bytes += bytes;
      await this.delete(record.key, content);
    }
    for (const { key, bytes, modifiedAt } of unrecorded.values()) {
      if (modifiedAt.getTime() >= Math.min(before, Date.now() - DAY_MS)) continue;
      this.gone.bytes += bytes;
      await this.delete(key);
    }
  }

  private async pruneSends(): Promise<void> {
    for (const { key } of await this.list(layout.sends)) {
      if (await this.isPruned(/\d+$/.exec(key)?.[0])) await this.delete(key);
    }
  }

  /**
   * Removes list rows of pruned batches. An API can leave one if it is killed while indexing old batches during a
   * prune.
   */
  private async pruneStrayRows(): Promise<void> {
    for (const { key } of this.dryRun ? [] : await this.list(layout.rows)) {
      if (await this.isPruned(layout.inRow(key).id)) await removeRow(this.documents, key);
    }
  }

  private async isPruned(id: string | undefined): Promise<boolean> {
    if (!id || this.batches.get(id)?.isOld === false) return false;
    return (await this.documents.store.head(layout.pruned(id))) !== undefined;
  }

  /** Deletes the payloads that the name checks of large cycles leave in the store. They belong to no batch. */
  private async pruneNameChecks(): Promise<void> {
    for (const { key, bytes, modifiedAt } of await this.list(layout.batches)) {
      if (!key.startsWith(layout.batches + NAME_CHECK_PREFIX) || modifiedAt.getTime() >= this.before) continue;
      this.gone.bytes += bytes;
      await this.delete(key);
    }
  }

  private async delete(...keys: string[]): Promise<void> {
    for (const key of this.dryRun ? [] : keys) await this.documents.store.delete(key);
  }
}
