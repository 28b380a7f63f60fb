import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { WorkflowFacts } from './workflow-facts';

/** The snapshot of a busy batch can be this far behind too. */
const GOOD_FOR_MS = 5000;
/** Enough for a workflow that is idle. */
const PATIENCE_MS = 25;

/**
 * Temporal describes a workflow only between its changes, so a call about a busy one queues behind them. Here readers
 * share one call, and while it is slow they get the answer to the one before. That is for showing, never for deciding.
 */
export class RecentFacts {
  private readonly asked = new Map<string, Promise<WorkflowFacts>>();
  private readonly answered = new LRUCache<string, WorkflowFacts>({ max: 200, ttl: GOOD_FOR_MS });

  constructor(private readonly describe: (batchId: string) => Promise<WorkflowFacts>) {}

  of(batchId: string): Promise<WorkflowFacts> {
    const last = this.answered.get(batchId);
    const next = this.asked.get(batchId) ?? this.ask(batchId);
    return last ? Promise.race([next, sleep(PATIENCE_MS, last)]) : next;
  }

  private ask(batchId: string): Promise<WorkflowFacts> {
    const settle = (facts?: WorkflowFacts) => {
      this.asked.delete(batchId);
      // A workflow that is missing or closed may be started or reset, and must not be shown as ended after that.
      if (facts?.status === 'RUNNING') this.answered.set(batchId, facts);
      else this.answered.delete(batchId);
    };
    const call = this.describe(batchId);
    this.asked.set(batchId, call);
    call.then(settle, () => settle());
    return call;
  }
}
