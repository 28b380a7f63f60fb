import type { Task, Wait } from '../graph/task';
import type { Ledger } from './ledger';

/**
 * The waits of the kept tasks in `tasks`, followed through other kept tasks, on tasks that are not kept. A task
 * inherits these. Otherwise a model could start during a new upgrade of its EDM, because the import that it waits for
 * is kept and so has already ended.
 */
export function waitsBehindKept(tasks: Task[], ledger: Ledger): Wait[] {
  const isKept = (task: Task) => ledger.stateOf(task).keptFrom !== undefined;
  const [groups, open] = [new Set([tasks]), [] as Wait[]];
  for (const group of groups) {
    for (const wait of group.filter(isKept).flatMap(({ waits }) => waits)) {
      if (groups.has(wait.tasks)) continue;
      groups.add(wait.tasks);
      if (!wait.tasks.every(isKept)) open.push(wait);
    }
  }
  return open;
}
