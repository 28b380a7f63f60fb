import type { Download } from '../batch/downloads';
import type { TaskRef } from '../batch/state';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import type { Store } from '../store/store';

/**
 * A job's file lies beside the record of its submit, so every batch that keeps or retries the task finds the same one.
 * The store cannot append, so the file is a row of parts, and a crash loses only the part that was being filled.
 */

export const PART_BYTES = 8 * 1024 * 1024;

/** A file that is whole and checked. It is written once. */
export interface StoredDownload extends Download {
  copyId: string;
  partBytes: number;
}

export const readDownload = (documents: Documents, { batchId, taskId }: TaskRef): Promise<StoredDownload | undefined> =>
  documents.read<StoredDownload>(layout.download(batchId, taskId));

/** The parts of one copy of a file. Each start from the first byte is a new copy, so that two are never mixed. */
export class FileParts {
  private readonly folder: string;
  readonly partBytes: number;

  constructor(
    private readonly store: Store,
    { batchId, taskId }: TaskRef,
    { copyId, partBytes }: Pick<StoredDownload, 'copyId' | 'partBytes'>,
  ) {
    this.folder = `${layout.downloadParts(batchId, taskId)}${copyId}/`;
    this.partBytes = partBytes;
  }

  /** How much there is from the start, without a gap. */
  async storedBytes(): Promise<number> {
    const sizes = new Map<string, number>();
    for await (const { key, bytes } of this.store.list(this.folder)) sizes.set(key, bytes);
    for (let total = 0; ; total += this.partBytes) {
      const size = sizes.get(this.keyAt(total)) ?? 0;
      if (size !== this.partBytes) return total + size;
    }
  }

  put(offset: number, bytes: Uint8Array): Promise<void> {
    return this.store.put(this.keyAt(offset), bytes);
  }

  /** The range includes its `end`. */
  async *read({ start, end }: { start: number; end: number }): AsyncGenerator<Buffer> {
    for (let at = start; at <= end;) {
      const first = at - (at % this.partBytes);
      const last = Math.min(end, first + this.partBytes - 1);
      yield* (await this.store.open(this.keyAt(first), {
        start: at - first,
        end: last - first,
      })) as AsyncIterable<Buffer>;
      at = last + 1;
    }
  }

  private keyAt(offset: number): string {
    return `${this.folder}${offset / this.partBytes}`;
  }
}
