import { ApplicationFailure } from '@temporalio/common';
import { quote } from '../batch/problems';
import { hasLeftover, isJob, recordIdOf, type BatchState, type BatchStatus, type TaskState } from '../batch/state';
import { summaryOf } from '../batch/summary';
import { PlatformFailure } from '../platform/failure';
import { addPostscript, readEndingAsShown, readInput } from '../records/batch-records';
import { closeBatch } from '../records/closing';
import { openRetryOf } from '../records/family';
import { stopJob } from './change-job';
import type { BatchCall, Services } from './services';
import type { Snapshots } from './snapshots';
import { settleSubmit } from './submit/submit-job';
import type { Attempt, Step } from './supervise';

export interface Closed {
  status: BatchStatus;
  summary: string;
  code?: string;
  /**
   * The batch was cancelled, but its workflow missed some jobs: those known only from the store, or inherited from an
   * earlier batch.
   */
  hasStrayJobs: boolean;
}

/** The cause when another process had closed the batch, and died before it wrote the ending. */
const CLOSED = { code: 'CLOSED', message: 'The batch was closed while its workflow was away.' };

/** Writes a batch's ending from its workflow's last state. If an ending is stored already, reports that one instead. */
export function saveEndingWith(snapshots: Snapshots): Step<BatchCall & { state: BatchState }, Closed> {
  return async ({ batch, state }, { documents, metrics, log }) => {
    snapshots.forget(batch.id);
    const input = await readInput(documents, batch.id);
    if (!input) return { status: 'FAILED', summary: 'The batch has been pruned.', hasStrayJobs: false };
    const { ending, isNew } = await closeBatch(documents, input, state, { error: CLOSED, at: Date.now() });
    const { status, summary } = summaryOf(input.header, input.plan, ending);
    if (isNew) {
      metrics.batchesEnded.inc({ status });
      log.info({ batchId: batch.id, status, summary }, 'A batch ended');
    }
    const tried = new Set(
      state.tasks.filter(({ job, status: own }) => job ?? own === 'FAILED').map(({ name }) => name),
    );
    const hasStrayJobs =
      status === 'CANCELLED' && ending.tasks.some((task) => hasLeftover(task) && !tried.has(task.name));
    return { status, summary, code: ending.error?.code, hasStrayJobs };
  };
}

/** Cancels one task's job. Returns the job's id if it had to be found first, or a warning if the cancel failed. */
async function stopLeftover(
  { batch }: BatchCall,
  task: TaskState,
  services: Services,
  attempt: Attempt,
): Promise<{ name: string; foundJobId?: string; warning?: string }> {
  const { name } = task;
  try {
    const order = { batch, taskId: recordIdOf(task), repeats: task.inDoubt };
    const job = task.inDoubt ? (await settleSubmit(order, services, attempt))?.job : (task.job ?? task.earlierJob?.job);
    if (!job || !isJob(job)) return { name };
    await stopJob({ batch, job }, services);
    return { name, foundJobId: task.inDoubt && job.id };
  } catch (error) {
    const givesUp =
      error instanceof PlatformFailure ? attempt.patience.givesUpOn(error) : error instanceof ApplicationFailure;
    if (!givesUp) throw error;
    return { name, warning: `The job of ${quote(name)} could not be cancelled: ${(error as Error).message}` };
  }
}

/** Cancels the jobs that an ended batch has left on the platform. The ending stays as it is. */
export const cancelLeftovers: Step<BatchCall, void> = async (call, services, attempt) => {
  const { documents } = services;
  const [input, ending] = await Promise.all([
    readInput(documents, call.batch.id),
    readEndingAsShown(documents, call.batch.id),
  ]);
  if (!input || !ending || (await openRetryOf(documents, input.header))) return;
  const leftovers = ending.tasks.filter(hasLeftover);
  const results = await Promise.all(leftovers.map((task) => stopLeftover(call, task, services, attempt)));
  await addPostscript(documents, input, {
    stopped: results.flatMap(({ name, warning }) => (warning === undefined ? name : [])),
    found: results.flatMap(({ name, foundJobId }) => (foundJobId === undefined ? [] : [[name, foundJobId]])),
    warnings: results.flatMap(({ warning }) => warning ?? []),
  });
};
