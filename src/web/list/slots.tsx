import type { VNode } from 'preact';
import type { SlotPool } from '../../client';
import { count } from '../ui/format';

const TITLES = { model: 'Model jobs', other: 'Other jobs' };

export function Slots({ pools }: { pools: SlotPool[] }): VNode | null {
  if (pools.length === 0) return null;
  return (
    <section class="slots" aria-label="Slots">
      {pools.map(({ pool, cap, used, waiting }) => (
        <div class="card" key={pool}>
          <h2>{TITLES[pool]}</h2>
          <p>
            {used} of {count(cap, 'slot')} in use
            {waiting > 0 && <span class="quiet"> · {count(waiting, 'task')} waiting</span>}
          </p>
          <progress aria-label={TITLES[pool]} max={cap} value={used} />
        </div>
      ))}
    </section>
  );
}

/** What one batch holds and waits for, in each pool where it does. */
export function describeSlotsOf(jobId: string, pools: SlotPool[]): string[] {
  return pools.flatMap(({ pool, batches }) =>
    batches
      .filter((batch) => batch.jobId === jobId)
      .map(({ used, waiting }) => `${count(used, `${pool} slot`)}${waiting > 0 ? `, ${waiting} waiting` : ''}`),
  );
}
