import { setTimeout as sleep } from 'node:timers/promises';
import { Context } from '@temporalio/activity';
import { CompleteAsyncError, defaultPayloadConverter, type Payload } from '@temporalio/common';
import { batchIdOf, STEERED_SIGNAL } from '../../batch/contract';
import { cappedPools } from '../../batch/slots/pools';
import type { Cause, Outcome } from '../../batch/state';
import { readSteering } from '../../records/steering';
import { tryAgain } from '../failures';
import type { BatchCall, Services } from '../services';
import type { Attempt, Step } from '../supervise';
import { tailOf, type HistoryEvent } from './history-tail';
import { OpenWaits } from './open-waits';
import type { WaitOrder } from './outcomes';

/** Slow, since each heartbeat makes Temporal rewrite all pending activities. A late one only restarts the watch. */
const HEARTBEAT_MS = 8000;
/** Between reads of the history. It grows while they find no new wait, as when every wait's activity runs on this worker. */
const PAUSE = { leastMs: 250, mostMs: 4000 };
const EVENTS_OF_A_FULL_PAGE = 200;
const POLLS_BETWEEN_STEERING_READS = 3;
/** A write that was given up for dead can land after a newer one, so under a cap each batch repeats its wish this often. */
const WISH_REPEATED_MS = 10 * 60_000;

function currentRun(): { workflowId: string; runId: string } {
  const { workflowId = '', runId = '' } = Context.current().info.workflowExecution ?? {};
  return { workflowId, runId };
}

/**
 * Brings `waits` up to date with some more of the history, and says whether that had any which were new to it.
 * `scheduled` has the history's waits, by their event's id.
 */
async function apply(events: HistoryEvent[], scheduled: Map<string, string>, waits: OpenWaits): Promise<boolean> {
  const inputs = new Map<string, Payload | undefined>();
  const cancelled = new Set<string>();
  for (const event of events) {
    const { activityType, activityId, input } = event.activityTaskScheduledEventAttributes ?? {};
    if (activityId && activityType?.name === 'waitForJob') {
      scheduled.set(String(event.eventId), activityId);
      inputs.set(activityId, input?.payloads?.[0]);
    }
    const closed =
      event.activityTaskCompletedEventAttributes ??
      event.activityTaskFailedEventAttributes ??
      event.activityTaskCanceledEventAttributes ??
      event.activityTaskTimedOutEventAttributes;
    const over = scheduled.get(String((closed ?? event.activityTaskCancelRequestedEventAttributes)?.scheduledEventId));
    if (over === undefined) continue;
    inputs.delete(over);
    waits.drop(over);
    if (closed) cancelled.delete(over);
    else cancelled.add(over);
  }
  const unknown = [...inputs].filter(([activityId]) => !waits.has(activityId));
  for (const [activityId, input] of unknown)
    waits.take(activityId, defaultPayloadConverter.fromPayload<WaitOrder>(input as Payload));
  await Promise.all([...cancelled].map((activityId) => waits.cancel(activityId)));
  return unknown.length > 0;
}

/**
 * Gives a function that signals the workflow when the store has steering that it may not know: it may have been restored
 * to before a pause or its own end, or an API may have died before its signal.
 */
function steeringRelay(batchId: string, run: ReturnType<typeof currentRun>, services: Services) {
  const { temporal, documents, poll, caps } = services;
  // A signal also makes the workflow publish its snapshot, which a killed worker may not have written, and repeat its wish
  // for slots, which a reset may have left out of date.
  let relayed = Context.current().info.attempt > 1 ? undefined : '{}';
  let [readAt, signalledAt] = [-Infinity, -Infinity];
  return async () => {
    if (performance.now() - readAt < POLLS_BETWEEN_STEERING_READS * poll.maxMs) return;
    // A store that cannot be read is reported by whatever needs it.
    const steering = JSON.stringify(await readSteering(documents, batchId).catch(() => undefined)) as
      string | undefined;
    if (steering === undefined) return;
    const isWishDue = cappedPools(caps).length > 0 && performance.now() - signalledAt > WISH_REPEATED_MS;
    if (steering !== relayed || isWishDue) {
      await temporal.workflow.getHandle(run.workflowId, run.runId).signal(STEERED_SIGNAL);
      signalledAt = performance.now();
    }
    [relayed, readAt] = [steering, performance.now()];
  };
}

/** The batches that this worker watches. However many jobs a batch has open, its watch is all that heartbeats. */
export class Watches {
  private readonly byBatch = new Map<string, { runId: string; waits: OpenWaits }>();

  /** Follows the jobs of a run's waits until the run closes. It learns of them from the history, and so can start anywhere. */
  readonly watchBatch: Step<BatchCall, void> = Object.assign(this.watch.bind(this), { heartbeatMs: HEARTBEAT_MS });

  /** Stays pending until the batch's watch completes it. If that is on this worker, it is told a little sooner. */
  readonly waitForJob: Step<WaitOrder, Outcome[]> = (order) => {
    const { workflowId, runId } = currentRun();
    const watch = this.byBatch.get(batchIdOf(workflowId));
    if (watch?.runId === runId) watch.waits.take(Context.current().info.activityId, order);
    return Promise.reject(new CompleteAsyncError());
  };

  setStoreHold(batchId: string, cause: Cause | undefined): void {
    this.byBatch.get(batchId)?.waits.setStoreHold(cause);
  }

  private async watch({ batch }: BatchCall, services: Services, attempt: Attempt): Promise<void> {
    const run = currentRun();
    const own = { runId: run.runId, waits: new OpenWaits(run, services, (beat) => attempt.report(beat)) };
    const [scheduled, relaySteering] = [new Map<string, string>(), steeringRelay(batch.id, run, services)];
    this.byBatch.set(batch.id, own);
    let pauseMs = PAUSE.leastMs;
    try {
      for await (const events of tailOf(services.temporal, run, attempt.signal)) {
        const wasNews = await apply(events, scheduled, own.waits);
        await relaySteering();
        pauseMs =
          wasNews || events.length >= EVENTS_OF_A_FULL_PAGE ? PAUSE.leastMs : Math.min(2 * pauseMs, PAUSE.mostMs);
        await sleep(pauseMs, undefined, { signal: attempt.signal });
      }
    } catch (error) {
      attempt.signal.throwIfAborted();
      const message = `Temporal did not answer the watch: ${(error as Error).message}`;
      throw tryAgain({ code: 'WATCH-INTERRUPTED', message }, 500);
    } finally {
      own.waits.close();
      if (this.byBatch.get(batch.id) === own) this.byBatch.delete(batch.id);
    }
    // The run has closed, and takes no answer.
    throw new CompleteAsyncError();
  }
}
