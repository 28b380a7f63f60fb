import { sourcesOf } from '../graph/sources';
import type { Task } from '../graph/task';
import { memoize, type JsonObject } from '../json';
import { quote } from '../problems';
import type { TaskState } from '../state';
import type { Resolution } from '../variables/expand';
import type { OutputResolver } from '../variables/named';
import { Gap, gathers, select, type Match } from '../variables/select';
import type { Ledger } from './ledger';

export const EMPTY_LIST = 'EMPTY-LIST';

/** Whether a task needs no retry: it finished, or it is a `forEach` over an empty list. */
export const isDone = ({ status, error }: TaskState): boolean => status === 'FINISHED' || error?.code === EMPTY_LIST;

// Always the same wrapper for an output, so that `select` can reuse its memoized walk of it.
const wrapped = memoize((output: JsonObject) => ({ output }));

function outputOf(task: Task, ledger: Ledger): Match[] {
  const { status, output, error } = ledger.stateOf(task);
  if (status === 'FINISHED') return [output ?? {}];
  if (error?.code === EMPTY_LIST) return [];
  return [new Gap(`${quote(task.name)} ${status === 'FAILED' ? 'failed' : `was ${status.toLowerCase()}`}`)];
}

/** Reads `{{$...}}` variables as one task sees them. */
export function outputsFor(reader: Task, ledger: Ledger): OutputResolver {
  return (variable): Resolution => {
    const { sources, selectors, asList } = sourcesOf(variable, reader, ledger.graph);
    const outputs = sources.flatMap((source) => outputOf(source, ledger));
    const gaps = outputs.filter((output) => output instanceof Gap);
    const present = outputs.filter((output): output is JsonObject => !(output instanceof Gap));
    const many = gathers(variable.selectors);
    const filters = selectors.some(({ kind }) => kind === 'filter');

    let matches: Match[];
    if (variable.source === 'search') {
      const found = select(present.map(wrapped), selectors);
      // For one value, tasks without output matter only if nothing is found. In a list they stay as gaps.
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
