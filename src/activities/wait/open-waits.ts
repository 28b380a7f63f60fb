import { setTimeout as sleep } from 'node:timers/promises';
import { packSightings, taskIdOf, type Beat, type Sighting } from '../../batch/contract';
import type { Cause } from '../../batch/state';
import { finalFailure } from '../failures';
import type { Services } from '../services';
import { followJob } from './follow-job';
import type { WaitOrder } from './outcomes';

interface OpenWait {
  stop: AbortController;
  sighting: Sighting;
  hold?: Cause;
}

/** A poll brings news of many jobs within this time, and one heartbeat reports them all. */
const REPORT_AFTER_MS = 200;
const DELIVERY = { pauseMs: 500, timeoutMs: 20_000 };

/** The waits of one run of a batch's workflow. Each is an activity that no worker runs, and that is completed from here. */
export class OpenWaits {
  private readonly waits = new Map<string, OpenWait>();
  /** A wait is heard of twice, from its activity and from the history, and the second time may be after its end. */
  private readonly taken = new Set<string>();
  private storeHold: Cause | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly run: { workflowId: string; runId: string },
    private readonly services: Services,
    private readonly report: (beat: Beat) => void,
  ) {}

  has(activityId: string): boolean {
    return this.taken.has(activityId);
  }

  take(activityId: string, order: WaitOrder): void {
    if (this.has(activityId)) return;
    this.taken.add(activityId);
    const wait = { stop: new AbortController(), sighting: {} };
    this.waits.set(activityId, wait);
    this.services.metrics.openJobs.inc();
    // It rejects only when the wait is dropped.
    this.complete(activityId, order, wait).then(
      () => this.drop(activityId),
      () => undefined,
    );
  }

  drop(activityId: string): void {
    const wait = this.waits.get(activityId);
    if (!wait) return;
    this.waits.delete(activityId);
    this.services.metrics.openJobs.dec();
    wait.stop.abort();
    if (wait.hold) this.noteChange();
  }

  /** The workflow has stopped waiting, and Temporal keeps the activity pending until it is told so. */
  async cancel(activityId: string): Promise<void> {
    this.drop(activityId);
    await this.services.temporal.activity.reportCancellation({ ...this.run, activityId }).catch(() => undefined);
  }

  /** The batch's snapshot cannot be written, or with no cause, can be again. */
  setStoreHold(cause: Cause | undefined): void {
    this.storeHold = cause;
    this.noteChange();
  }

  close(): void {
    for (const activityId of this.waits.keys()) this.drop(activityId);
    clearTimeout(this.timer);
  }

  private async complete(activityId: string, order: WaitOrder, wait: OpenWait): Promise<void> {
    const { temporal, log } = this.services;
    const { signal } = wait.stop;
    const outcomes = await followJob(order, this.services, signal, (sighting, hold) => {
      const [was, is] = [wait.sighting, sighting];
      const isNews = was.status !== is.status || was.progress !== is.progress || was.notice !== is.notice;
      Object.assign(wait, { sighting, hold });
      if (isNews) this.noteChange();
    });
    const cause = outcomes.find(({ status }) => status === 'FAILED')?.error;
    const id = { ...this.run, activityId };
    const deliver = () =>
      cause ? temporal.activity.fail(id, finalFailure(cause, { outcomes })) : temporal.activity.complete(id, outcomes);
    // Temporal also says "not found" of an activity that has not started yet, so this goes on until the history closes the wait.
    for (;;) {
      try {
        return await temporal.withDeadline(Date.now() + DELIVERY.timeoutMs, deliver);
      } catch (error) {
        log.debug({ err: error, ...id }, 'A wait was not completed');
        await sleep(DELIVERY.pauseMs, undefined, { signal });
      }
    }
  }

  private noteChange(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      const waits = [...this.waits];
      const sightings = packSightings(waits.map(([id, { sighting }]) => [taskIdOf(id) ?? 0, sighting]));
      this.report({ sightings, hold: this.storeHold ?? waits.find(([, { hold }]) => hold)?.[1].hold });
    }, REPORT_AFTER_MS);
  }
}
