import type { OutputVariable } from '../variables/named';
import type { Selector } from '../variables/syntax';
import type { Task, Tasks } from './task';

/** All that a task waits for by `dependsOn` and by variables, directly or not. */
function ancestorsOf(task: Task): Set<Task> {
  const groups = new Set<Task[]>();
  const ancestors = new Set<Task>([task]);
  for (const { waits } of ancestors) {
    for (const { reason, tasks } of waits) {
      if (reason === 'sameSubject' || groups.has(tasks)) continue;
      groups.add(tasks);
      for (const ancestor of tasks) ancestors.add(ancestor);
    }
  }
  ancestors.delete(task);
  return ancestors;
}

/** The tasks whose outputs a variable reads, and the part of its path that applies to each of those outputs. */
export function sourcesOf(
  variable: OutputVariable,
  reader: Task,
  graph: Tasks,
): { sources: Task[]; selectors: Selector[]; asList: boolean } {
  const { selectors } = variable;
  if (variable.source === 'search') {
    return { sources: [...ancestorsOf(reader)].sort((a, b) => a.index - b.index), selectors, asList: false };
  }
  const { label, member } = variable;
  if (member !== undefined)
    return { sources: graph.membersOf(label).slice(member, member + 1), selectors, asList: false };
  const sources = graph.counterparts(reader, label);
  if (!sources[0]?.step.forEach) return { sources, selectors, asList: false };
  // The output of a fanned-out step is the list of its tasks' outputs.
  const [first, ...rest] = selectors;
  if (first?.kind === 'all' && !first.deep) return { sources, selectors: rest, asList: false };
  if (first?.kind === 'index' && !first.deep) {
    return { sources: sources.slice(first.index, first.index + 1), selectors: rest, asList: false };
  }
  const ofTheList = first === undefined || (first.kind === 'filter' && !first.deep);
  return { sources, selectors, asList: ofTheList };
}
