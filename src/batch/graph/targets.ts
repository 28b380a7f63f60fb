import { CATALOGUE } from '../catalogue';
import { asId, listAt, textAt, valueAt, type Json, type JsonPath } from '../json';
import { encodeUriPart, expand, Unknown } from '../variables/expand';
import { namesIn, resolverFor, type OutputResolver, type OutputVariable } from '../variables/named';
import { gathers } from '../variables/select';
import { sourcesOf } from './sources';
import { templatesOf } from './step-order';
import { entityLabelsOf, onlyInserts, subjectKey, subjectOf, type Subject } from './subject';
import type { Task, Tasks } from './task';

/** What a task will work on, told before any task has run. An id that an output will give is written `@...`. */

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

/** Names the entity that a variable will give the id of, alike for the several ways of writing it. */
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
 * The account or portfolio of a task, and its `kind` if that is sure. Two keys of one `form` that differ stand for two
 * entities.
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
    // Two labels of updates may name one account.
    isNew &&= makers.every(({ step }) => onlyInserts(step));
    return { matches: [new Unknown(isUri ? `/portfolios/@${entity}` : `@${entity}`)], many: false };
  });
  const body = { resourceUri: valueAt(value, field) ?? null, edm: valueAt(value, 'edm') ?? null };
  const subject = subjectOf(textAt(value, 'uri') ?? '', body);
  if (!subject) return undefined;
  const { kind, id, edm } = subject;
  if (!id.startsWith('@')) return { kind, key: subjectKey(subject), form: asId(id) ? `id in ${edm}` : undefined };
  const form = isNew && id.startsWith('@label%3A') ? 'label' : undefined;
  // An entity that a task of this batch gives is known by that alone, however its EDM is written.
  return { kind: isKindSure ? kind : undefined, key: subjectKey({ kind, id }), form };
}

export interface NamedAnalysis {
  /** Its id, or `@` and the number of the task that makes it. */
  key: string;
  maker?: Task;
  /** From the step. */
  place: JsonPath;
}

const ANALYSIS_FIELDS = ['resourceUri', 'resourceUris', 'analysisIds', 'marginalImpactAnalysisIds'];
/** A list that gathers more is not looked into, so that many wide lists stay cheap. */
const MOST_GATHERED = 100;

/** The analyses that a task names, as far as they can be told. */
export function analysesOf(task: Task, graph: Tasks): NamedAnalysis[] {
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
