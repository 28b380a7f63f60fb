import type { Task, Wait } from '../graph/task';
import { append } from '../json';

interface Group {
  open: number;
  waiters: Task[];
}

/** Knows which tasks have nothing left to wait for, at a cost that does not grow with the size of the batch. */
export class ReadyQueue {
  private readonly groups = new Map<Task[], Group>();
  private readonly groupsOf = new Map<Task, Group[]>();
  private readonly blockers = new Map<Task, number>();
  /** Last in list order first, so that the next one comes off the end. */
  private readonly ready: Task[] = [];

  constructor(tasks: Task[], hasEnded: (task: Task) => boolean, waitsOf: (task: Task) => Wait[]) {
    for (const task of tasks.toReversed().filter((candidate) => !hasEnded(candidate))) {
      const groups = [...new Set(waitsOf(task).map((wait) => this.groupFor(wait.tasks, hasEnded)))];
      const open = groups.filter((group) => group.open > 0);
      for (const group of open) group.waiters.push(task);
      this.blockers.set(task, open.length);
      if (open.length === 0) this.ready.push(task);
    }
  }

  take(): Task | undefined {
    return this.ready.pop();
  }

  /** Offers a task again, if it waits for nothing. */
  offer(task: Task): void {
    if (this.blockers.get(task) !== 0) return;
    this.ready.splice(this.ready.findLastIndex(({ index }) => index > task.index) + 1, 0, task);
  }

  markEnded(task: Task): void {
    for (const group of this.groupsOf.get(task) ?? []) {
      if (--group.open > 0) continue;
      for (const waiter of group.waiters) {
        this.blockers.set(waiter, (this.blockers.get(waiter) ?? 0) - 1);
        this.offer(waiter);
      }
    }
  }

  /** The tasks that wait for this one and for nothing else that is unfinished, in list order. */
  heldOnlyBy(task: Task): Task[] {
    const held = new Map<Task, number>();
    for (const { open, waiters } of this.groupsOf.get(task) ?? []) {
      for (const waiter of open === 1 ? waiters : []) held.set(waiter, (held.get(waiter) ?? 0) + 1);
    }
    return [...held.keys()]
      .filter((waiter) => held.get(waiter) === this.blockers.get(waiter))
      .sort((a, b) => a.index - b.index);
  }

  private groupFor(tasks: Task[], hasEnded: (task: Task) => boolean): Group {
    const known = this.groups.get(tasks);
    if (known) return known;
    const open = tasks.filter((task) => !hasEnded(task));
    const group = { open: open.length, waiters: [] };
    for (const task of open) append(this.groupsOf, task, group);
    this.groups.set(tasks, group);
    return group;
  }
}
