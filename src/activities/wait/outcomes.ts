import { CATALOGUE, type OperationId } from '../../batch/catalogue';
import type { Json } from '../../batch/json';
import type { RecordedOutcome } from '../../batch/records';
import type { Cause, JobRef, Outcome, RecordId, TaskRef } from '../../batch/state';
import { PlatformFailure } from '../../platform/failure';
import { resultOf } from '../../platform/job-result';
import { layout } from '../../store/layout';
import type { BatchCall, Services } from '../services';
import { findGroup } from './find-group';

export interface WaitingTask {
  operation: OperationId;
  /** Its label inside a fused pair. */
  member?: string;
  /** Where its outcome is recorded. Unset if the job's result does not count for it. */
  recordId?: RecordId;
  /** The task is not over until the job's file is in the store. */
  download?: true;
}

export interface WaitOrder extends BatchCall {
  job: JobRef;
  since: number;
  /** Where the job's submission is recorded. Its steps are put beside that. */
  recordedAt: TaskRef;
  /** One task, or a bulk edit and its geohaz. */
  tasks: WaitingTask[];
}

/** The job's end is not known, so a retry must look at it again and not start another. */
export const unread = ({ tasks }: WaitOrder, error: Cause): Outcome[] =>
  tasks.map(() => ({ status: 'FAILED', error, jobGoesOn: true }));

/** Where a job puts its analysis id is not documented for every type, so the name is the fallback. */
async function withAnalysisId(
  outcome: Outcome,
  { operation }: WaitingTask,
  order: WaitOrder,
  services: Services,
): Promise<Outcome> {
  const { yields, groupNameIn } = CATALOGUE[operation];
  if (outcome.status !== 'FINISHED' || yields !== 'analysis' || outcome.output?.analysisId !== undefined)
    return outcome;
  const warn = (warning: string) => [...(outcome.warnings ?? []), `The job gave no analysis id. ${warning}`.trim()];
  const { request, namesakes } = (await services.records.read(order.recordedAt))?.submission ?? {};
  const name = groupNameIn?.(request?.body ?? null);
  if (name === undefined) return { ...outcome, warnings: warn('') };
  try {
    const { analysisId, words } = await findGroup(name, namesakes, services);
    return { ...outcome, output: { ...outcome.output, ...(analysisId && { analysisId }) }, warnings: warn(words) };
  } catch (error) {
    if (error instanceof PlatformFailure && error.isFinal) return { ...outcome, warnings: warn(error.message) };
    throw error;
  }
}

function asPair(edit: Outcome, geohaz: Outcome): Outcome[] {
  const nested = geohaz.output && edit.output && { output: { ...edit.output, geohaz: geohaz.output } };
  const neverRan = edit.status === 'FAILED' && geohaz.status !== 'FINISHED';
  return [{ ...edit, ...nested }, neverRan ? { status: 'SKIPPED' } : geohaz];
}

export function recordOutcome(
  { documents }: Services,
  batchId: string,
  recordId: RecordId,
  outcome: RecordedOutcome,
): Promise<void> {
  return documents.write(layout.outcome(batchId, recordId), outcome);
}

/** What a job that has ended means for each of its tasks. The geohaz of a pair is `SKIPPED` if it never ran. */
export async function outcomesOf(ended: Json, order: WaitOrder, services: Services): Promise<Outcome[]> {
  const { batch, job, recordedAt, tasks } = order;
  const read = async (task: WaitingTask) => {
    const own = { ...job, member: task.member };
    const { outcome, steps } = await resultOf(ended, own, task.operation, services.platform);
    return { task, job: own, steps, outcome: await withAnalysisId(outcome, task, order, services) };
  };
  const results = await Promise.all(tasks.map(read));
  const [own, ofGeohaz] = results.map(({ outcome }) => outcome);
  const outcomes = own && ofGeohaz ? asPair(own, ofGeohaz) : results.map(({ outcome }) => outcome);
  const mayHaveStepAfter = tasks.some(({ operation }) => CATALOGUE[operation].after);
  const sent = mayHaveStepAfter ? (await services.records.read(recordedAt))?.submission.request : undefined;
  const writes = results.flatMap(({ task: { operation, member, recordId, download }, job: ownJob, steps }, at) => {
    const outcome = outcomes[at];
    // A task with a step after its job, such as a verification, gets its outcome from that step.
    const { after } = CATALOGUE[operation];
    const hasStepAfter = download ?? (after !== undefined && (!sent || after(sent) !== undefined));
    const isFinal = outcome && recordId !== undefined && !(outcome.status === 'FINISHED' && hasStepAfter);
    return [
      services.documents.write(layout.subTasks(recordedAt.batchId, recordedAt.taskId, member), steps),
      ...(isFinal ? [recordOutcome(services, batch.id, recordId, { ...outcome, job: ownJob, recordedAt })] : []),
    ];
  });
  await Promise.all(writes);
  return outcomes;
}
