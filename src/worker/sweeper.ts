import { setTimeout as sleep } from 'node:timers/promises';
import type { Client, WorkflowExecutionInfo } from '@temporalio/client';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Metrics } from '../activities/metrics';
import { batchIdOf, workflowIdOf } from '../batch/contract';
import { wantsWebhook } from '../batch/plan';
import type { BatchInput } from '../batch/state';
import { readPostscript, readSnapshot } from '../records/batch-records';
import { closeBatch, cutBy } from '../records/closing';
import { startFollowUp } from '../records/workflows';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import { OPEN_OLD_WORKFLOWS, upgradeIfOld } from './upgrade-0.1';

export interface SweeperOptions {
  temporal: Client;
  taskQueue: string;
  documents: Documents;
  metrics: Metrics;
  log: Logger;
}

const EVERY_MS = 5000;
const CALL_TIMEOUT_MS = 60_000;
/** Temporal's lists lag, and its clock may differ from ours. */
const OVERLAP_MS = 5 * 60_000;
const NEWS_FOR_MS = 24 * 60 * 60_000;

/** Writes the endings of batches whose workflows were terminated, and upgrades the workflows of an earlier release. */
export class Sweeper {
  private readonly done = new LRUCache<string, true>({ max: 10_000 });
  /** The first sweep looks at all that Temporal still has. */
  private closedSince = new Date(1000);
  private isFailing = false;

  constructor(private readonly options: SweeperOptions) {}

  async runUntil(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.sweep().then(
        () => (this.isFailing = false),
        (error: unknown) => {
          if (!this.isFailing && !signal.aborted)
            this.options.log.warn(
              { err: error },
              'The sweep for terminated and outdated workflows failed, and is tried again',
            );
          this.isFailing = true;
        },
      );
      await sleep(EVERY_MS, undefined, { signal }).catch(() => undefined);
    }
  }

  private async sweep(): Promise<void> {
    const { temporal, taskQueue } = this.options;
    const beganAt = Date.now();
    const cut = `ExecutionStatus = "Terminated" AND CloseTime > "${this.closedSince.toISOString()}"`;
    const query = `TaskQueue = ${JSON.stringify(taskQueue)} AND ((${OPEN_OLD_WORKFLOWS}) OR (${cut}))`;
    const listed: WorkflowExecutionInfo[] = [];
    await temporal.withDeadline(beganAt + CALL_TIMEOUT_MS, async () => {
      for await (const workflow of temporal.workflow.list({ query })) listed.push(workflow);
    });
    // One batch that fails must not keep the others waiting.
    const errors: unknown[] = [];
    for (const { workflowId, runId, status } of listed) {
      const key = `${runId} ${status.name}`;
      if (this.done.has(key)) continue;
      await temporal
        .withDeadline(Date.now() + CALL_TIMEOUT_MS, () => this.seeTo(workflowId))
        .then(
          () => this.done.set(key, true),
          (error: unknown) => errors.push(error),
        );
    }
    if (errors.length > 0) throw errors[0];
    this.closedSince = new Date(beganAt - OVERLAP_MS);
  }

  private async seeTo(workflowId: string): Promise<void> {
    const { temporal, taskQueue, documents, metrics, log } = this.options;
    const batchId = batchIdOf(workflowId);
    const input =
      /^\d+$/.test(batchId) &&
      workflowId === workflowIdOf(batchId) &&
      (await documents.read<BatchInput>(layout.input(batchId)));
    if (!input) return;
    // The list may show a run that a reset or an upgrade has replaced.
    const workflow = await temporal.workflow.getHandle(workflowId).describe();
    const cut = cutBy(workflow.status.name, workflow.closeTime?.getTime());
    if (!cut) return upgradeIfOld(workflow, input, this.options);
    const { ending, isNew } = await closeBatch(documents, input, await readSnapshot(documents, input), cut);
    if (isNew) {
      metrics.batchesEnded.inc({ status: ending.status });
      log.warn({ batchId, status: ending.status }, cut.error.message);
    }
    // Also notify for a recent ending that another process wrote: a retry does not call the webhook, and a worker may
    // have died first.
    const isNews = isNew || (ending.error?.code === cut.error.code && Date.now() - cut.at < NEWS_FOR_MS);
    if (isNews && wantsWebhook(input.plan, ending.status) && !(await readPostscript(documents, batchId)).notified) {
      await startFollowUp(temporal, taskQueue, 'notify', input.header);
    }
  }
}
