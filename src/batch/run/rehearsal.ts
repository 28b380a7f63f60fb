import type { Graph } from '../graph/graph';
import type { Task } from '../graph/task';
import { sourcesOf } from '../graph/sources';
import { Unknown } from '../variables/expand';
import { leaveUnknown, type OutputResolver } from '../variables/named';
import { gathers } from '../variables/select';

/** Reads outputs before there are any: each stays a variable, but a gathered list has the length that it will have. */
export function unknownOutputs(reader: Task, graph: Graph): OutputResolver {
  return (variable) => {
    if (variable.source === 'search') return leaveUnknown(variable);
    const { sources, selectors } = sourcesOf(variable, reader, graph);
    const many = gathers(variable.selectors);
    // No two tasks make the same analysis, so it is plain already that one place would get several.
    const [first] = selectors;
    const clash = sources.length > 1 && first?.kind === 'field' && first.name === 'analysisId';
    if (!(many || clash) || gathers(selectors) || sources.some(({ unexpanded }) => unexpanded)) {
      return leaveUnknown(variable);
    }
    const rest = variable.text.replace(/^.*?output(?:['"]\])?(?=[\s.[}])(?:\s*\.?(?:\[\s*\*\s*\]|\*))?/s, '');
    return { matches: sources.map(({ name }) => new Unknown(`{{$.${name}.output${rest}`)), many };
  };
}
