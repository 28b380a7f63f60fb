import { CATALOGUE } from '../catalogue';
import type { Task } from '../graph/task';
import { textAt } from '../json';
import type { Ledger } from '../run/ledger';
import { recordIdOf, type TaskRef, type TaskState } from '../state';

/** What a task of a new batch takes from an ended one. A retry and a changed request share these rules. */

const recordOf = (before: TaskState, batchId: string): TaskRef =>
  before.recordedAt ?? before.earlierJob?.recordedAt ?? { batchId, taskId: recordIdOf(before) };

/** Whether a task has made its portfolio, treaty or the like, even if the step after its submit has not finished. */
export const hasItsThing = ({ step }: Task, { output }: TaskState): boolean =>
  CATALOGUE[step.operation].makes !== undefined && textAt(output, 'id') !== undefined;

/** Whether a task may have a job whose end no batch has seen. */
export const isUnsettled = ({ jobGoesOn, earlierJob, inDoubt }: TaskState): boolean =>
  Boolean(jobGoesOn || earlierJob || inDoubt);

/** Whether an unfinished task's earlier job may still give its result. A bulk edit in doubt may be in a fused job. */
export const mayStillCount = ({ kind }: Task, { jobGoesOn, earlierJob, inDoubt }: TaskState): boolean =>
  Boolean(jobGoesOn || earlierJob?.counts || (inDoubt && kind === 'bulk edit'));

/** Whether its request has reached the platform, or may have. */
export const wasSent = (state: TaskState): boolean =>
  isUnsettled(state) || state.job !== undefined || state.output !== undefined || state.status === 'FINISHED';

/**
 * The earlier job or doubtful submit that a task must settle before it sends again, so that nothing is paid for twice.
 * If the task has `changed`, it still waits for the earlier job, but does not take its result.
 */
export function inheritance(before: TaskState, batchId: string, changed: boolean): Partial<TaskState> {
  const recordedAt = recordOf(before, batchId);
  const earlier = before.jobGoesOn && before.job ? { job: before.job, recordedAt, counts: true } : before.earlierJob;
  if (earlier) return { earlierJob: { ...earlier, counts: earlier.counts && !changed } };
  return before.inDoubt && !changed ? { inDoubt: before.inDoubt } : {};
}

/**
 * The state that makes a task reuse the portfolio or treaty that it made, and repeat only the step after its submit.
 */
export function takingOver(before: TaskState, batchId: string): Partial<TaskState> {
  const { output } = before;
  const job = { id: textAt(output, 'id') ?? '', path: textAt(output, 'uri') ?? '' };
  return { output, earlierJob: { job, recordedAt: recordOf(before, batchId), counts: true } };
}

export const hasStepAfter = ({ step }: Task): boolean =>
  CATALOGUE[step.operation].after?.({ path: step.uri, body: step.body }) !== undefined;

/** An ended task's state for a later batch to keep. It names the batch that ran the task and holds its record. */
export function asKept(before: TaskState, batchId: string): TaskState {
  return { ...before, recordedAt: recordOf(before, batchId), keptFrom: before.keptFrom ?? batchId };
}

export function keep(next: Ledger, task: Task, before: TaskState, batchId: string): void {
  const { id, recordId, name } = next.stateOf(task);
  next.change(task, { ...asKept(before, batchId), id, recordId, name });
}
