/** Works out how far the platform's clock is ahead of ours, from the `Date` header of its replies. */
export class PlatformClock {
  private bounds: { least: number; most: number } | undefined;

  /**
   * The header has whole seconds, so each reply only narrows the bounds. Both times are by our clock, in ms since 1970.
   */
  observe(header: string | undefined, sentAt: number, answeredAt: number): void {
    const date = Date.parse(header ?? '');
    if (Number.isNaN(date)) return;
    const seen = { least: date - answeredAt, most: date + 1000 - sentAt };
    const known = this.bounds ?? seen;
    const both = { least: Math.max(known.least, seen.least), most: Math.min(known.most, seen.most) };
    // Bounds that do not overlap mean that one of the clocks was adjusted, so start afresh.
    this.bounds = both.least <= both.most ? both : seen;
  }

  /** 0 if the bounds allow equal clocks, and otherwise the lower bound. Undefined before the first reply. */
  get aheadMs(): number | undefined {
    const { bounds } = this;
    return bounds && (bounds.least <= 0 && bounds.most >= 0 ? 0 : bounds.least);
  }
}
