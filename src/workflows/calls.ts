import {
  ActivityCancellationType,
  ActivityFailure,
  ApplicationFailure,
  scheduleActivity,
  scheduleLocalActivity,
  type ActivityOptions,
} from '@temporalio/workflow';
import type { Activities } from '../activities';
import { activityIdOf, asSummary } from '../batch/contract';
import type { Verdict } from '../batch/records';
import type { Cause } from '../batch/state';

/** How each activity is run. Activities decide for themselves when to give up, unless a limit stands here. */

const { TRY_CANCEL, WAIT_CANCELLATION_COMPLETED } = ActivityCancellationType;

const usual: ActivityOptions = {
  startToCloseTimeout: '1 hour',
  // This is how long the work of a killed worker stands still.
  heartbeatTimeout: '12 seconds',
  retry: { initialInterval: '250 ms', maximumInterval: '10 seconds' },
  cancellationType: TRY_CANCEL,
};
const long = { startToCloseTimeout: '365 days' } as const;
// Someone is waiting for these, and the batch can go on without them.
const brief = { retry: { ...usual.retry, maximumAttempts: 8 } };

const OPTIONS: Partial<Record<keyof Activities, ActivityOptions>> = {
  // Its reply names the job, which a cancel needs.
  submitJob: { cancellationType: WAIT_CANCELLATION_COMPLETED },
  waitForJob: { ...long, retry: { initialInterval: '250 ms', maximumInterval: '1 second' } },
  // It must not store credentials after they have been discarded.
  createImportFolder: { cancellationType: WAIT_CANCELLATION_COMPLETED },
  checkFiles: long,
  uploadFile: long,
  verifyImport: long,
  cancelJob: brief,
  setJobPriority: brief,
};

/** Runs an activity. The summary is what Temporal's Web UI shows for it. */
export function call<Name extends keyof Activities>(
  name: Name,
  input: Parameters<Activities[Name]>[0],
  summary: string,
  taskId?: number,
): ReturnType<Activities[Name]> {
  return scheduleActivity(name, [input], {
    ...usual,
    ...OPTIONS[name],
    summary: asSummary(summary),
    ...(taskId !== undefined && { activityId: activityIdOf(name, taskId) }),
  }) as ReturnType<Activities[Name]>;
}

/** Runs an activity in the workflow's own worker. That spares the server, but holds up all else that the workflow does. */
export function callHere<Name extends keyof Activities>(
  name: Name,
  input: Parameters<Activities[Name]>[0],
  summary: string,
): ReturnType<Activities[Name]> {
  const options = {
    startToCloseTimeout: '1 minute',
    retry: usual.retry,
    localRetryThreshold: '2 seconds',
    summary,
  } as const;
  return scheduleLocalActivity(name, [input], options) as ReturnType<Activities[Name]>;
}

/** What an activity that failed for good said of its tasks. */
export function verdictOf(error: unknown): Verdict | undefined {
  const cause = error instanceof ActivityFailure ? error.cause : undefined;
  return cause instanceof ApplicationFailure ? (cause.details?.[0] as Verdict | undefined) : undefined;
}

/** Any error in plain words. */
export function causeOf(error: unknown): Cause {
  const told = verdictOf(error)?.outcomes.find((outcome) => outcome.error)?.error;
  if (told) return told;
  if (!(error instanceof ActivityFailure)) {
    return { code: 'INTERNAL', message: `Perilflow met a fault of its own: ${String(error)}` };
  }
  const { message } = error.cause ?? error;
  return { code: (error.cause instanceof ApplicationFailure && error.cause.type) || 'INTERNAL', message };
}
