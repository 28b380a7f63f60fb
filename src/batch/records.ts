import type { Json } from './json';
import type { JobRef, Outcome } from './state';

/** What is stored beside a batch's input, state and summary. */

/** One POST to the platform. It is written before the POST is sent, so that no crash can make us forget one. */
export interface Submission {
  request: { method: 'POST'; path: string; body: Json };
  /** In a fused pair: what the native request calls each task. */
  members?: { task: string; label: string }[];
  /** The `X-RMS-RequestId`. It changes only after a refusal that surely created nothing. */
  key: string;
  firstSentAt: number;
  /** Whether an attempt under this key may have created a job. */
  inDoubt: boolean;
  /** The `logId` of the last refusal while in doubt. */
  lastRefusal?: string;
  /** The failed attempts so far, by their kind. */
  failures: Record<string, number>;
  /** The pauses between attempts, added up. A laptop's sleep does not count against a submit's patience. */
  waitedMs: number;
  job?: JobRef;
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

/** The code of a failure that a new import folder can mend. */
export const FOLDER_UNUSABLE = 'FOLDER-UNUSABLE';
