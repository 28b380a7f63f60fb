import type { Json } from './json';
import type { Cause, JobRef, Outcome, TaskRef } from './state';

/** What is stored beside a batch's input, state and summary. */

/** A task's record: the one authority on whether its job exists. It is written before each POST is sent. */
export interface Submission {
  request: { method: 'POST'; path: string; body: Json };
  /** In a fused pair: what the native request calls each task. */
  members?: { task: string; label: string }[];
  /** The `X-RMS-RequestId`. It changes only after a refusal that surely created nothing. */
  key: string;
  /** Whether the last POST may have created a job. While it is true, no other is sent. */
  inDoubt: boolean;
  job?: JobRef;
  sentAt: number;
  /** When the POST was seen to be over. While this is unset, its sender may still be waiting for the reply. */
  overAt?: number;
  /** Why the POST has not named a job, although the platform took it. */
  takenUnnamed?: Cause;
  /** How far the platform's clock was ahead of the sender's. */
  clockAheadMs?: number;
  /** Stands for the tenant's key that was sent, and so for the user whose job it is. */
  sender?: string;
  /** Of a request that makes a group, or something at once: the ids of what had that name before. */
  namesakes?: string[];
}

/** How a task ended, kept for a batch whose workflow did not live to hear it. */
export interface RecordedOutcome extends Outcome {
  /** Unset if Perilflow did the work itself. */
  job?: JobRef;
  recordedAt: TaskRef;
}

/** The job of a submission, as one of its tasks knows it. */
export function jobOf({ job, members }: Pick<Submission, 'job' | 'members'>, taskName: string): JobRef | undefined {
  const member = members?.find(({ task }) => task === taskName)?.label;
  return job && { ...job, ...(member !== undefined && { member }) };
}

export interface StoredFile {
  fileId: string;
  name: string;
  bytes: number;
  sha256: string;
  /** The store's key of its bytes. */
  content: string;
}

export const FILE_ID = /^[0-9a-f]{32}$/;

/** The details of an activity's last failure: how it ends each of its tasks. */
export interface Verdict {
  outcomes: Outcome[];
  /** The platform said no, and surely created nothing. */
  refused?: boolean;
}

/** The details of a failure that an activity sits out for as long as it takes, since the cause is not its task's. */
export const HOLD = 'hold';

/** The code of a failure that a new import folder can mend. */
export const FOLDER_UNUSABLE = 'FOLDER-UNUSABLE';
