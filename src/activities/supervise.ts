import { Context } from '@temporalio/activity';
import { ApplicationFailure } from '@temporalio/common';
import type { Sighting } from '../batch/contract';
import { PlatformFailure } from '../platform/failure';
import { finalFailure, tryAgain } from './failures';
import type { Services } from './services';

/** A third of the workflow's heartbeat timeout, so that one late beat does not restart an activity. */
const HEARTBEAT_MS = 4000;

export interface Attempt {
  /** From 1. */
  number: number;
  /** Aborts when the workflow cancels the activity, or the worker stops. */
  signal: AbortSignal;
  /** Aborts only when the worker stops. */
  shutdown: AbortSignal;
  report(sighting: Sighting): void;
}

export type Step<Input, Result> = (input: Input, services: Services, attempt: Attempt) => Promise<Result>;

function classify(error: unknown, { patience, log }: Services, { number, signal, shutdown }: Attempt): unknown {
  if (error instanceof ApplicationFailure) return error;
  if (shutdown.aborted || Context.current().cancellationDetails?.workerShutdown) {
    return tryAgain({ code: 'HANDED-OVER', message: 'Its worker stopped, and the next one takes over.' }, 0);
  }
  if (signal.aborted) return signal.reason;
  if (error instanceof PlatformFailure) {
    const pauseMs = patience.pauseAfter(error, number);
    return pauseMs === undefined ? finalFailure(error.reason) : tryAgain(error.reason, pauseMs);
  }
  // What is left is the store's trouble, which can pass, or a bug, which would fail in the same way for ever.
  if (!(error instanceof TypeError || error instanceof RangeError || error instanceof URIError)) return error;
  log.error({ err: error }, 'An activity met a fault in Perilflow');
  return finalFailure({ code: 'INTERNAL', message: `Perilflow met a fault of its own: ${error.message}` });
}

/** Makes an activity of a step: it heartbeats while it runs, and its errors say whether to try again. */
export function supervise<Input, Result>(
  step: Step<Input, Result>,
  services: Services,
  shutdown: AbortSignal,
): (input: Input) => Promise<Result> {
  return async (input) => {
    const context = Context.current();
    const { attempt: number, activityType } = context.info;
    if (number > 1) services.metrics.retries.inc({ activity: activityType });
    let sighting: Sighting = {};
    const report = (seen: Sighting) => {
      const isNews = seen.status !== sighting.status || seen.notice !== sighting.notice;
      sighting = seen;
      if (isNews) context.heartbeat(sighting);
    };
    const attempt = { number, signal: context.cancellationSignal, shutdown, report };
    const pulse = setInterval(() => context.heartbeat(sighting), HEARTBEAT_MS);
    try {
      return await step(input, services, attempt);
    } catch (error) {
      throw classify(error, services, attempt);
    } finally {
      clearInterval(pulse);
    }
  };
}
