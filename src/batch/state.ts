import type { Subject } from './graph/subject';
import { asId, type Json, type JsonObject } from './json';
import type { Ending, Plan } from './plan';
import type { FoundIds } from './variables/lookups';

/** The version of a batch's input, state and records. A change to their meaning needs a new one, and a migration. */
export const BATCH_FORMAT = 1;

export const OPEN_STATUSES = ['QUEUED', 'PENDING', 'RUNNING', 'CANCEL_REQUESTED', 'CANCELLING'] as const;
export type BatchStatus = (typeof OPEN_STATUSES)[number] | Ending;
export type TaskStatus = BatchStatus | 'SKIPPED';

export const PRIORITIES = ['verylow', 'low', 'medium', 'high', 'veryhigh'] as const;
export type Priority = (typeof PRIORITIES)[number];

/** Which of the tenant's two quotas a job counts against. */
export type Pool = 'model' | 'other';

export interface Cause {
  code: string;
  message: string;
  /** What the vendor's support asks for. */
  logId?: string;
}

/** A job on the platform. */
export interface JobRef {
  id: string;
  /** Where its submit said to read it, from the host's root. */
  path: string;
  /** The label of a task inside a fused pair. */
  member?: string;
}

/** Names the record of a task within its batch. It is the id of the task, unless that has a `recordId`. */
export type RecordId = number | string;

/** Names the stored record of one task's submission. */
export interface TaskRef {
  batchId: string;
  taskId: RecordId;
}

/** How a task ended. Times are milliseconds since 1970. */
export interface Outcome {
  status: Ending | 'SKIPPED';
  output?: JsonObject;
  error?: Cause;
  /** The platform's own words on the job. */
  summary?: string;
  type?: string;
  /** When the platform took the job from its queue. */
  runningAt?: number;
  warnings?: string[];
  /** The job may still be running, or have finished unseen: a retry asks before it starts another. */
  jobGoesOn?: boolean;
  /** A submit that got no clear answer: a retry looks for its job before it sends anything. */
  inDoubt?: TaskRef;
  /** Of an approval. */
  answer?: Omit<Answer, 'output'>;
}

/** What a person or a script has said to an approval. */
export interface Answer {
  approved: boolean;
  output?: JsonObject;
  comment?: string;
  by: BatchHeader['startedBy'];
  at: number;
}

export interface TaskState extends Omit<Outcome, 'status'> {
  id: number;
  /** Its record id, if that is not its id. The ids of a late `forEach`'s items depend on timing, and can change in a restore. */
  recordId?: string;
  name: string;
  status: TaskStatus;
  /** The batch's revision at this task's last change. */
  revision: number;
  startedAt?: number;
  endedAt?: number;
  job?: JobRef;
  /** The last priority that was sent to the platform for its job. */
  priority?: Priority;
  /** The variables that `skipMissingVariables` left out. */
  dropped?: string[];
  /** Set once it is ready but for a slot of the cap. It counts only while the task is queued. */
  awaitsSlot?: Pool;
  /** The message of an approval, from when it begins to wait. */
  asks?: string;
  /** The batch that has read its losses, or given up. A retry that keeps the task reads them again. */
  lossesReadBy?: string;
  /** The other task of its fused pair. */
  fusedWith?: string;
  /** Where its request is recorded, if not under its own id: with its fused partner, or in a batch that this retries. */
  recordedAt?: TaskRef;
  /** In a retry: the batch that ran this task to its end. */
  keptFrom?: string;
  /** In a retry: a job of the earlier batch, to wait for first. Its result counts unless the task has changed since. */
  earlierJob?: { job: JobRef; recordedAt: TaskRef; counts: boolean };
  /** In a retry: the job that the user says is this task's, where its submit is in doubt. */
  namedJobId?: string;
  /** Only in what callers are shown: a cancel has reached its job since the batch ended. */
  jobStopped?: boolean;
  /** Only in what callers are shown: the job that this cancel found for a submit in doubt. */
  foundJobId?: string;
}

/** The lists that a step's `forEach` took from earlier outputs. */
export interface LateLists {
  label: string;
  lists: Json[][];
}

/** What the list of tasks depends on, beside the plan. It changes rarely, and can be large. */
export interface Setup {
  revision: number;
  /** Unset until the names have been looked up. */
  found?: FoundIds;
  lateLists: LateLists[];
  /** The keys of the lookups whose names an earlier run has taken, and which so need not be free. */
  ownNames?: string[];
  /** What the batch that this one runs again had found. */
  earlierIds?: FoundIds;
  superseded?: Superseded[];
  loads?: Load[];
  things?: Thing[];
}

