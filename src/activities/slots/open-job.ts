import type { JobRef, TaskRef } from '../../batch/state';
import { PlatformFailure } from '../../platform/failure';
import { endingOf } from '../../platform/job-status';
import type { TaskRecord } from '../../records/task-records';
import { layout } from '../../store/layout';
import type { Services } from '../services';
import { possibleJobsOf } from '../submit/settle';

/** Tells from a task's record, and if need be from the platform, whether the task takes up some of the tenant's quota. */

/** No slot is given out while the platform is asked. */
const PLATFORM_TIMEOUT_MS = 5000;
/** A job that cannot be read keeps its slot for this long after its submit. */
const UNREAD_JOB_MS = 24 * 60 * 60_000;

/** A job's steps are stored when its end is read, by whichever batch waited for it. */
async function isSeenToEnd({ ref, submission }: TaskRecord, { documents }: Services): Promise<boolean> {
  const key = layout.subTasks(ref.batchId, ref.taskId, submission.members?.[0]?.label);
  return submission.job !== undefined && (await documents.store.head(key)) !== undefined;
}

async function platformShowsOpen(record: TaskRecord, services: Services): Promise<boolean> {
  const signal = AbortSignal.timeout(PLATFORM_TIMEOUT_MS);
  const unlessUnknown = (error: unknown) => {
    if (error instanceof PlatformFailure && error.kind === 'refused') return false;
    throw error;
  };
  const isOpen = ({ path }: JobRef) =>
    services.platform.get(path, { signal }).then((job) => !endingOf(job), unlessUnknown);
  const { job, sentAt } = record.submission;
  try {
    const jobs = job ? [job] : await possibleJobsOf(record, services, signal);
    return !jobs || (await Promise.all(jobs.map(isOpen))).includes(true);
  } catch (error) {
    const keepsSlot = Date.now() - sentAt < UNREAD_JOB_MS;
    services.log.info({ ...record.ref, err: error, keepsSlot }, 'A job that holds a slot cannot be read');
    return keepsSlot;
  }
}

/** `ended` is final. A task that is `unsent` can still send, as long as it holds a slot. */
export async function jobStateOf(
  ref: TaskRef,
  services: Services,
  asksPlatform = false,
): Promise<'unsent' | 'may be open' | 'ended'> {
  const record = await services.records.read(ref);
  if (!record?.submission.job && !record?.submission.inDoubt) return 'unsent';
  if (await isSeenToEnd(record, services)) return 'ended';
  return !asksPlatform || (await platformShowsOpen(record, services)) ? 'may be open' : 'ended';
}
