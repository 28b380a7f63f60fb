import { CATALOGUE } from '../catalogue';
import { asId, listAt, textAt, valueAt, type Json, type JsonPath } from '../json';
import { encodeUriPart, expand, Unknown } from '../variables/expand';
import { namesIn, resolverFor, type OutputResolver, type OutputVariable } from '../variables/named';
import { gathers } from '../variables/select';
import { sourcesOf } from './sources';
import { templatesOf } from './step-order';
import { entityLabelsOf, onlyInserts, subjectKey, subjectOf, type Subject } from './subject';
import type { Task, Tasks } from './task';

/** Works out what a task will work on, before any task has run. An id that an output will give is written `@...`. */

/** Fills in a task's URI and some fields of its body. */
function sketch(task: Task, fields: string[], { variables }: Tasks, outputs: OutputResolver): Json {
  const { uri = '', body } = templatesOf(task.step, task.member);
  const template = { uri, ...Object.fromEntries(fields.map((field) => [field, valueAt(body, field) ?? null])) };
  return expand(template, resolverFor(namesIn(task.item, variables), { outputs })).value ?? null;
}

const originOf = (variable: OutputVariable, task: Task, graph: Tasks) =>
  variable.source === 'task'
    ? sourcesOf(variable, task, graph)
    : { sources: task.waits.flatMap(({ tasks }) => tasks[0] ?? []), selectors: variable.selectors };

/** A key for the entity whose id a variable will give. Different ways of writing the variable give the same key. */
function entityOf(variable: OutputVariable, { sources, selectors }: ReturnType<typeof originOf>): string {
  const filter = selectors.findLast((selector) => selector.kind === 'filter');
  if (!filter) return JSON.stringify([variable.source === 'task' && sources[0]?.name, selectors.slice(0, -1)]);
  // A label without a variable stands for another entity in each item of a fanned-out bulk edit.
  const repeatsLabel = ({ member, step }: Task) =>
    member !== undefined && filter.comparisons.some(({ value }) => entityLabelsOf(step).includes(value));
  const owner = (variable.source === 'task' ? sources.slice(0, 1) : sources).find(repeatsLabel);
  return `${filter.comparisons.map(({ field }) => field).join('-')}:${JSON.stringify([owner?.name, filter.comparisons])}`;
}

/**
 * The account or portfolio that a task works on. `kind` is set only if it is certain. Two different keys are known to
 * be different entities only if they have the same `form`: an id and a label could name the same account.
 */
export function exposureOf(
  task: Task,
  graph: Tasks,
  field = 'resourceUri',
): { kind?: Subject['kind']; key: string; form?: string } | undefined {
  let [isKindSure, isNew] = [true, true];
  const value = sketch(task, [field, 'edm'], graph, (variable) => {
    const origin = originOf(variable, task, graph);
    const entity = encodeUriPart(entityOf(variable, origin));
    const makers = variable.source === 'task' ? origin.sources.slice(0, 1) : origin.sources;
    const last = variable.selectors.at(-1);
    const isUri = last?.kind === 'field' && last.name === 'uri';
    isKindSure &&= !isUri || makers.every(({ step }) => CATALOGUE[step.operation].makes?.noun === 'portfolio');
    // Only inserts are sure to be distinct: two updates with different labels may name the same account.
    isNew &&= makers.every(({ step }) => onlyInserts(step));
    return { matches: [new Unknown(isUri ? `/portfolios/@${entity}` : `@${entity}`)], many: false };
  });
  const body = { resourceUri: valueAt(value, field) ?? null, edm: valueAt(value, 'edm') ?? null };
  const subject = subjectOf(textAt(value, 'uri') ?? '', body);
  if (!subject) return undefined;
  const { kind, id, edm } = subject;
  if (!id.startsWith('@')) return { kind, key: subjectKey(subject), form: asId(id) ? `id in ${edm}` : undefined };
  const form = isNew && id.startsWith('@label%3A') ? 'label' : undefined;
  // The EDM is left out of the key, since the variable identifies the entity however the EDM is written.
  return { kind: isKindSure ? kind : undefined, key: subjectKey({ kind, id }), form };
}

export interface NamedAnalysis {
  /** Its id, or `@` and the number of the task that makes it. */
  key: string;
  maker?: Task;
  /** Where the step names it, as in `['body', 'resourceUri']`. */
  place: JsonPath;
}

const ANALYSIS_FIELDS = ['resourceUri', 'resourceUris', 'analysisIds', 'marginalImpactAnalysisIds'];
/** A variable that gathers from more tasks than this counts as unknown, which keeps wide graphs cheap. */
const MOST_GATHERED = 100;

/** The analyses that a task names, as far as they can be told. */
export function analysesNamedBy(task: Task, graph: Tasks): NamedAnalysis[] {
  const value = sketch(task, ANALYSIS_FIELDS, graph, (variable) => {
    const unknown = { matches: [new Unknown('@')], many: false };
    if (variable.source === 'search') return unknown;
    const { sources, selectors } = sourcesOf(variable, task, graph);
    const [first, ...rest] = selectors;
    const isId = first?.kind === 'field' && /^analysis(Ri)?Id$/.test(first.name) && rest.length === 0;
    if (!isId || sources.length > MOST_GATHERED || sources.some(({ unexpanded }) => unexpanded)) return unknown;
    return { matches: sources.map(({ index }) => new Unknown(`@${index}`)), many: gathers(variable.selectors) };
  });
  return ['uri', ...ANALYSIS_FIELDS].flatMap((field) =>
    [valueAt(value, field), ...listAt(value, field)].flatMap((one) => {
      const pattern = field.endsWith('Ids') ? /^(@?)(\d+)$/ : /\/analyses\/(@?)(\d+)(?=[/?]|$)/;
      const [, mark, digits] = pattern.exec(textAt(one) ?? '') ?? [];
      if (digits === undefined) return [];
      const maker = mark ? graph.tasks[Number(digits)] : undefined;
      return { key: mark + digits, maker, place: field === 'uri' ? [field] : ['body', field] };
    }),
  );
}
