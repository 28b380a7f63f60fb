import { setTimeout as sleep } from 'node:timers/promises';
import type { Sighting } from '../batch/contract';
import { listAt, textAt, type Json } from '../batch/json';
import type { JobRef } from '../batch/state';
import type { PlatformClient } from './client';
import { PlatformFailure } from './failure';
import { endingOf, isLegacy, sightingOf, statusOf, stepsOf } from './job-status';

export interface PollBounds {
  minMs: number;
  maxMs: number;
}

export interface Watch {
  job: JobRef;
  /** When the job was submitted, as near as is known. */
  since: number;
  onSighting(sighting: Sighting): void;
  onEnd(job: Json): void;
  onLost(failure: PlatformFailure): void;
}

interface Watcher extends Watch {
  reading: boolean;
  readAt: number;
  refusalsInARow: number;
  firstRefusedAt: number;
}

/** A job is noticed within this share of the time it has run: a short job quickly, a long one cheaply. */
const SHARE_OF_AGE = 0.04;
/** A job just submitted may not be visible yet, so one 404 proves nothing. */
const REFUSED = { leastInARow: 10, timesItsAge: 10, longestIntervals: 120 };
const LIST_FAILURES_UNTIL_USELESS = 3;
const IDS_A_CALL = 100;
/** The platform refuses near 4,870 characters, and the key's header counts towards them. */
const QUERY_CHARACTERS = 2400;
const LIST_RETRIED_AFTER_MS = 60 * 60_000;

/** Polls the jobs of one of the platform's APIs, many in a call where its list allows that. */
export class PollLane {
  private readonly watchers = new Set<Watcher>();
  private running = false;
  private listUselessUntil = 0;
  private failuresOfListAlone = 0;
  private queryCharacters = QUERY_CHARACTERS;
  private wake = new AbortController();

  constructor(
    private readonly listPath: string,
    private readonly client: PlatformClient,
    private readonly bounds: PollBounds,
  ) {}

  /** Gives the function that stops watching. */
  watch(watch: Watch): () => void {
    const watcher = { ...watch, reading: false, readAt: 0, refusalsInARow: 0, firstRefusedAt: 0 };
    this.watchers.add(watcher);
    if (!this.running) void this.run();
    return () => this.drop(watcher);
  }

  private drop(watcher: Watcher): void {
    this.watchers.delete(watcher);
    if (this.watchers.size === 0) this.wake.abort();
  }

  private intervalOf(since: number): number {
    return Math.min(Math.max((Date.now() - since) * SHARE_OF_AGE, this.bounds.minMs), this.bounds.maxMs);
  }

  private async run(): Promise<void> {
    this.running = true;
    while (this.watchers.size > 0) {
      this.wake = new AbortController();
      const listed = this.watchers.size > 1 && Date.now() >= this.listUselessUntil;
      const idle = [...this.watchers].filter(({ reading }) => !reading);
      if (listed) await Promise.all(this.split(idle).map((part) => this.readMany(part)));
      else
        for (const one of idle) if (Date.now() - one.readAt >= this.intervalOf(one.since) - 1) void this.readOne(one);
      // A list serves all at one price, so it goes by the job likeliest to end. Single reads each keep their own pace.
      const oldest = [...this.watchers].reduce((first, { since }) => Math.min(first, since), Date.now());
      const pause = listed ? this.intervalOf(oldest) : this.bounds.minMs;
      await sleep(pause, undefined, { signal: this.wake.signal }).catch(() => undefined);
    }
    this.running = false;
  }

  private queryFor(watchers: Watcher[]): string {
    const ids = [...new Set(watchers.map(({ job }) => job.id))];
    if (isLegacy({ path: this.listPath })) return `ids=${ids.map(encodeURIComponent).join(',')}&limit=${IDS_A_CALL}`;
    return `filter=${encodeURIComponent(`jobId IN (${ids.map((id) => `"${id}"`).join(',')})`)}&limit=${IDS_A_CALL}`;
  }

