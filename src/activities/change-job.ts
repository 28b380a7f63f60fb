import type { JobRef, Priority } from '../batch/state';
import { askToCancel } from '../platform/cancel';
import { PlatformFailure } from '../platform/failure';
import { endingOf, statusOf } from '../platform/job-status';
import { readSteering } from '../records/steering';
import { finalFailure, holdIfAway } from './failures';
import type { BatchCall, Services } from './services';
import type { Step } from './supervise';

export interface JobCall extends BatchCall {
  job: JobRef;
}

/**
 * Makes a change to a job. A refusal is ignored if the job has ended or is being cancelled, since it no longer matters.
 */
async function change({ batch, job }: JobCall, services: Services, call: () => Promise<unknown>): Promise<void> {
  await services.checkPlatformOf(batch);
  try {
    await call();
  } catch (error) {
    if (!(error instanceof PlatformFailure && error.isFinal)) throw error;
    const current = await services.platform.get(job.path).catch(() => undefined);
    if (!endingOf(current) && !statusOf(current)?.startsWith('CANCEL')) throw error;
  }
}

/** Cancels a job. It keeps trying through any outage, because the job costs money while it runs. */
export function stopJob(call: JobCall, services: Services): Promise<void> {
  return change(call, services, () => askToCancel(services.platform, call.job)).catch(holdIfAway);
}

/** A reset or a restore can revive the workflow of a closed batch. It must not touch jobs that a retry has taken over. */
async function checkOpen({ batch }: JobCall, { documents }: Services): Promise<void> {
  const { closed } = await readSteering(documents, batch.id);
  if (closed) throw finalFailure({ code: 'CLOSED', message: 'The batch has ended.' });
}

export const cancelJob: Step<JobCall, void> = async (call, services) => {
  await checkOpen(call, services);
  await stopJob(call, services);
};

export const setJobPriority: Step<JobCall & { priority: Priority }, void> = async (call, services) => {
  await checkOpen(call, services);
  await change(call, services, () =>
    services.platform.send('PATCH', call.job.path, { body: { priority: call.priority } }),
  );
};
