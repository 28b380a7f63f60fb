import type { Graph } from '../graph/graph';
import type { Task } from '../graph/task';
import { sourcesOf } from '../graph/sources';
import { Unknown } from '../variables/expand';
import { leaveUnknown, type OutputResolver } from '../variables/named';
import { gathers } from '../variables/select';

/** A resolver for use before any task has run. Each output stays a variable, but a `[*]` gives one for each task. */
export function unknownOutputs(reader: Task, graph: Graph): OutputResolver {
  return (variable) => {
    if (variable.source === 'search') return leaveUnknown(variable);
    const { sources, selectors } = sourcesOf(variable, reader, graph);
    const many = gathers(variable.selectors);
    // Each task makes its own analysis, so reading one `analysisId` from several tasks can be reported now.
    const [first] = selectors;
    const clash = sources.length > 1 && first?.kind === 'field' && first.name === 'analysisId';
    if (!(many || clash) || gathers(selectors) || sources.some(({ unexpanded }) => unexpanded)) {
      return leaveUnknown(variable);
    }
    const rest = variable.text.replace(/^.*?output(?:['"]\])?(?=[\s.[}])(?:\s*\.?(?:\[\s*\*\s*\]|\*))?/s, '');
    return { matches: sources.map(({ name }) => new Unknown(`{{$.${name}.output${rest}`)), many };
  };
}
