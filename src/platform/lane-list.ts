import { listAt, type Json } from '../batch/json';
import type { PlatformClient } from './client';
import { PlatformFailure } from './failure';
import { jobsIn } from './job-list';
import { idOf, isLegacy } from './job-status';

/** The ways to ask a list for many jobs, the cheapest first. A way that does not work gives place to the next. */
const WAYS = ['by id', 'newest first', 'as it comes', 'not at all'] as const;
type Way = (typeof WAYS)[number];

const IDS_A_CALL = 100;
/** The platform refuses near 4,870 characters, and the key's header counts towards them. */
const QUERY_CHARACTERS = 2400;
const BEST_WAY_RETRIED_AFTER_MS = 60 * 60_000;

/** Reads the statuses of many jobs from one API's list, in whichever way that list allows. */
export class LaneList {
  private fallback: { way: Way; until: number } | undefined;
  private queryCharacters = QUERY_CHARACTERS;

  constructor(
    private readonly path: string,
    private readonly client: PlatformClient,
  ) {}

  get isUseful(): boolean {
    return this.way !== 'not at all';
  }

  giveUp(): void {
    this.fallBackTo('not at all');
  }

  /** The rows that the list has of these jobs, by id. Rejects only for a failure that may pass. */
  async rowsOf(ids: Set<string>): Promise<Map<string, Json>> {
    const { way } = this;
    const rows = new Map<string, Json>();
    const take = (row: Json) => {
      const id = idOf(row) ?? '';
      if (ids.has(id)) rows.set(id, row);
    };
    try {
      if (way === 'by id') await Promise.all(this.split([...ids]).map((part) => this.readById(part, take)));
      else {
        // Other people's jobs stand between ours, but a long search costs more than it saves.
        let budget = (Math.ceil(ids.size / IDS_A_CALL) + 1) * IDS_A_CALL;
        for await (const row of jobsIn(this.client, this.path, way === 'newest first', { purpose: 'status' })) {
          take(row);
          if (rows.size === ids.size || --budget === 0) break;
        }
      }
    } catch (error) {
      if (!(error instanceof PlatformFailure && error.isFinal)) throw error;
      // A list that ignores `offset` has still given its first page.
      if (rows.size === 0) this.fallBackTo(WAYS[WAYS.indexOf(way) + 1] ?? way);
    }
    return rows;
  }

  private get way(): Way {
    return this.fallback && performance.now() < this.fallback.until ? this.fallback.way : 'by id';
  }

  private fallBackTo(way: Way): void {
    this.fallback = { way, until: performance.now() + BEST_WAY_RETRIED_AFTER_MS };
  }

  private queryFor(ids: string[]): string {
    if (isLegacy({ path: this.path })) return `ids=${ids.map(encodeURIComponent).join(',')}&limit=${IDS_A_CALL}`;
    return `filter=${encodeURIComponent(`jobId IN (${ids.map((id) => `"${id}"`).join(',')})`)}&limit=${IDS_A_CALL}`;
  }

  private split(ids: string[]): string[][] {
    const fits = ids.length <= IDS_A_CALL && this.queryFor(ids).length <= this.queryCharacters;
    if (fits || ids.length === 1) return [ids];
    const half = ids.length > IDS_A_CALL ? IDS_A_CALL * Math.ceil(ids.length / IDS_A_CALL / 2) : ids.length / 2;
    return [...this.split(ids.slice(0, half)), ...this.split(ids.slice(half))];
  }

  private async readById(ids: string[], take: (row: Json) => void): Promise<void> {
    const query = this.queryFor(ids);
    try {
      const reply = await this.client.get(`${this.path}?${query}`, { purpose: 'status' });
      const rows = Array.isArray(reply) ? reply : listAt(reply, 'workflows');
      rows.forEach(take);
      if (rows.some((row) => !ids.includes(idOf(row) ?? ''))) this.fallBackTo('newest first');
    } catch (error) {
      const isTooLong = error instanceof PlatformFailure && (error.status === 431 || error.status === 414);
      if (!isTooLong) throw error;
      this.queryCharacters = Math.min(this.queryCharacters, query.length / 2);
    }
  }
}