  private split(watchers: Watcher[]): Watcher[][] {
    if (watchers.length <= 1) return watchers.map((watcher) => [watcher]);
    if (watchers.length > IDS_A_CALL)
      return [...this.split(watchers.slice(0, IDS_A_CALL)), ...this.split(watchers.slice(IDS_A_CALL))];
    if (this.queryFor(watchers).length <= this.queryCharacters) return [watchers];
    const half = Math.ceil(watchers.length / 2);
    return [...this.split(watchers.slice(0, half)), ...this.split(watchers.slice(half))];
  }

  private async readMany(watchers: Watcher[]): Promise<void> {
    const query = this.queryFor(watchers);
    let rows: Json[] = [];
    try {
      const reply = await this.client.get(`${this.listPath}?${query}`, { purpose: 'status' });
      rows = Array.isArray(reply) ? reply : listAt(reply, 'workflows');
      this.failuresOfListAlone = 0;
    } catch (error) {
      if (!(error instanceof PlatformFailure)) throw error;
      if (error.status === 431 || error.status === 414)
        this.queryCharacters = Math.min(this.queryCharacters, query.length / 2);
      else if (error.isFinal) this.listUselessUntil = Date.now() + LIST_RETRIED_AFTER_MS;
      else return this.listFailed(watchers, error);
    }
    const byId = new Map(rows.map((row) => [textAt(row, 'jobId') ?? textAt(row, 'id'), row]));
    const asked = new Set<string | undefined>(watchers.map(({ job }) => job.id));
    const ignoredFilter = [...byId.keys()].some((id) => !asked.has(id));
    if (ignoredFilter) this.listUselessUntil = Date.now() + LIST_RETRIED_AFTER_MS;
    for (const watcher of watchers) {
      const row = byId.get(watcher.job.id);
      // The Platform's rows lack the tasks, which hold outputs and causes.
      if (row === undefined || (endingOf(row) && stepsOf(row).length === 0)) void this.readOne(watcher);
      else this.saw(watcher, row);
    }
  }

  /** While the platform is away, a call for each job would add to its trouble. One shows whether only the list is. */
  private async listFailed(watchers: Watcher[], failure: PlatformFailure): Promise<void> {
    for (const watcher of watchers) this.troubled(watcher, failure);
    const [probe] = watchers;
    if (!probe || failure.kind === 'throttled' || !(await this.readOne(probe))) return;
    if (++this.failuresOfListAlone >= LIST_FAILURES_UNTIL_USELESS)
      this.listUselessUntil = Date.now() + LIST_RETRIED_AFTER_MS;
  }

  /** Says whether the platform answered. */
  private async readOne(watcher: Watcher): Promise<boolean> {
    watcher.reading = true;
    watcher.readAt = Date.now();
    try {
      const job = await this.client.get(watcher.job.path, { purpose: 'status' });
      // The legacy API answers 204 for "not ready, ask again".
      if (job !== undefined && statusOf(job) !== undefined) this.saw(watcher, job);
      return true;
    } catch (error) {
      if (!(error instanceof PlatformFailure)) throw error;
      watcher.refusalsInARow = error.kind === 'refused' ? watcher.refusalsInARow + 1 : 0;
      if (watcher.refusalsInARow === 1) watcher.firstRefusedAt = Date.now();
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
  private isLost({ refusalsInARow, firstRefusedAt, since }: Watcher): boolean {
    const borneMs = Math.min(
      REFUSED.timesItsAge * (firstRefusedAt - since),
      REFUSED.longestIntervals * this.bounds.maxMs,
    );
    return refusalsInARow >= REFUSED.leastInARow && Date.now() - firstRefusedAt >= borneMs;
  }

  private saw(watcher: Watcher, job: Json): void {
    watcher.refusalsInARow = 0;
    watcher.readAt = Date.now();
    if (!this.watchers.has(watcher)) return;
    if (!endingOf(job)) return watcher.onSighting(sightingOf(job));
    this.drop(watcher);
    watcher.onEnd(job);
  }

  private troubled(watcher: Watcher, { message }: PlatformFailure): void {
    if (this.watchers.has(watcher)) watcher.onSighting({ notice: `The job cannot be read just now: ${message}` });
  }
}
