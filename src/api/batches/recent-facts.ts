import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { WorkflowFacts } from './workflow-facts';

/** How long an answer may be reused. The snapshot of a busy batch can be as old. */
const GOOD_FOR_MS = 5000;
/** How long a reader waits for a new answer. That is enough if the workflow is idle. */
const PATIENCE_MS = 25;

/**
 * Temporal is slow to describe a busy workflow, because the call queues behind its updates. So readers share one call,
 * and get the previous answer while it is slow. Use this only for display, never to decide on a change.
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
      // Cache only a running workflow. A missing or closed one may be started or reset, and must not then show as
      // ended.
      if (facts?.status === 'RUNNING') this.answered.set(batchId, facts);
      else this.answered.delete(batchId);
    };
    const call = this.describe(batchId);
    this.asked.set(batchId, call);
    call.then(settle, () => settle());
    return call;
  }
}
