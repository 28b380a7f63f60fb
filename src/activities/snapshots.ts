import { setTimeout as sleep } from 'node:timers/promises';
import type { BatchState, Cause } from '../batch/state';
import { writeSnapshot } from '../records/batch-records';
import { storeTrouble } from './failures';
import type { Services } from './services';

/** Changes come in bursts, so even the first one waits a little. A worker with many busy batches writes each less often. */
const PAUSE = { leastMs: 100, msABatch: 50, timesLastWrite: 8, mostMs: 5000, afterFailureMs: 1000 };

interface Writer {
  unwritten?: { state: string; asOf: number };
  hurry: AbortController;
  done: Promise<void>;
}

/** Writes the newest state of each batch that this worker runs to the store, from where the API reads it. */
export class Snapshots {
  private readonly writers = new Map<string, Writer>();

  constructor(
    private readonly services: Services,
    private readonly onHold: (batchId: string, cause: Cause | undefined) => void,
  ) {}

  /** `state` is JSON. */
  offer(batchId: string, state: string, asOf: number): void {
    const writer = this.writers.get(batchId) ?? { hurry: new AbortController(), done: Promise.resolve() };
    writer.unwritten = { state, asOf };
    if (this.writers.has(batchId)) return;
    this.writers.set(batchId, writer);
    writer.done = this.keepWriting(batchId, writer);
  }

  /** Drops the unwritten snapshot of a batch whose ending is about to be written. */
  forget(batchId: string): void {
    const writer = this.writers.get(batchId);
    if (writer) writer.unwritten = undefined;
  }

  async flush(): Promise<void> {
    const writers = [...this.writers.values()];
    for (const { hurry } of writers) hurry.abort();
    await Promise.all(writers.map(({ done }) => done));
  }

  private async keepWriting(batchId: string, writer: Writer): Promise<void> {
    const { documents } = this.services;
    const { signal } = writer.hurry;
    let hold: Cause | undefined;
    for (let lastWriteMs = 0; ;) {
      const usualMs = Math.max(PAUSE.leastMs, PAUSE.msABatch * this.writers.size, PAUSE.timesLastWrite * lastWriteMs);
      const pauseMs = hold ? PAUSE.afterFailureMs : Math.min(usualMs, PAUSE.mostMs);
      await sleep(pauseMs, undefined, { signal }).catch(() => undefined);
      const [snapshot, began, held] = [writer.unwritten, performance.now(), hold];
      if (!snapshot) break;
      writer.unwritten = undefined;
      hold = await writeSnapshot(documents, batchId, JSON.parse(snapshot.state) as BatchState, snapshot.asOf).then(
        () => undefined,
        (error: unknown) => storeTrouble(error, documents.store.location),
      );
      if (hold) this.services.logHold(batchId, hold);
      if (hold && !signal.aborted) writer.unwritten ??= snapshot;
      if (hold ?? held) this.onHold(batchId, hold);
      lastWriteMs = performance.now() - began;
    }
    this.writers.delete(batchId);
  }
}
