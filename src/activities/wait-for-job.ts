import { CATALOGUE, type OperationId } from '../batch/catalogue';
import type { Json } from '../batch/json';
import type { JobRef, Outcome, TaskRef } from '../batch/state';
import { PlatformFailure } from '../platform/failure';
import { resultOf } from '../platform/job-result';
import { findByName } from '../platform/lists';
import { layout } from '../store/layout';
import { finalFailure, tryAgain } from './failures';
import type { BatchRef, Services } from './services';
import type { Attempt, Step } from './supervise';

export interface WaitingTask {
  operation: OperationId;
  /** Its label inside a fused pair. */
  member?: string;
  /** The name of the analysis that it makes, where that is the name in its request. */
  analysisName?: string;
}

export interface WaitOrder {
  batch: BatchRef;
  job: JobRef;
  since: number;
  /** Where the job's submission is recorded. Its steps are put beside that. */
  recordedAt: TaskRef;
  tasks: WaitingTask[];
}

const UNREACHABLE_PAUSE_MS = 1000;

/** The job's end is not known, so a retry must look at it again and not start another. */
const unread = (code: string, message: string, logId?: string): Outcome => ({
  status: 'FAILED',
  error: { code, message, logId },
  jobGoesOn: true,
});

/** Where a job puts its analysis id is not documented for every type, so the name is the fallback. */
async function withAnalysisId(outcome: Outcome, task: WaitingTask, { platform }: Services): Promise<Outcome> {
  const makesAnalysis = outcome.status === 'FINISHED' && CATALOGUE[task.operation].yields === 'analysis';
  if (!makesAnalysis || outcome.output?.analysisId !== undefined) return outcome;
  const warn = (warning: string) => [...(outcome.warnings ?? []), `The job gave no analysis id. ${warning}`.trim()];
  if (task.analysisName === undefined) return { ...outcome, warnings: warn('') };
  try {
    const analysisId = await findByName(platform, { kind: 'analysis', name: task.analysisName });
    const warnings = warn(`Analysis ${analysisId} is the only one with its name, and was taken.`);
    return { ...outcome, output: { ...outcome.output, analysisId }, warnings };
  } catch (error) {
    if (error instanceof PlatformFailure && error.isFinal) return { ...outcome, warnings: warn(error.message) };
    throw error;
  }
}

async function outcomeOf(ended: Json, task: WaitingTask, order: WaitOrder, services: Services, attempt: Attempt) {
  const { job, recordedAt } = order;
  try {
    const { outcome, steps } = await resultOf(
      ended,
      { ...job, member: task.member },
      task.operation,
      services.platform,
    );
    await services.documents.write(layout.subTasks(recordedAt.batchId, recordedAt.taskId, task.member), steps);
    return await withAnalysisId(outcome, task, services);
  } catch (error) {
    if (!(error instanceof PlatformFailure) || services.patience.pauseAfter(error, attempt.number)) throw error;
    const { code, message, logId } = error.reason;
    return unread(code, `Job ${job.id} has ended, but its result cannot be read: ${message}`, logId);
  }
}

/** Waits for a job to end, however long that takes, and gives the outcome of each task that it runs. */
export const waitForJob: Step<WaitOrder, Outcome[]> = async (order, services, attempt) => {
  const { batch, job, since, tasks } = order;
  await services.checkPlatformOf(batch).catch((error: unknown) => {
    // No outage is long enough to fail a running job.
    throw error instanceof PlatformFailure ? tryAgain(error.reason, UNREACHABLE_PAUSE_MS) : error;
  });
  let outcomes: Outcome[];
  services.metrics.openJobs.inc();
  try {
    const ended = await services.poller.untilEnded(
      { job, since, onSighting: (seen) => attempt.report(seen) },
      attempt.signal,
    );
    outcomes = await Promise.all(tasks.map((task) => outcomeOf(ended, task, order, services, attempt)));
  } catch (error) {
    if (!(error instanceof PlatformFailure && error.isFinal)) throw error;
    const message = `Job ${job.id} cannot be found at ${job.path}, and is not submitted again: ${error.message}`;
    outcomes = tasks.map(() => unread('JOB-NOT-FOUND', message, error.reason.logId));
  } finally {
    services.metrics.openJobs.dec();
  }
  const cause = outcomes.find(({ status }) => status === 'FAILED')?.error;
  if (cause) throw finalFailure(cause, { outcomes });
  return outcomes;
};
