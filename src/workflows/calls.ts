import {
  ActivityCancellationType,
  ActivityFailure,
  ApplicationFailure,
  scheduleActivity,
  scheduleLocalActivity,
  TemporalFailure,
  type ActivityOptions,
} from '@temporalio/workflow';
import type { Activities } from '../activities';
import { asSummary } from '../batch/contract';
import type { Verdict } from '../batch/records';
import type { Cause } from '../batch/state';

/** How each activity is run. Activities decide for themselves when to give up. */

const { TRY_CANCEL, WAIT_CANCELLATION_COMPLETED } = ActivityCancellationType;

const usual: ActivityOptions = {
  startToCloseTimeout: '1 hour',
  // This is how long the work of a killed worker stands still.
  heartbeatTimeout: '12 seconds',
  retry: { initialInterval: '250 ms', maximumInterval: '10 seconds' },
  cancellationType: TRY_CANCEL,
};
const long = { startToCloseTimeout: '365 days' } as const;

const OPTIONS: Partial<Record<keyof Activities, ActivityOptions>> = {
  // A cancel waits for the submit's result, which names the job that it must stop.
  submitJob: { cancellationType: WAIT_CANCELLATION_COMPLETED },
  // The batch's watch heartbeats for all its waits.
  waitForJob: { ...long, heartbeatTimeout: undefined },
  watchBatch: { ...long, retry: { initialInterval: '100 ms', maximumInterval: '100 ms' } },
  checkFiles: long,
  // A cancel waits for the upload, which could otherwise store credentials after the batch's end has removed them.
  uploadFiles: { ...long, cancellationType: WAIT_CANCELLATION_COMPLETED },
  verifyImport: long,
  downloadFile: long,
  readResults: long,
  fillPortfolio: long,
  emptyPortfolio: long,
};

/** Runs an activity. The summary is what Temporal's Web UI shows for it. */
export function call<Name extends keyof Activities>(
  name: Name,
  input: Parameters<Activities[Name]>[0],
  summary: string,
  activityId?: string,
): ReturnType<Activities[Name]> {
  return scheduleActivity(name, [input], {
    ...usual,
    ...OPTIONS[name],
    summary: asSummary(summary),
    activityId,
  }) as ReturnType<Activities[Name]>;
}

/** Tries an activity once, in the workflow's own worker. That spares the server, but holds up all else that the workflow does. */
export function callHere<Name extends keyof Activities>(
  name: Name,
  input: Parameters<Activities[Name]>[0],
  summary: string,
): ReturnType<Activities[Name]> {
  const options = { startToCloseTimeout: '5 seconds', retry: { maximumAttempts: 1 }, summary } as const;
  return scheduleLocalActivity(name, [input], options) as ReturnType<Activities[Name]>;
}

/** For a `catch`: swallows an activity's failure or a cancel, and rethrows a fault of the workflow's own code. */
export function ignoreFailure(error: unknown): undefined {
  if (!(error instanceof TemporalFailure)) throw error;
}

/** What an activity that failed for good said of its tasks. */
export function verdictOf(error: unknown): Verdict | undefined {
  const cause = error instanceof ActivityFailure ? error.cause : undefined;
  const details =
    cause instanceof ApplicationFailure ? (cause.details?.[0] as Partial<Verdict> | undefined) : undefined;
  return details?.outcomes && (details as Verdict);
}

/** An activity's failure in plain words. */
export function causeOf(error: unknown): Cause {
  if (!(error instanceof TemporalFailure)) throw error;
  const told = verdictOf(error)?.outcomes.find((outcome) => outcome.error)?.error;
  const words = (error.cause ?? error).message || 'no reason was given';
  return told ?? { code: 'ACTIVITY-FAILED', message: `One of its steps was failed in Temporal (${words}).` };
}
