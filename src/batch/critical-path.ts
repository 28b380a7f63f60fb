import type { Task } from './graph/task';
import { memoize } from './json';
import type { Ledger } from './run/ledger';

/** The chain of tasks that set the batch's length: the last to end, the one that it waited longest for, and so on. */
export function criticalPath(ledger: Ledger): Task[] {
  const endOf = (task: Task): number => {
    const { startedAt, endedAt, keptFrom } = ledger.stateOf(task);
    return startedAt === undefined || keptFrom !== undefined ? -1 : (endedAt ?? Infinity);
  };
  // The tasks of a fused pair end at the same instant. The later-listed one is then taken to have ended last.
  const isLater = (task: Task, other: Task) =>
    endOf(task) === endOf(other) ? task.index > other.index : endOf(task) > endOf(other);
  const lastOf = memoize((tasks: Task[]) =>
    tasks
      .filter((task) => endOf(task) >= 0)
      .reduce<Task | undefined>((last, task) => (!last || isLater(task, last) ? task : last), undefined),
  );
  const path: Task[] = [];
  for (
    let task = lastOf(ledger.graph.tasks);
    task;
    task = lastOf(task.waits.flatMap(({ tasks }) => lastOf(tasks) ?? []))
  ) {
    path.push(task);
  }
  return path.reverse();
}
