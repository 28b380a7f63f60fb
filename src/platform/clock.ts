/** Works out how far the platform's clock is ahead of ours, from the `Date` header of its replies. */
export class PlatformClock {
  private bounds: { least: number; most: number } | undefined;

  /** A header gives whole seconds, so each reply only narrows the bounds. Times are ours, since 1970. */
  observe(header: string | undefined, sentAt: number, answeredAt: number): void {
    const date = Date.parse(header ?? '');
    if (Number.isNaN(date)) return;
    const seen = { least: date - answeredAt, most: date + 1000 - sentAt };
    const known = this.bounds ?? seen;
    const both = { least: Math.max(known.least, seen.least), most: Math.min(known.most, seen.most) };
    // Bounds that exclude each other mean that one of the clocks has been set.
    this.bounds = both.least <= both.most ? both : seen;
  }

  /** 0 while nothing shows that the clocks differ, and otherwise the least that fits. Unset before the first reply. */
  get aheadMs(): number | undefined {
    const { bounds } = this;
    return bounds && (bounds.least <= 0 && bounds.most >= 0 ? 0 : bounds.least);
  }
}
