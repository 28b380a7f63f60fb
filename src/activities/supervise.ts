import { Context } from '@temporalio/activity';
import { ApplicationFailure, CompleteAsyncError } from '@temporalio/common';
import { WORKFLOW_TYPES, type Beat } from '../batch/contract';
import { finalFailure, tryAgain } from './failures';
import { Patience, type Tally } from './patience';
import type { BatchCall, Services } from './services';

/** A third of the workflow's heartbeat timeout, so that one late beat does not restart an activity. */
const HEARTBEAT_MS = 4000;
/** `confirm` asks nothing of an attempt younger than this, since Temporal has only just handed it out. */
const FRESH_MS = 250;
const CONFIRM_TIMEOUT_MS = 5000;

export interface Attempt {
  /** Aborts when the workflow cancels the activity, or the worker stops. */
  signal: AbortSignal;
  /** Aborts only when the worker stops. */
  shutdown: AbortSignal;
  patience: Patience;
  report(beat: Beat): void;
  /** Rejects unless Temporal still wants this attempt. `signal` learns that only with a later heartbeat. */
  confirm(): Promise<void>;
}

export type Step<Input extends BatchCall, Result> = ((
  input: Input,
  services: Services,
  attempt: Attempt,
) => Promise<Result>) & {
  heartbeatMs?: number;
};

function classify(error: unknown, { signal, shutdown, patience }: Attempt): unknown {
  if (error instanceof ApplicationFailure || error instanceof CompleteAsyncError) return error;
  if (shutdown.aborted || Context.current().cancellationDetails?.workerShutdown) {
    return tryAgain({ code: 'HANDED-OVER', message: 'Its worker stopped, and the next one takes over.' }, 0);
  }
  if (signal.aborted) return signal.reason;
  const { cause, pauseMs, isHold } = patience.judge(error);
  return pauseMs === undefined ? finalFailure(cause) : tryAgain(cause, pauseMs, isHold);
}

/** Makes an activity of a step: it heartbeats while it runs, and its errors say whether to try again. */
export function supervise<Input extends BatchCall, Result>(
  step: Step<Input, Result>,
  services: Services,
  shutdown: AbortSignal,
): (input: Input) => Promise<Result> {
  return async (input) => {
    const context = Context.current();
    const { attempt: number, activityType, workflowType, taskToken } = context.info;
    if (!WORKFLOW_TYPES.includes(workflowType ?? '')) {
      throw tryAgain(
        { code: 'OTHER-RELEASE', message: "Its workflow is another release's, and must be upgraded first." },
        5000,
      );
    }
    if (number > 1) services.metrics.retries.inc({ activity: activityType });
    // Heartbeats carry the tally from one attempt to the next.
    const { tally } = (context.info.heartbeatDetails ?? {}) as { tally?: Tally };
    const patience = new Patience(services, input.batch.id, tally);
    const [beganAt, beganAtByClock] = [performance.now(), Date.now()];
    let beat: Beat = {};
    const details = () => ({ ...beat, tally: patience.tally });
    const pulse = setInterval(() => context.heartbeat(details()), step.heartbeatMs ?? HEARTBEAT_MS);
    const report = (news: Beat) => {
      if (JSON.stringify(news) === JSON.stringify(beat)) return;
      beat = news;
      context.heartbeat(details());
      pulse.refresh();
    };
    const confirm = async () => {
      // Check both clocks: only the wall clock advances while the machine sleeps.
      if (Math.max(performance.now() - beganAt, Date.now() - beganAtByClock) < FRESH_MS) return;
      const { temporal } = services;
      await temporal
        .withDeadline(Date.now() + CONFIRM_TIMEOUT_MS, () => temporal.activity.heartbeat(taskToken, details()))
        .catch(() => {
          throw tryAgain({ code: 'UNCONFIRMED', message: 'Temporal did not confirm that this is still wanted.' }, 1000);
        });
    };
    const attempt = { signal: context.cancellationSignal, shutdown, patience, report, confirm };
    try {
      return await step(input, services, attempt);
    } catch (error) {
      const failure = classify(error, attempt);
      if (failure instanceof ApplicationFailure && !failure.nonRetryable) context.heartbeat({ tally: patience.tally });
      throw failure;
    } finally {
      clearInterval(pulse);
    }
  };
}
