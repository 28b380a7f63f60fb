import type { BatchRef } from '../activities';
import type { Ledger } from '../batch/run/ledger';
import type { Scheduler } from '../batch/run/scheduler';
import type { RecordId } from '../batch/state';

/** What the run of one task knows of its batch. */
export interface BatchContext {
  batch: BatchRef;
  ledger: Ledger;
  scheduler: Scheduler;
  /** Tells the batch that a run has moved on. */
  wake(): void;
  /** Tells it that the store has forbidden a submit. */
  noteSteered(): void;
  isAnswered(recordId: RecordId): boolean;
}
