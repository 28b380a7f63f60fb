import type { JobRef, Priority } from '../batch/state';
import { PlatformFailure } from '../platform/failure';
import { endingOf, isLegacy, statusOf } from '../platform/job-status';
import type { BatchRef, Services } from './services';
import type { Step } from './supervise';

interface JobCall {
  batch: BatchRef;
  job: JobRef;
}

/** Lets a refusal pass if the job has ended or is being cancelled: the change then no longer matters. */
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

export const cancelJob: Step<JobCall, void> = (call, services) =>
  change(call, services, () =>
    isLegacy(call.job)
      ? services.platform.send('DELETE', call.job.path)
      : services.platform.send('PATCH', call.job.path, { body: { status: 'CANCELLED' } }),
  );

export const setJobPriority: Step<JobCall & { priority: Priority }, void> = (call, services) =>
  change(call, services, () => services.platform.send('PATCH', call.job.path, { body: { priority: call.priority } }));
