import type { Task } from '../graph/task';
import { quote, some } from '../problems';
import type { TaskState } from '../state';
import type { Candidate } from './candidates';
import { changedFields } from './content';
import type { Match } from './matcher';

/** Why a task runs, in a sentence for the plan. */

function ofUnfinished({ status, jobGoesOn, earlierJob, inDoubt }: TaskState): string {
  if (jobGoesOn || earlierJob?.counts) return 'Its earlier job may still be running, and its result will be taken.';
  if (inDoubt) return 'It may have been submitted, so its job is looked for first.';
  if (status === 'FAILED') return 'It failed last time.';
  return status === 'CANCELLED' ? 'It was cancelled last time.' : 'It did not run last time.';
}

/** `namesake` is the earlier task with the same name, unless another new task has been matched with that one. */
export function reasonFor(task: Task, { same, content, outdatedBy }: Match, namesake: Candidate | undefined): string {
  if (same) return ofUnfinished(same.state);
  const builds = outdatedBy && `It builds on ${quote(outdatedBy.name)}, which runs.`;
  if (task.unexpanded) return builds ?? 'Its list is read when the batch runs.';
  if (!namesake) return task.member === undefined || !builds ? 'It is new.' : builds;
  if (builds) return builds;
  const changed = content && namesake.content ? changedFields(namesake.content, content) : [];
  const wasRun = namesake.stands || namesake.state.job !== undefined;
  if (wasRun && changed.length > 0) return `It has changed: ${some(changed, 5)}.`;
  return namesake.stands
    ? 'It last ran before a task that it now builds on.'
    : ofUnfinished({ ...namesake.state, ...NO_JOB });
}

/** Hides the earlier job of a task that has changed, since its result will not be taken. */
const NO_JOB = { jobGoesOn: false, earlierJob: undefined, inDoubt: undefined };