/** An earlier run's import that no task stands for any more, and whose accounts may still be in its portfolio. */
export interface Load {
  task: string;
  batchId: string;
  portfolio: Subject;
  /** Of the portfolio, if that batch made it. */
  name?: string;
  files: JsonObject;
  extent: 'whole' | 'part' | 'unknown' | 'failed';
}

/** An EDM, portfolio or the like that an earlier run made, and that no task stands for any more. */
export interface Thing {
  /** Those that must be unique. */
  names: string[];
  content: JsonObject;
  /** False while its job may still be running. */
  stands: boolean;
  state: TaskState;
}

/** A result of an earlier run that no longer counts, and stays on the platform. */
export interface Superseded {
  task: string;
  batchId: string;
  /** The kind of its operation. */
  operation: string;
  /** What the platform knows it by, such as `analysisId` or `rdmName`. */
  ids: JsonObject;
}

export interface BatchProgress {
  /** Grows with every change. */
  revision: number;
  status: BatchStatus;
  priority?: Priority;
  paused: boolean;
  startedAt?: number;
  endedAt?: number;
  /** The first failure that was not to be tolerated. Once it is set, nothing new starts. */
  error?: Cause;
  warnings: string[];
}

export interface BatchState extends BatchProgress {
  setup: Setup;
  /** In order of id. */
  tasks: TaskState[];
}

/** What callers have asked of an open batch. The store has it, and the workflow follows. */
export interface Steering {
  paused?: boolean;
  priority?: Priority;
  cancelled?: boolean;
  /** Its ending is written, or about to be. */
  closed?: boolean;
  /** The approvals that have an answer in the store. */
  answered?: RecordId[];
}

/** One thing that a caller has asked of a batch. */
export interface Change {
  action: 'pause' | 'resume' | 'cancel' | 'priority';
  priority?: Priority;
  by: BatchHeader['startedBy'];
  at: number;
}

export const forbidsSending = ({ paused, cancelled, closed }: Steering): boolean =>
  Boolean(paused || cancelled || closed);

/** What the API fixes when it accepts a batch. */
export interface BatchHeader {
  id: string;
  submittedAt: number;
  startedBy: { keyId: string; name: string };
  entitlement?: string;
  /** Random. The idempotency keys of the batch's jobs derive from it. */
  nonce: string;
  /** Of the request as it came, to tell a repeat from another request under the same request id. */
  digest: string;
  /** True if it was accepted for the sandbox, whose ids mean nothing to a real tenant. Unset if the API could not tell. */
  sandbox?: boolean;
  /** The batch that it retries, or runs again. */
  retryOf?: string;
  /** It has a request of its own, and keeps what is unchanged of `retryOf`. */
  isFrom?: true;
  /** Its request was compiled from a cycle. */
  cycle?: true;
}

export interface BatchInput {
  version: typeof BATCH_FORMAT;
  header: BatchHeader;
  plan: Plan;
  state: BatchState;
  /** The length of history, in events, at which the workflow continues as new. */
  historyLimit?: number;
  /** The pools that were last known to have a cap. */
  capped?: Pool[];
}

export function isOpen(status: string): boolean {
  return OPEN_STATUSES.some((open) => open === status);
}

export const slotAwaitedBy = ({ status, awaitsSlot }: TaskState, { paused }: BatchProgress): Pool | undefined =>
  status === 'QUEUED' && !paused ? awaitsSlot : undefined;

/** A job that has given its output has ended, even with `jobGoesOn`: only the step after it is left to do. */
export const mayStillRun = ({ jobGoesOn, output, jobStopped }: TaskState): boolean =>
  jobGoesOn === true && output === undefined && !jobStopped;

/** Whether an ended task may have left a job on the platform that a cancel could stop. */
export const hasLeftover = (task: TaskState): boolean =>
  mayStillRun(task) || ((task.inDoubt ?? task.earlierJob) !== undefined && !task.jobStopped);

/** Tells a job from a thing that a submit has made at once, such as a portfolio. */
export const isJob = ({ path }: JobRef): boolean => /\/(jobs|workflows)\/[^/]+$/.test(path);

/** How a task ends whose submit has made a thing, and no job. */
export function outcomeOfMade(noun: string, { id: text }: JobRef, path: string): Outcome {
  const id = asId(text) ?? text;
  return { status: 'FINISHED', output: { [`${noun}Id`]: id, id, uri: `${path}/${id}` } };
}

export const recordIdOf = ({ id, recordId }: TaskState): RecordId => recordId ?? id;

export function newState(): BatchState {
  return {
    revision: 0,
    status: 'QUEUED',
    paused: false,
    warnings: [],
    setup: { revision: 0, lateLists: [] },
    tasks: [],
  };
}
