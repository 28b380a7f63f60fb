import { append, textAt, valueAt } from '../json';
import { sourcesOf } from '../run/outputs';
import { encodeUriPart, expand, Unknown } from '../variables/expand';
import { namesIn, resolverFor, type OutputVariable } from '../variables/named';
import type { Graph, Task } from './graph';
import { templatesOf, type StepOrder } from './step-order';
import { entityLabelsOf, subjectKey, subjectOf } from './subject';

/** Names the entity that a variable will give the id of, alike for the several ways of writing it. */
function entityOf(variable: OutputVariable, task: Task, graph: Graph): string {
  const { sources, selectors } =
    variable.source === 'task'
      ? sourcesOf(variable, task, { graph })
      : { sources: task.waits.flatMap(({ tasks }) => tasks[0] ?? []), selectors: variable.selectors };
  const filter = selectors.findLast((selector) => selector.kind === 'filter');
  if (!filter) return JSON.stringify([variable.source === 'task' && sources[0]?.name, selectors.slice(0, -1)]);
  // A label without a variable stands for another entity in each item of a fanned-out bulk edit.
  const repeatsLabel = ({ member, step }: Task) =>
    member !== undefined && filter.comparisons.some(({ value }) => entityLabelsOf(step).includes(value));
  const owner = (variable.source === 'task' ? sources.slice(0, 1) : sources).find(repeatsLabel);
  return JSON.stringify([owner?.name, filter.comparisons]);
}

function keyOf(task: Task, graph: Graph): string | undefined {
  const { uri = '', body } = templatesOf(task.step, task.member);
  const template = { uri, resourceUri: valueAt(body, 'resourceUri') ?? null, edm: valueAt(body, 'edm') ?? null };
  const resolver = resolverFor(namesIn(task.item, graph.variables), {
    outputs: (variable) => {
      const entity = encodeUriPart(entityOf(variable, task, graph));
      const last = variable.selectors.at(-1);
      const isUri = last?.kind === 'field' && last.name === 'uri';
      return { matches: [new Unknown(isUri ? `/portfolios/@${entity}` : `@${entity}`)], many: false };
    },
  });
  const { value = null } = expand(template, resolver);
  const subject = subjectOf(textAt(value, 'uri') ?? '', value);
  // An entity that a task of this batch gives is known by that alone, however its EDM is written.
  return subject && subjectKey(subject.id.startsWith('@') ? { ...subject, edm: undefined } : subject);
}

/** Makes each task wait for the earlier-listed geohaz and import tasks of its account or portfolio. */
export function addSubjectWaits(graph: Graph, order: StepOrder): void {
  const preparers = new Map<string, { task: Task; group: Task[]; waitsForAllBefore: boolean }[]>();
  for (const task of graph.tasks) {
    const prepares = task.kind === 'geohaz' || task.kind === 'import';
    const key = task.unexpanded || (!prepares && preparers.size === 0) ? undefined : keyOf(task, graph);
    if (key === undefined) continue;
    const earlier = preparers.get(key) ?? [];
    let waitsForAllBefore = true;
    for (let at = earlier.length - 1, other = earlier[at]; other; other = earlier[--at]) {
      if (!order.imply(task.stepIndex, other.task.stepIndex)) {
        waitsForAllBefore = false;
        continue;
      }
      const source = other.task;
      const said = task.waits.some(({ tasks }) => tasks[0]?.step === source.step && tasks.includes(source));
      if (!said) task.waits.push({ reason: 'sameSubject', tasks: other.group });
      if (other.waitsForAllBefore) break;
    }
    if (prepares) append(preparers, key, { task, group: [task], waitsForAllBefore });
  }
}
