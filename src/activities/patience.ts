import type { Cause } from '../batch/state';
import { PlatformFailure, type FailureKind } from '../platform/failure';
import { storeTrouble } from './failures';
import type { Services } from './services';

/** Failures that may be permanent get this many attempts. An outage is bounded by time instead. */
const MOST_ATTEMPTS: Partial<Record<FailureKind, number>> = { busy: 40, hiccup: 8, serverError: 8, denied: Infinity };

/** The failures of one piece of work so far. Restarts of its worker are not counted. */
export interface Tally {
  failures: Record<string, number>;
  /** The sum of the pauses during outages. Unlike elapsed time, it does not grow while the machine sleeps. */
  waitedMs: number;
}

export interface Setback {
  cause: Cause;
  /** Unset to give up. */
  pauseMs?: number;
  /** The task is not at fault, so it is retried with no time limit. */
  isHold?: boolean;
}

/** Decides whether a piece of work that has failed is worth another attempt, and when. */
export class Patience {
  constructor(
    private readonly services: Services,
    private readonly batchId: string,
    readonly tally: Tally = { failures: {}, waitedMs: 0 },
  ) {}

  /** Adds `amount` to the count for `kind`, and returns the total. */
  count(kind: string, amount = 1): number {
    return (this.tally.failures[kind] = (this.tally.failures[kind] ?? 0) + amount);
  }

  givesUpOn({ kind, isFinal }: PlatformFailure): boolean {
    const most = MOST_ATTEMPTS[kind];
    if (isFinal) return true;
    return most === undefined
      ? this.tally.waitedMs >= this.services.outageMs
      : (this.tally.failures[kind] ?? 0) + 1 >= most;
  }

  judge(error: unknown): Setback {
    const { documents, log } = this.services;
    if (error instanceof PlatformFailure) {
      if (error.kind === 'denied') return this.hold(error.reason);
      if (this.givesUpOn(error)) return { cause: error.reason };
      const pauseMs = Math.max(this.backoff(error.kind), error.retryAfterMs ?? 0);
      if (MOST_ATTEMPTS[error.kind] === undefined) this.tally.waitedMs += pauseMs;
      return { cause: error.reason, pauseMs };
    }
    // These three error types mean a bug, which a retry cannot fix. Take any other for a store failure, which can pass.
    if (!(error instanceof TypeError || error instanceof RangeError || error instanceof URIError)) {
      return this.hold(storeTrouble(error, documents.store.location));
    }
    log.error({ err: error }, 'An activity met a fault in Perilflow');
    return { cause: { code: 'INTERNAL', message: `Perilflow met a fault of its own: ${error.message}` } };
  }

  private hold(cause: Cause): Setback {
    this.services.logHold(this.batchId, cause);
    // At least 500 ms: a hold can last days, and a short polling interval would cause too many attempts.
    return { cause, pauseMs: Math.max(this.backoff('hold'), 500), isHold: true };
  }

  private backoff(kind: string): number {
    const { minMs, maxMs } = this.services.poll;
    return Math.min(minMs * 2 ** (this.count(kind) - 1), 2 * maxMs);
  }
}
