import type { Graph, Task } from '../graph/graph';
import { Unknown } from '../variables/expand';
import { leaveUnknown, type OutputResolver } from '../variables/named';
import { gathers } from '../variables/select';
import { sourcesOf } from './outputs';

/** Reads outputs before there are any: each stays a variable, but a gathered list has the length that it will have. */
export function unknownOutputs(reader: Task, graph: Graph): OutputResolver {
  return (variable) => {
    if (variable.source === 'search' || !gathers(variable.selectors)) return leaveUnknown(variable);
    const { sources, selectors } = sourcesOf(variable, reader, { graph });
    if (gathers(selectors) || sources.some(({ unexpanded }) => unexpanded)) return leaveUnknown(variable);
    const rest = variable.text.slice(variable.text.indexOf('[*]') + '[*]'.length).replace(/^\.output/, '');
    return { matches: sources.map(({ name }) => new Unknown(`{{$.${name}.output${rest}`)), many: true };
  };
}
