import pLimit from 'p-limit';
import { LATE_MS } from '../../records/listing';
import { layout } from '../../store/layout';
import type { Store } from '../../store/store';

/** Well over `LATE_MS`, since the machines' clocks may differ. */
const SETTLED_MS = 3 * LATE_MS;

/** Counts the batches. It remembers how many are older than `SETTLED_MS`, until someone asks for a recount. */
export class RowCounter {
  private settled?: { recount: string | undefined; before: number; rows: number };
  /** Callers that come during a long count wait for it, and then have little left to count. */
  private readonly inTurn = pLimit(1);

  constructor(private readonly store: Store) {}

  count(): Promise<number> {
    return this.inTurn(async () => {
      const before = Date.now() - SETTLED_MS;
      const recount = (await this.store.get(layout.recount))?.toString();
      const last = this.settled;
      // Count from scratch after a recount request, or if the clock was set back, which puts new rows among the old
      // ones.
      const known = last && last.recount === recount && last.before <= before ? last : { before: 0, rows: 0 };
      const settled = { recount, before, rows: known.rows };
      let recent = 0;
      for await (const { key } of this.store.list(layout.rows)) {
        if (!key.endsWith('.json')) continue;
        const { submittedAt } = layout.inRow(key);
        if (submittedAt < known.before) break;
        if (submittedAt < before) settled.rows++;
        else recent++;
      }
      this.settled = settled;
      return settled.rows + recent;
    });
  }
}
