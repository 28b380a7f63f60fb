import type { Task } from '../graph/task';
import { memoize } from '../json';
import type { Ledger } from '../run/ledger';
import { prepare } from '../run/prepare';
import { recordIdOf, type Pool, type RecordId } from '../state';
import { pathsAhead } from './path-ahead';
import { poolOf, POOLS } from './pools';

/** A batch asks for no more slots at a time than it can submit at once, which keeps its wishes small. */
const MOST_WANTED = 50;

/** The tasks of one batch that are ready but for a slot, each pool's in the order in which they should get one. */
export class SlotLine {
  /** Empty without a cap, and then no task ever waits here. */
  capped: Pool[] = [];
  private readonly lines: Record<Pool, Task[]> = { model: [], other: [] };
  private readonly waiting = new Set<Task>();
  private granted = new Set<RecordId>();
  private readonly aheadIn = memoize(pathsAhead);

  constructor(private readonly ledger: Ledger) {}

  get isEmpty(): boolean {
    return this.waiting.size === 0;
  }

  /** A request that sets `max-concurrent-tasks` starts its tasks in list order, so none may pass one that waits. */
  get holdsAllBack(): boolean {
    return !this.isEmpty && this.ledger.plan.maxConcurrentTasks !== undefined;
  }

  /** Whether a ready task may start now, which uses its slot up. If it may not, it joins the line. */
  admits(task: Task): boolean {
    const pool = this.cappedPoolOf(task);
    if (!pool || this.granted.delete(this.idOf(task))) return true;
    if (this.waiting.has(task)) return false;
    const [line, ahead] = [this.lines[pool], this.aheadIn(this.ledger.graph)];
    const comesFirst = (other: Task) =>
      ((ahead.get(other) ?? 0) - (ahead.get(task) ?? 0) || task.index - other.index) > 0;
    line.splice(line.findLastIndex(comesFirst) + 1, 0, task);
    this.waiting.add(task);
    this.ledger.change(task, { awaitsSlot: pool });
    return false;
  }

  /** Takes a task out of the line that has been given a slot, or no longer needs one. */
  take(): Task | undefined {
    for (const pool of POOLS) {
      const mayStart = (task: Task) => !this.capped.includes(pool) || this.granted.has(this.idOf(task));
      const at = this.lines[pool].slice(0, MOST_WANTED).findIndex(mayStart);
      const [task] = at < 0 ? [] : this.lines[pool].splice(at, 1);
      if (task && this.waiting.delete(task)) return task;
    }
    return undefined;
  }

  grant(taskIds: RecordId[]): void {
    for (const taskId of taskIds) this.granted.add(taskId);
  }

  /** What to ask of each capped pool while the batch can start `room` more tasks. Any other slot that it was given lapses. */
  wishes(room: number): { pool: Pool; wants: RecordId[]; waiting: number }[] {
    const wishes = this.capped.map((pool) => {
      const wants = this.lines[pool].slice(0, Math.min(room, MOST_WANTED)).map((task) => this.idOf(task));
      return { pool, wants, waiting: room > 0 ? this.lines[pool].length : 0 };
    });
    this.granted = new Set(wishes.flatMap(({ wants }) => wants.filter((taskId) => this.granted.has(taskId))));
    return wishes;
  }

  clear(): void {
    this.waiting.clear();
    for (const pool of POOLS) this.lines[pool] = [];
  }

  private idOf(task: Task): RecordId {
    return recordIdOf(this.ledger.stateOf(task));
  }

  /** The job that a retry takes over has its slot from the earlier batch. */
  private cappedPoolOf(task: Task): Pool | undefined {
    const { earlierJob, namedJobId } = this.ledger.stateOf(task);
    if (this.capped.length === 0 || (earlierJob ?? namedJobId)) return undefined;
    const { operation } = task.step;
    const sent = operation === 'fromOutput' ? prepare(task, this.ledger).request?.operation : operation;
    return this.capped.find((pool) => sent && pool === poolOf(sent));
  }
}
