import { traitsOf } from '../../batch/lost-job';
import type { Submission } from '../../batch/records';
import type { JobRef, TaskRef } from '../../batch/state';
import { PlatformFailure } from '../../platform/failure';
import type { TaskRecord } from '../../records/task-records';
import { finalFailure, holdIfAway } from '../failures';
import type { Inheritance, Services, TaskCall } from '../services';
import type { Attempt, Step } from '../supervise';
import { KeyedTurns } from './keyed-turns';
import { send, SendingForbidden, type SendOrder } from './send';
import { settle } from './settle';
import { takeExisting } from './take-existing';

export type SubmitOrder = SendOrder & Inheritance;

/** Unset if there is no job, and none may be started. */
export type Submitted = { job: JobRef; members?: Submission['members']; recordedAt: TaskRef } | undefined;

/** Two lost submits that the platform's list cannot tell apart would both stay in doubt, so a worker sends those in turn. */
const lookAlikes = new KeyedTurns();

const AFTER_LOOK_ALIKE = "Waiting for another submit, whose job would look like this one's in the platform's list.";
const NOTICE_AFTER_MS = 2000;

const submittedBy = (record: TaskRecord | undefined): Submitted =>
  record?.submission.job && { job: record.submission.job, members: record.submission.members, recordedAt: record.ref };

/** The record that says whether a task has a job: its own, or else the one that it has inherited. */
export async function recordOf(
  { batch, taskId, repeats }: TaskCall & Inheritance,
  { records }: Services,
): Promise<TaskRecord | undefined> {
  const record = (await records.read({ batchId: batch.id, taskId })) ?? (repeats && (await records.read(repeats)));
  if (record || !repeats) return record;
  const message = `The record of its submit in batch ${repeats.batchId} is no longer in the store, so the job may have been submitted. A retry that names this task in "rerun" starts it afresh.`;
  const error = { code: 'MAY-HAVE-BEEN-SUBMITTED', message };
  throw finalFailure(error, { outcomes: [{ status: 'FAILED', error, inDoubt: repeats }] });
}

/** The record of a submit that may have reached the platform. The steps before that submit must not be done again. */
export async function sentBefore(order: TaskCall & Inheritance, services: Services): Promise<TaskRecord | undefined> {
  const record = await recordOf(order, services);
  return record && (record.submission.job || record.submission.inDoubt || order.namedJobId) ? record : undefined;
}

async function settledRecordOf(order: TaskCall & Inheritance, services: Services, attempt: Attempt) {
  const record = await recordOf(order, services);
  if (!record || record.submission.job || !(record.submission.inDoubt || order.namedJobId)) return record;
  await services.checkPlatformOf(order.batch).catch(holdIfAway);
  return settle(record, services, attempt, order.namedJobId);
}

/** Starts one job, and no second one however often it is run. */
export const submitJob: Step<SubmitOrder, Submitted> = async (order, services, attempt) => {
  const known = await settledRecordOf(order, services, attempt);
  if (known?.submission.job) return submittedBy(known);
  const isOwn = known?.ref.batchId === order.batch.id && known.ref.taskId === order.taskId;
  const sendAndSettle = async () => {
    const existing = await takeExisting(order, services);
    if (existing) return submittedBy(existing);
    const { record, failure } = await send(order, isOwn ? known : undefined, known?.submission, services, attempt);
    const submitted = submittedBy(await settle(record, services, attempt));
    if (!submitted && failure) throw failure;
    return submitted;
  };
  try {
    await services.checkPlatformOf(order.batch);
    const key = JSON.stringify(traitsOf(order));
    const notice = setTimeout(() => attempt.report({ notice: AFTER_LOOK_ALIKE }), NOTICE_AFTER_MS);
    return await lookAlikes
      .take(key, attempt.signal, () => {
        clearTimeout(notice);
        attempt.report({});
        return sendAndSettle();
      })
      .finally(() => clearTimeout(notice));
  } catch (error) {
    if (error instanceof SendingForbidden) return undefined;
    if (!(error instanceof PlatformFailure && error.isFinal)) throw error;
    throw finalFailure(error.reason, { outcomes: [{ status: 'FAILED', error: error.reason }], refused: true });
  }
};

/** After a submit was cut short: finds the job that it may have started, and sends nothing. */
export const settleSubmit: Step<TaskCall & Inheritance, Submitted> = async (order, services, attempt) =>
  submittedBy(await settledRecordOf(order, services, attempt));
