import { ApplicationFailure, ApplicationFailureCategory } from '@temporalio/common';
import { HOLD, type Verdict } from '../batch/records';
import type { Cause } from '../batch/state';
import { PlatformFailure } from '../platform/failure';

// These failures are marked benign, so that the platform's trouble does not fill the worker's log with stack traces.
const category = ApplicationFailureCategory.BENIGN;

/** Ends an activity for good. Temporal's Web UI shows the cause, and the workflow reads the verdict. */
export function finalFailure(cause: Cause, verdict?: Verdict): ApplicationFailure {
  const details = [verdict ?? { outcomes: [{ status: 'FAILED', error: cause }] }];
  return ApplicationFailure.create({ type: cause.code, message: cause.message, nonRetryable: true, details, category });
}

export function tryAgain({ code, message }: Cause, pauseMs: number, isHold = false): ApplicationFailure {
  const nextRetryDelay = Math.max(Math.ceil(pauseMs), 1);
  return ApplicationFailure.create({ type: code, message, nextRetryDelay, category, details: isHold ? [HOLD] : [] });
}

/**
 * Rethrows an outage of the platform as `denied`, which puts the batch on hold with no time limit instead of failing
 * it.
 */
export function holdIfAway(error: unknown): never {
  if (!(error instanceof PlatformFailure && error.isAway)) throw error;
  const advice =
    "The batch goes on when the platform answers. If it is up, check RISK_MODELER_BASE_URL and the workers' network.";
  const message = `${error.message.replace(/\.?$/, '.')} ${advice}`;
  throw new PlatformFailure('denied', { ...error.reason, message }, error.status, error.retryAfterMs);
}

export function storeTrouble(error: unknown, location: string): Cause {
  const { message, code } = error as NodeJS.ErrnoException;
  const advice = 'The batch goes on once the workers can read and write it again.';
  return {
    code: 'STORE-UNAVAILABLE',
    message: `The store at ${location} cannot be used: ${(message || String(code)).replace(/\.$/, '')}. ${advice}`,
  };
}
