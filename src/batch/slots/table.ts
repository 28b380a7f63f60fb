import { PRIORITIES, type Pool, type Priority, type RecordId, type TaskRef } from '../state';
import { POOLS, type Caps } from './pools';

/** Who holds the slots of a cap, and the pure rules by which a free one is given out. */

export interface PoolWish {
  /** The tasks that have started, and whose jobs have not ended. */
  uses: RecordId[];
  /** The first of the tasks that wait for a slot, the most urgent first. */
  wants: RecordId[];
  waiting: number;
}

/** All that a batch needs now. Each wish replaces the one before, so a lost or repeated one does no harm. */
export type Wish = { priority?: Priority } & Partial<Record<Pool, PoolWish>>;

export interface Holder extends TaskRef {
  pool: Pool;
  /** Its batch no longer asks for the slot. It may not send, and keeps the slot only while it may have an open job. */
  isLeftOver?: true;
}

export interface SlotTable {
  caps: Caps;
  holders: Holder[];
  /** The batches with a wish that have been given a slot, the one whose turn was longest ago first. */
  turns: string[];
  /** The batches whose workflows have gone or stand still, and whose wishes are passed over. */
  absent: string[];
  /** For display: how many tasks of each batch wait. */
  waiting: { batchId: string; pool: Pool; tasks: number }[];
}

export const EMPTY_TABLE: SlotTable = { caps: {}, holders: [], turns: [], absent: [], waiting: [] };

const nameOf = ({ batchId, taskId }: TaskRef): string => `${batchId} ${taskId}`;

export function isAskedFor({ batchId, taskId, pool }: Holder, wishes: Map<string, Wish>): boolean {
  const { uses = [], wants = [] } = wishes.get(batchId)?.[pool] ?? {};
  return uses.includes(taskId) || wants.includes(taskId);
}

/** The tasks that say that they use a slot, and hold none. They may have sent their jobs before the cap was set. */
export function unlistedUsers(holders: Holder[], wishes: Map<string, Wish>): Holder[] {
  const held = new Set(holders.map(nameOf));
  return [...wishes]
    .flatMap(([batchId, wish]) =>
      POOLS.flatMap((pool) => (wish[pool]?.uses ?? []).map((taskId) => ({ batchId, taskId, pool }))),
    )
    .filter((user) => !held.has(nameOf(user)));
}

interface Bidder {
  batchId: string;
  rank: number;
  holds: number;
  unserved: RecordId[];
  waiting: number;
}

function biddersFor(pool: Pool, holders: Holder[], wishes: Map<string, Wish>): Bidder[] {
  return [...wishes].map(([batchId, { priority = 'medium', [pool]: { wants = [], waiting = 0 } = {} }]) => {
    const held = holders.filter((one) => one.batchId === batchId && one.pool === pool).map(({ taskId }) => taskId);
    const unserved = wants.filter((taskId) => !held.includes(taskId));
    const rank = PRIORITIES.indexOf(priority);
    return { batchId, rank, holds: held.length, unserved, waiting: waiting - wants.length + unserved.length };
  });
}

/**
 * Gives each free slot to the batch of the highest priority. Among equals it goes to the one that holds the fewest,
 * and then to the one whose last turn is longest ago.
 */
export function fillSlots(table: SlotTable, wishes: Map<string, Wish>): SlotTable {
  const holders = [...table.holders];
  const waiting: SlotTable['waiting'] = [];
  let turns = table.turns.filter((batchId) => wishes.has(batchId));
  const byClaim = (a: Bidder, b: Bidder) =>
    b.rank - a.rank || a.holds - b.holds || turns.indexOf(a.batchId) - turns.indexOf(b.batchId);
  for (const pool of POOLS) {
    const bidders = biddersFor(pool, holders, wishes);
    for (
      let free = (table.caps[pool] ?? Infinity) - holders.filter((one) => one.pool === pool).length;
      free > 0;
      free--
    ) {
      const [first] = bidders.filter(({ unserved }) => unserved.length > 0).sort(byClaim);
      const taskId = first?.unserved.shift();
      if (!first || taskId === undefined) break;
      holders.push({ batchId: first.batchId, taskId, pool });
      first.holds++;
      first.waiting--;
      turns = [...turns.filter((batchId) => batchId !== first.batchId), first.batchId];
    }
    for (const { batchId, waiting: tasks } of bidders) if (tasks > 0) waiting.push({ batchId, pool, tasks });
  }
  return { ...table, holders, turns, waiting };
}
