import { CATALOGUE } from '../catalogue';
import type { Task } from '../graph/task';
import { textAt } from '../json';
import type { Ledger } from '../run/ledger';
import { slotOf, type TaskRef, type TaskState } from '../state';

/** What a task of a new batch takes from an ended one. A retry and a changed request share these rules. */

const recordOf = (before: TaskState, batchId: string): TaskRef =>
  before.recordedAt ?? before.earlierJob?.recordedAt ?? { batchId, taskId: slotOf(before) };

/** Its thing exists and others may have used it, even if the step after its submit has still to run. */
export const hasItsThing = ({ step }: Task, { output }: TaskState): boolean =>
  CATALOGUE[step.operation].makes !== undefined && textAt(output, 'id') !== undefined;

/** It may have a job that no batch has seen the end of. */
export const isUnsettled = ({ jobGoesOn, earlierJob, inDoubt }: TaskState): boolean =>
  Boolean(jobGoesOn || earlierJob || inDoubt);

/** Whether its request has reached the platform, or may have. */
export const wasSent = (state: TaskState): boolean =>
  isUnsettled(state) || state.job !== undefined || state.output !== undefined || state.status === 'FINISHED';

/** What a task that runs again must know of its first run, so that no job is paid for twice. */
export function inheritance(before: TaskState, batchId: string, changed: boolean): Partial<TaskState> {
  const recordedAt = recordOf(before, batchId);
  const earlier = before.jobGoesOn && before.job ? { job: before.job, recordedAt, counts: true } : before.earlierJob;
  if (earlier) return { earlierJob: { ...earlier, counts: earlier.counts && !changed } };
  return before.inDoubt && !changed ? { inDoubt: before.inDoubt } : {};
}

/** Has a task take over the thing that it made, so that only its step after runs again. */
export function takingOver(before: TaskState, batchId: string): Partial<TaskState> {
  const { output } = before;
  const job = { id: textAt(output, 'id') ?? '', path: textAt(output, 'uri') ?? '' };
  return { output, earlierJob: { job, recordedAt: recordOf(before, batchId), counts: true } };
}

export const hasStepAfter = ({ step }: Task): boolean =>
  CATALOGUE[step.operation].after?.({ path: step.uri, body: step.body }) !== undefined;

/** A task's end, in a form that no longer depends on the batch that holds it. */
export function asKept(before: TaskState, batchId: string): TaskState {
  return { ...before, recordedAt: recordOf(before, batchId), keptFrom: before.keptFrom ?? batchId };
}

export function keep(next: Ledger, task: Task, before: TaskState, batchId: string): void {
  const { id, slot, name } = next.stateOf(task);
  next.change(task, { ...asKept(before, batchId), id, slot, name });
}
