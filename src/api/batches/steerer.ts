import { isOpen, type Change, type Priority, type Steering } from '../../batch/state';
import { closeBatch } from '../../records/closing';
import { readSnapshot } from '../../records/batch-records';
import { openRetryOf } from '../../records/family';
import { steer } from '../../records/steering';
import type { Documents } from '../../store/documents';
import type { Caller } from '../access';
import { Refused } from '../http/refusal';
import type { Batch, BatchReader } from './reader';
import type { TemporalGateway } from './temporal';

const askedBy = ({ id, name }: Caller) => ({ by: { keyId: id, name }, at: Date.now() });

/** Applies callers' changes to a batch: first in the store, where they take effect, and then in Temporal. */
export class Steerer {
  constructor(
    private readonly documents: Documents,
    private readonly temporal: TemporalGateway,
    private readonly reader: BatchReader,
  ) {}

  async setPaused({ header }: Batch, paused: boolean, caller: Caller): Promise<void> {
    await this.store(header.id, { paused }, { action: paused ? 'pause' : 'resume', ...askedBy(caller) });
    await this.temporal.nudge(header.id);
  }

  async setPriority({ header }: Batch, priority: Priority, caller: Caller): Promise<void> {
    await this.store(header.id, { priority }, { action: 'priority', priority, ...askedBy(caller) });
    await this.temporal.nudge(header.id);
  }

  /** Cancels a batch. If it has ended already, cancels the jobs that it left running. */
  async cancel(batch: Batch, caller: Caller): Promise<void> {
    const { header } = batch;
    const change: Change = { action: 'cancel', ...askedBy(caller) };
    if (isOpen(batch.summary.status)) {
      await this.store(header.id, { cancelled: true }, change);
      return this.temporal.cancel(header.id);
    }
    const retryId = await openRetryOf(this.documents, header);
    if (retryId !== undefined) {
      throw new Refused(
        409,
        'RETRY-UNDER-WAY',
        `Batch ${retryId} has taken over the jobs of batch ${header.id}. Cancel that one.`,
      );
    }
    await this.settled(batch);
    await this.store(header.id, {}, change);
    await this.temporal.followUp('cancelLeftovers', header);
  }

  /**
   * Stores the ending of a batch whose workflow closed without one, so that it can submit nothing more. Returns the
   * batch.
   */
  async settled(batch: Batch): Promise<Batch> {
    if (!batch.unrecorded) return batch;
    const { input, cut } = batch.unrecorded;
    const { ending } = await closeBatch(this.documents, input, await readSnapshot(this.documents, input), cut);
    return this.reader.batchAt(input, ending);
  }

  async readSettled(batchId: string): Promise<Batch | undefined> {
    const batch = await this.reader.read(batchId);
    return batch && this.settled(batch);
  }

  private async store(batchId: string, steering: Steering, change: Change): Promise<void> {
    // Check Temporal first, so that a change which gets a 503 for its outage is not stored.
    await this.temporal.check();
    await steer(this.documents, batchId, steering, change);
  }
}
