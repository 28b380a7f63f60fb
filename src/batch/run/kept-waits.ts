import type { Task, Wait } from '../graph/task';
import type { Ledger } from './ledger';

/**
 * What the kept ones among these tasks would have waited for, and still has to run. Without it, a model would
 * start during an upgrade of its EDM, since the portfolio and the import between the two have ended long ago.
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
