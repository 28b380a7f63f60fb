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
  /** Set if the platform accepted the POST but its reply named no job. */
  takenUnnamed?: Cause;
  /** How far the platform's clock was ahead of the sender's. */
  clockAheadMs?: number;
  /** A hash of the key or login that sent the POST. It tells which platform user the job belongs to. */
  sender?: string;
  /** For a request whose result is found by name, such as a group or a portfolio: the ids that had the name before. */
  namesakes?: string[];
}

/** How a task ended. It is stored in case the workflow is terminated before it learns of the end. */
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

/** The details of an activity's final failure: the outcome of each of its tasks. */
export interface Verdict {
  outcomes: Outcome[];
  /** The platform said no, and surely created nothing. */
  refused?: boolean;
}

/** Marks a failure whose cause is not the task's, such as a revoked key. The activity retries until it is mended. */
export const HOLD = 'hold';

/** The code of a failure that a new import folder can mend. */
export const FOLDER_UNUSABLE = 'FOLDER-UNUSABLE';
