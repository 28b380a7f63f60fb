import type { Journal, Table } from '../journal';
import type { SandboxSettings } from '../settings';
import { MODEL_TYPES, PRIORITIES, type Job } from './job';

const POOLS = ['modelSlots', 'otherSlots'] as const;
type Pool = (typeof POOLS)[number];

const rankOf = ({ priority }: Job): number => PRIORITIES.findIndex((name) => name === priority);

/** A native batch is in neither pool: if it took a slot, its members could wait for that slot for ever. */
function poolOf({ type, kind }: Job): Pool | undefined {
  if (kind === 'batch') return undefined;
  return MODEL_TYPES.includes(type) ? 'modelSlots' : 'otherSlots';
}

/** The tenant's quota of jobs that run at once: which jobs hold a slot, and which wait for one. */
export class Slots {
  private readonly running = { modelSlots: new Set<Job>(), otherSlots: new Set<Job>() };
  /** In the order in which they came. */
  private readonly waiting = { modelSlots: new Set<Job>(), otherSlots: new Set<Job>() };
  private readonly savedLimits: Table<number>;

  constructor(
    journal: Journal,
    private readonly settings: SandboxSettings,
    jobs: Job[],
  ) {
    // Unlike other settings, the limits are saved. Otherwise a restart would start every job that waits.
    this.savedLimits = journal.table('slots');
    for (const pool of POOLS) settings[pool] ??= this.savedLimits.get(pool) ?? null;
    for (const job of jobs) if (job.startedAt !== undefined && job.endedAt === undefined) this.take(job);
    const inLine = jobs.filter(({ inLineSince }) => inLineSince !== undefined);
    for (const job of inLine.sort((a, b) => (a.inLineSince ?? 0) - (b.inLineSince ?? 0))) this.join(job);
  }

  saveLimits(): void {
    for (const pool of POOLS) {
      const limit = this.settings[pool];
      if (limit === (this.savedLimits.get(pool) ?? null)) continue;
      if (limit === null) this.savedLimits.delete(pool);
      else this.savedLimits.put(pool, limit);
    }
  }

  hasRoomFor(job: Job): boolean {
    const pool = poolOf(job);
    return pool === undefined || this.hasRoom(pool);
  }

  join(job: Job): void {
    const pool = poolOf(job);
    if (pool) this.waiting[pool].add(job);
  }

  take(job: Job): void {
    const pool = poolOf(job);
    if (pool) this.running[pool].add(job);
  }

  leaveLine(job: Job): void {
    job.inLineSince = undefined;
    for (const pool of POOLS) this.waiting[pool].delete(job);
  }

  free(job: Job): void {
    for (const pool of POOLS) this.running[pool].delete(job);
  }

  /** The next waiting job for which there is room: the highest priority, and among equals the first to come. */
  next(): Job | undefined {
    const pool = POOLS.find((one) => this.waiting[one].size > 0 && this.hasRoom(one));
    return pool && [...this.waiting[pool]].reduce((best, job) => (rankOf(job) > rankOf(best) ? job : best));
  }

  private hasRoom(pool: Pool): boolean {
    return this.running[pool].size < (this.settings[pool] ?? Infinity);
  }
}
