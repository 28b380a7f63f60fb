import type { FailureKind, PlatformFailure } from '../platform/failure';
import type { PollBounds } from '../platform/poll-lane';

/** Failures that may be permanent get this many attempts. An outage is bounded by time instead. */
const MOST_ATTEMPTS: Partial<Record<FailureKind, number>> = { busy: 40, hiccup: 8, serverError: 8 };

/** Decides whether a failed call is worth another attempt, and when. */
export class Patience {
  constructor(
    private readonly bounds: PollBounds,
    readonly outageMs: number,
  ) {}

  /** The pause before the next attempt, or nothing to give up. `attempts` counts the failures of this kind. */
  pauseAfter(failure: PlatformFailure, attempts: number, waitedMs = this.waitedBefore(attempts)): number | undefined {
    const most = MOST_ATTEMPTS[failure.kind];
    if (failure.isFinal || (most === undefined ? waitedMs >= this.outageMs : attempts >= most)) return undefined;
    return Math.max(this.backoff(attempts), failure.retryAfterMs ?? 0);
  }

  private backoff(attempts: number): number {
    return Math.min(this.bounds.minMs * 2 ** (attempts - 1), 2 * this.bounds.maxMs);
  }

  private waitedBefore(attempts: number): number {
    let waitedMs = 0;
    for (let attempt = 1; attempt < attempts; attempt++) waitedMs += this.backoff(attempt);
    return waitedMs;
  }
}
