import type { Task } from './graph/graph';
import { memoize } from './json';
import type { Ledger } from './run/ledger';

/** The chain of tasks that set the batch's length: the last to end, the one that it waited longest for, and so on. */
export function criticalPath(ledger: Ledger): Task[] {
  const endOf = (task: Task): number => {
    const { startedAt, endedAt, keptFrom } = ledger.stateOf(task);
    return startedAt === undefined || keptFrom !== undefined ? -1 : (endedAt ?? Infinity);
  };
  const lastOf = memoize((tasks: Task[]) =>
    tasks.reduce<Task | undefined>((last, task) => (endOf(task) >= (last ? endOf(last) : 0) ? task : last), undefined),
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
