import { CancellationScope, CancelledFailure, sleep } from '@temporalio/workflow';
import type { Outcome } from '../batch/state';

/** Stops one piece of work, because the batch was cancelled or its time ran out, and remembers why. */
export class Stopper {
  /** How a task ends that is cut short. Unset until then. */
  outcome: Outcome | undefined;
  readonly stopped: Promise<void>;
  private signal!: () => void;
  private current: CancellationScope | undefined;

  constructor() {
    this.stopped = new Promise((resolve) => (this.signal = resolve));
  }

  stop(outcome: Outcome): void {
    if (this.outcome) return;
    this.outcome = outcome;
    this.current?.cancel();
    this.signal();
  }

  /** Runs work that a stop cancels. */
  async unlessStopped<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.outcome) throw new CancelledFailure('Stopped');
    this.current = new CancellationScope();
    try {
      return await this.current.run(work);
    } finally {
      this.current = undefined;
    }
  }
}

/** Calls `ring` after a while, unless the function that it gives is called first. */
export function setAlarm(ms: number, summary: string, ring: () => void): () => void {
  const scope = new CancellationScope();
  scope.run(() => sleep(Math.max(ms, 1), { summary })).then(ring, () => undefined);
  return () => scope.cancel();
}
