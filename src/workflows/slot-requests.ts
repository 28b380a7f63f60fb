import type { BatchRef } from '../activities';
import type { SlotLine } from '../batch/slots/line';
import type { Wish } from '../batch/slots/table';
import type { Pool, Priority, RecordId } from '../batch/state';
import { call, ignoreFailure } from './calls';

interface Needs {
  priority?: Priority;
  /** How many more tasks the batch can start. */
  room: number;
  usersOf(pool: Pool): RecordId[];
}

/** Keeps the store's copy of a batch's wish for slots up to date, one change after another. */
export class SlotRequests {
  isBusy = false;
  /** The last wish that was stored, as JSON. */
  private told: string | undefined;

  constructor(
    private readonly batch: BatchRef,
    private readonly line: SlotLine,
    private readonly wake: () => void,
  ) {}

  /** After a reset or a restore, the store has a later wish than the one that this workflow remembers. */
  forget(): void {
    this.told = undefined;
  }

  tell(needs: Needs): void {
    if (this.isBusy) return;
    const { batch, line } = this;
    const pools = line
      .wishes(needs.room)
      .map(({ pool, ...wanted }) => [pool, { uses: needs.usersOf(pool), ...wanted }] as const)
      .filter(([, { uses, wants }]) => uses.length + wants.length > 0);
    const wish: Wish | undefined =
      pools.length > 0 ? { priority: needs.priority, ...Object.fromEntries(pools) } : undefined;
    const text = JSON.stringify(wish ?? null);
    if (text === this.told) return;
    [this.isBusy, this.told] = [true, text];
    void call('askForSlots', { batch, wish }, 'Ask for slots, or give them back')
      .catch(ignoreFailure)
      .then((capped) => {
        if (capped) line.capped = capped;
        else this.forget();
        this.isBusy = false;
        this.wake();
      });
  }
}
