import type { Task } from '../graph/graph';
import { memoize, type JsonObject } from '../json';
import { quote } from '../problems';
import type { TaskState } from '../state';
import type { Resolution } from '../variables/expand';
import type { OutputResolver, OutputVariable } from '../variables/named';
import { Gap, gathers, select, type Match } from '../variables/select';
import type { Selector } from '../variables/syntax';
import type { Ledger } from './ledger';

export const EMPTY_LIST = 'EMPTY-LIST';

/** A `forEach` over an empty list has left nothing undone. */
export const isDone = ({ status, error }: TaskState): boolean => status === 'FINISHED' || error?.code === EMPTY_LIST;

// One wrapper for each output, so that what a search learns about it is remembered.
const wrapped = memoize((output: JsonObject) => ({ output }));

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
  { graph }: Pick<Ledger, 'graph'>,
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

function outputOf(task: Task, ledger: Ledger): Match[] {
  const { status, output, error } = ledger.stateOf(task);
  if (status === 'FINISHED') return [output ?? {}];
  if (error?.code === EMPTY_LIST) return [];
  return [new Gap(`${quote(task.name)} ${status === 'FAILED' ? 'failed' : `was ${status.toLowerCase()}`}`)];
}

/** Reads `{{$...}}` variables as one task sees them. */
export function outputsFor(reader: Task, ledger: Ledger): OutputResolver {
  return (variable): Resolution => {
    const { sources, selectors, asList } = sourcesOf(variable, reader, ledger);
    const outputs = sources.flatMap((source) => outputOf(source, ledger));
    const gaps = outputs.filter((output) => output instanceof Gap);
    const present = outputs.filter((output): output is JsonObject => !(output instanceof Gap));
    const many = gathers(variable.selectors);
    const filters = selectors.some(({ kind }) => kind === 'filter');

    let matches: Match[];
    if (variable.source === 'search') {
      const found = select(present.map(wrapped), selectors);
      // A search passes over what lacks the field, but a list must show that a task gave nothing.
      const values = found.filter((match) => !(match instanceof Gap));
      matches = many ? [...found, ...gaps] : values.length > 0 ? values : [...found, ...gaps];
    } else if (asList) matches = [...select([present], selectors), ...gaps];
    else matches = select(outputs, selectors);

    // A filter that finds its one entity needs nothing from the tasks that gave no output.
    if (!many && filters && matches.some((match) => !(match instanceof Gap))) {
      matches = matches.filter((match) => !gaps.includes(match as Gap));
    }
    return { matches, many };
  };
}
