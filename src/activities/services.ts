import type { Client } from '@temporalio/client';
import type { Logger } from 'pino';
import type { Step } from '../batch/plan';
import type { JobRequest } from '../batch/run/prepare';
import type { Caps } from '../batch/slots/pools';
import type { BatchHeader, Cause, JobRef, Outcome, RecordId, TaskRef } from '../batch/state';
import type { PlatformClient } from '../platform/client';
import type { PollBounds } from '../platform/poll-lane';
import type { Poller } from '../platform/poller';
import type { SandboxProbe } from '../platform/sandbox-probe';
import type { SlotRecords } from '../records/slots';
import type { TaskRecords } from '../records/task-records';
import type { Documents } from '../store/documents';
import type { Metrics } from './metrics';

/** What the activities of one worker share. */
export interface Services {
  platform: PlatformClient;
  isSandbox: SandboxProbe;
  poller: Poller;
  poll: PollBounds;
  /** How long a submit keeps trying while the platform is away. */
  outageMs: number;
  /** How long a POST whose end nobody has recorded may still be on its way. */
  inFlightMs: number;
  /** Stands for the tenant's key or user, and reveals no secret. */
  sender: string;
  documents: Documents;
  records: TaskRecords;
  caps: Caps;
  slots: SlotRecords;
  /** Its calls are not retried. */
  temporal: Client;
  metrics: Metrics;
  log: Logger;
  logHold(batchId: string, cause: Cause): void;
  /** Rejects if the batch was accepted for the sandbox and this worker has a real tenant, or the other way round. */
  checkPlatformOf(batch: BatchRef): Promise<void>;
}

export type BatchRef = Pick<BatchHeader, 'id' | 'nonce' | 'sandbox'>;

export interface BatchCall {
  batch: BatchRef;
}

export interface TaskCall extends BatchCall {
  taskId: RecordId;
}

export interface Inheritance {
  /** An earlier submit of this task that may have made its job. It is settled before anything is sent. */
  repeats?: TaskRef;
  namedJobId?: string;
}

/** What the steps before an operation's submit are given. */
export interface StepOrder extends TaskCall, Inheritance, JobRequest, Pick<Step, 'reading'> {}

/** What the step after its job is given. */
export interface AfterOrder extends StepOrder {
  finished: Outcome;
  job: JobRef;
  /** Where the submit is recorded. In a retry that takes over a job, that is in the earlier batch. */
  recordedAt: TaskRef;
}
