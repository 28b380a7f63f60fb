import { StepOrder, variablesOf } from '../graph/step-order';
import { type Json, type JsonObject, type JsonPath } from '../json';
import { placeOf, type Dialect, type Step } from '../plan';
import { CODES, quote, some, suggest, type Findings } from '../problems';
import { variablesIn } from '../variables/expand';
import { LOOKUP_KINDS } from '../variables/lookups';
import type { Variable } from '../variables/syntax';

/** Suggestions cost time in a long list, so only the first problems get one. */
const MOST_SUGGESTIONS = 50;

/** Finds lookups outside `variables`, and variables in field names. Both would be sent to the platform unfilled. */
function misplacedIn(value: Json, path: JsonPath): { path: JsonPath; message: string }[] {
  if (typeof value !== 'object' || value === null) return [];
  if (Array.isArray(value)) return value.flatMap((element, index) => misplacedIn(element, [...path, index]));
  if (LOOKUP_KINDS.some((kind) => kind === value.lookup)) {
    return [{ path, message: 'A lookup belongs in "variables". Name it there, and write {{name}} here.' }];
  }
  return Object.entries(value).flatMap(([key, field]) => {
    if (variablesIn(key).length === 0) return typeof field === 'object' ? misplacedIn(field, [...path, key]) : [];
    return { path: [...path, key], message: "A variable can stand in a field's value, but not in its name." };
  });
}

function withinFilters(variable: Variable): Variable[] {
  if (variable.source === 'invalid') return [];
  const values = variable.selectors.flatMap((selector) => (selector.kind === 'filter' ? selector.comparisons : []));
  return values.flatMap(({ value }) => variablesIn(value).map((inner) => inner.variable));
}

function asksForItems({ member, selectors: [first] }: Extract<Variable, { source: 'task' }>): boolean {
  return member !== undefined || (!first?.deep && (first?.kind === 'all' || first?.kind === 'index'));
}

/** Checks labels, order and the names in variables, none of which needs a `forEach` to be expanded. */
export function checkSteps(steps: Step[], dialect: Dialect, variables: JsonObject, findings: Findings): void {
  const order = new StepOrder(steps);
  const labels = [...order.indexOf.keys()].filter(Boolean);
  const names = Object.keys(variables);
  let suggestions = 0;
  const hint = (word: string, ...choices: string[][]) =>
    suggestions++ < MOST_SUGGESTIONS ? suggest(word, choices.flat()) : '';

  steps.forEach((step, index) => {
    const refuse = (code: string, path: JsonPath, message: string) =>
      findings.problem(code, placeOf(dialect, index, path), message);
    const first = order.indexOf.get(step.label) ?? index;
    if (first !== index && step.label) {
      refuse(
        CODES.repeatedLabel,
        ['label'],
        `${quote(step.label)} is already the label of ${placeOf(dialect, first).join('[')}].`,
      );
    }
    for (const field of ['dependsOn', 'after'] as const) {
      step[field]?.forEach((label, at) => {
        if (order.indexOf.has(label)) return;
        refuse(CODES.unknownDependency, [field, at], `No task has the label ${quote(label)}.${hint(label, labels)}`);
      });
    }
    const lists = Object.fromEntries((step.forEach ?? []).map(({ name, list }) => [name, list]));
    for (const { path, message } of [...misplacedIn(step.body, ['body']), ...misplacedIn(lists, ['forEach'])]) {
      refuse(CODES.badVariable, path, message);
    }

    const check = (variable: Variable, path: JsonPath): void => {
      const { text } = variable;
      if (variable.source === 'invalid') refuse(CODES.badVariable, path, `${text} cannot be read: ${variable.reason}.`);
      if (variable.source === 'name') {
        const items = path[0] === 'forEach' ? [] : Object.keys(lists);
        if ([variable.name, variable.whole].some((name) => items.includes(name) || Object.hasOwn(variables, name)))
          return;
        const advice = hint(variable.name, items, names);
        refuse(CODES.badVariable, path, `${text} has no value: add ${quote(variable.name)} to "variables".${advice}`);
      }
      if (variable.source !== 'task') return;
      const source = order.indexOf.get(variable.label);
      if (source === undefined) {
        refuse(CODES.unknownSource, path, `${text} names no task.${hint(variable.label, labels)}`);
      } else if (source === index) refuse(CODES.cycle, path, `${text} reads the output of its own task.`);
      else if (source > index && !step.dependsOn.includes(variable.label) && !order.follows(index, source)) {
        refuse(
          CODES.unknownSource,
          path,
          `${text} reads a task that is listed later. Add ${quote(variable.label)} to dependsOn.`,
        );
      } else if (asksForItems(variable) && !steps[source]?.forEach) {
        refuse(CODES.badVariable, path, `${text} asks for items, but ${quote(variable.label)} has no forEach.`);
      }
    };
    for (const { variable, path } of variablesOf(step)) {
      for (const one of [variable, ...withinFilters(variable)]) check(one, path);
    }
  });

  for (const cycle of order.cycles()) {
    const [last = 0] = cycle.slice(-1);
    const members = [...cycle.toReversed(), last].map((index) => quote(steps[index]?.label ?? ''));
    const chain = some(members, 20).replaceAll('", "', '" waits for "');
    findings.problem(CODES.cycle, placeOf(dialect, last, ['dependsOn']), `These tasks form a cycle: ${chain}.`);
  }
}
