import { ApplicationFailure, ApplicationFailureCategory } from '@temporalio/common';
import type { Verdict } from '../batch/records';
import type { Cause } from '../batch/state';

// Both are benign: what the platform does is no fault of the worker, and must not fill its log with stack traces.
const category = ApplicationFailureCategory.BENIGN;

/** Ends an activity for good. Temporal's Web UI shows the cause, and the workflow reads the verdict. */
export function finalFailure(cause: Cause, verdict?: Verdict): ApplicationFailure {
  const details = [verdict ?? { outcomes: [{ status: 'FAILED', error: cause }] }];
  return ApplicationFailure.create({ type: cause.code, message: cause.message, nonRetryable: true, details, category });
}

export function tryAgain({ code, message }: Cause, pauseMs: number): ApplicationFailure {
  return ApplicationFailure.create({ type: code, message, nextRetryDelay: Math.max(Math.ceil(pauseMs), 1), category });
}
