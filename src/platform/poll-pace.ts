export interface PauseBounds {
  minMs: number;
  maxMs: number;
}

/** A job is noticed within this share of the time it has run: a short job quickly, a long one cheaply. */
const SHARE_OF_AGE = 0.035;
/** Polls find nothing while all jobs are younger than any that has ended. */
const SHARE_WHILE_YOUNG = 0.5;
/** Whatever needs all of many jobs waits for the last few, so a delay there is a delay of the whole batch. */
const LAST_FEW = { shareOfJobs: 0.05, shareOfAge: 0.01 };

/** How long to pause between polls of one API, from what its jobs have done so far. */
export class PollPace {
  private open = 0;
  /** Since there was last none. */
  private mostOpen = 0;
  private shortestRunMs = Infinity;

  constructor(private readonly bounds: PauseBounds) {}

  noteOpen(count: number): void {
    this.open = count;
    this.mostOpen = count === 0 ? 0 : Math.max(this.mostOpen, count);
  }

  noteEnd(ageMs: number): void {
    this.shortestRunMs = Math.min(this.shortestRunMs, ageMs);
  }

  ofJob(ageMs: number): number {
    const isOfLastFew = this.open <= this.mostOpen * LAST_FEW.shareOfJobs;
    return this.bounded(ageMs * (isOfLastFew ? LAST_FEW.shareOfAge : SHARE_OF_AGE));
  }

  /** A list serves all at one price, so it goes by the job likeliest to end. */
  ofList(oldestAgeMs: number): number {
    // The shortest run was noticed late, and the next may be shorter, hence the half.
    const areYoung = oldestAgeMs < this.shortestRunMs / 2;
    return areYoung ? this.bounded(oldestAgeMs * SHARE_WHILE_YOUNG) : this.ofJob(oldestAgeMs);
  }

  private bounded(pauseMs: number): number {
    return Math.min(Math.max(Math.round(pauseMs), this.bounds.minMs), this.bounds.maxMs);
  }
}
