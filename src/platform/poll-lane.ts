import { setTimeout as sleep } from 'node:timers/promises';
import type { Sighting } from '../batch/contract';
import type { Json } from '../batch/json';
import type { JobRef } from '../batch/state';
import type { PlatformClient } from './client';
import { PlatformFailure } from './failure';
import { endingOf, sightingOf, statusOf, stepsOf } from './job-status';
import { LaneList } from './lane-list';
import { PollPace, type PauseBounds } from './poll-pace';

export interface PollBounds extends PauseBounds {
  /** How long a new job may be missing from the platform's lists. */
  listLagMs: number;
}

export interface Watch {
  job: JobRef;
  /** When the job was submitted, as near as is known. */
  since: number;
  onSighting(sighting: Sighting): void;
  /** A poll has failed, and the next may not. */
  onTrouble(failure: PlatformFailure): void;
  onEnd(job: Json): void;
  onLost(failure: PlatformFailure): void;
}

/** Its times are those of `performance.now()`, which nobody can set back. */
interface Watcher extends Watch {
  bornAt: number;
  reading: boolean;
  readAt: number;
  refusalsInARow: number;
  firstRefusedAt: number;
}

/** A job just submitted may not be visible yet, so one 404 proves nothing. */
const REFUSED = { leastInARow: 10, timesItsAge: 10, longestIntervals: 120 };
const LIST_FAILURES_UNTIL_USELESS = 3;

/** Polls the jobs of one of the platform's APIs, many in a call where its list allows that. */
export class PollLane {
  private readonly watchers = new Set<Watcher>();
  private readonly list: LaneList;
  private readonly pace: PollPace;
  private running = false;
  private failuresOfListAlone = 0;
  private wake = new AbortController();

  constructor(
    listPath: string,
    private readonly client: PlatformClient,
    private readonly bounds: PollBounds,
  ) {
    this.list = new LaneList(listPath, client);
    this.pace = new PollPace(bounds);
  }

  /** Gives the function that stops watching. */
  watch(watch: Watch): () => void {
    const bornAt = performance.now() - Math.max(Date.now() - watch.since, 0);
    const watcher = { ...watch, bornAt, reading: false, readAt: -Infinity, refusalsInARow: 0, firstRefusedAt: 0 };
    this.watchers.add(watcher);
    this.pace.noteOpen(this.watchers.size);
    if (!this.running) void this.run();
    return () => this.drop(watcher);
  }

  private drop(watcher: Watcher): void {
    this.watchers.delete(watcher);
    this.pace.noteOpen(this.watchers.size);
    if (this.watchers.size === 0) this.wake.abort();
  }

  private async run(): Promise<void> {
    this.running = true;
    while (this.watchers.size > 0) {
      this.wake = new AbortController();
      const listed = this.watchers.size > 1 && this.list.isUseful;
      if (listed) await this.readMany(this.idle());
      else for (const watcher of this.idle()) this.readIfDue(watcher);
      // Single reads each keep their own pace.
      const pause = listed ? this.pauseOfList() : this.bounds.minMs;
      await sleep(pause, undefined, { signal: this.wake.signal }).catch(() => undefined);
    }
    this.running = false;
  }

  private idle(): Watcher[] {
    return [...this.watchers].filter(({ reading }) => !reading);
  }

  /** Leaves out the jobs that the list has just shown as ended, whose results are being read. */
  private pauseOfList(): number {
    const open = this.idle();
    if (open.length > 0) this.pace.noteOpen(open.length);
    const now = performance.now();
    return this.pace.ofList(now - open.reduce((first, { bornAt }) => Math.min(first, bornAt), now));
  }

  private readIfDue(watcher: Watcher): void {
    const now = performance.now();
    if (now - watcher.readAt >= this.pace.ofJob(now - watcher.bornAt) - 1) void this.readOne(watcher);
  }

  private async readMany(watchers: Watcher[]): Promise<void> {
    if (watchers.length === 0) return;
    let rows: Map<string, Json>;
    try {
      rows = await this.list.rowsOf(new Set(watchers.map(({ job }) => job.id)));
      this.failuresOfListAlone = 0;
    } catch (error) {
      if (!(error instanceof PlatformFailure)) throw error;
      return this.listFailed(watchers, error);
    }
    for (const watcher of watchers) {
      const row = rows.get(watcher.job.id);
      // The Platform's rows lack the tasks, which hold outputs and causes.
      if (endingOf(row) && stepsOf(row).length === 0) void this.readOne(watcher);
      else if (row !== undefined) this.saw(watcher, row);
      else if (performance.now() - watcher.bornAt >= this.bounds.listLagMs) this.readIfDue(watcher);
    }
  }

  /** While the platform is away, a call for each job would add to its trouble. One shows whether only the list is. */
  private async listFailed(watchers: Watcher[], failure: PlatformFailure): Promise<void> {
    for (const watcher of watchers) this.troubled(watcher, failure);
    const [probe] = watchers;
    if (!probe || failure.kind === 'throttled' || !(await this.readOne(probe))) return;
    if (++this.failuresOfListAlone >= LIST_FAILURES_UNTIL_USELESS) this.list.giveUp();
  }

  /** Says whether the platform answered. */
  private async readOne(watcher: Watcher): Promise<boolean> {
    watcher.reading = true;
    watcher.readAt = performance.now();
    try {
      const job = await this.client.get(watcher.job.path, { purpose: 'status' });
      // The legacy API answers 204 for "not ready, ask again".
      if (job !== undefined && statusOf(job) !== undefined) this.saw(watcher, job);
      return true;
    } catch (error) {
      if (!(error instanceof PlatformFailure)) throw error;
      watcher.refusalsInARow = error.kind === 'refused' ? watcher.refusalsInARow + 1 : 0;
      if (watcher.refusalsInARow === 1) watcher.firstRefusedAt = performance.now();
      if (this.isLost(watcher)) {
        this.drop(watcher);
        watcher.onLost(error);
      } else this.troubled(watcher, error);
      return false;
    } finally {
      watcher.reading = false;
    }
  }

  /** A proxy can refuse for as long as an outage lasts, so the longer a job has run, the longer that is borne. */
  private isLost({ refusalsInARow, firstRefusedAt, bornAt }: Watcher): boolean {
    const borneMs = Math.min(
      REFUSED.timesItsAge * (firstRefusedAt - bornAt),
      REFUSED.longestIntervals * this.bounds.maxMs,
    );
    return refusalsInARow >= REFUSED.leastInARow && performance.now() - firstRefusedAt >= borneMs;
  }

  private saw(watcher: Watcher, job: Json): void {
    watcher.refusalsInARow = 0;
    watcher.readAt = performance.now();
    if (!this.watchers.has(watcher)) return;
    if (!endingOf(job)) return watcher.onSighting(sightingOf(job));
    this.pace.noteEnd(watcher.readAt - watcher.bornAt);
    this.drop(watcher);
    watcher.onEnd(job);
  }

  private troubled(watcher: Watcher, failure: PlatformFailure): void {
    if (this.watchers.has(watcher)) watcher.onTrouble(failure);
  }
}
