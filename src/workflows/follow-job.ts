import { CancellationScope, isCancellation } from '@temporalio/workflow';
import type { WaitOrder } from '../activities';
import { activityIdOf } from '../batch/contract';
import type { Outcome } from '../batch/state';
import { call, causeOf, verdictOf } from './calls';
import { setAlarm, type Stopper } from './stopper';

/** How long a job may take to stop once the platform has agreed to cancel it. */
const CANCEL_PATIENCE_MS = 10 * 60_000;

export function waitFor(order: WaitOrder, title: string, taskId: number): Promise<Outcome[]> {
  // The watch completes a wait by its id. With the job in the id, it cannot hit a later wait of the same task.
  const activityId = activityIdOf(`waitForJob-${order.job.id.slice(0, 100)}`, taskId);
  return call('waitForJob', order, `${title}: wait for job ${order.job.id}`, activityId).catch((error: unknown) => {
    if (isCancellation(error)) throw error;
    // A wait that failed with no verdict has not seen the job end, so the job may still be running.
    const unread: Outcome = { status: 'FAILED', error: causeOf(error), jobGoesOn: true };
    return verdictOf(error)?.outcomes ?? order.tasks.map(() => unread);
  });
}

interface Following {
  title: string;
  taskId: number;
  stopper: Stopper;
  onCancelling(): void;
}

/** Waits for a job. If its task is stopped meanwhile, cancels the job, and says so if it goes on. */
export async function followJob(order: WaitOrder, following: Following): Promise<Outcome[]> {
  const { title, taskId, stopper } = following;
  const { batch, job, tasks } = order;
  const scope = new CancellationScope();
  const ended = scope.run(() => waitFor(order, title, taskId));
  const outcomes = await Promise.race([ended, stopper.stopped]);
  const { outcome: stopped } = stopper;
  if (outcomes || !stopped) return ended;

  following.onCancelling();
  let whyNot = 'it did not stop in time.';
  let disarm: (() => void) | undefined;
  try {
    await call('cancelJob', { batch, job }, `${title}: cancel job ${job.id}`, activityIdOf('cancelJob', taskId));
    disarm = setAlarm(CANCEL_PATIENCE_MS, `Let job ${job.id} stop`, () => scope.cancel());
  } catch (error) {
    whyNot = causeOf(error).message;
    scope.cancel();
  }
  try {
    // A job that ended before the cancel reached it has been paid for, and keeps its result.
    return (await ended).map((own) => (own.status === 'CANCELLED' ? { ...own, ...stopped } : own));
  } catch {
    const { code = stopped.status, message } = stopped.error ?? {};
    const error = { code, message: `${message} Platform job ${job.id} could not be cancelled, and goes on: ${whyNot}` };
    return tasks.map(() => ({ ...stopped, error, jobGoesOn: true }));
  } finally {
    disarm?.();
  }
}
