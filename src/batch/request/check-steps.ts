import { StepOrder, variablesOf } from '../graph/step-order';
import { isObject, type Json, type JsonObject, type JsonPath } from '../json';
import { placeOf, type Dialect, type Step } from '../plan';
import { CODES, quote, some, suggest, type Findings } from '../problems';
import { variablesIn } from '../variables/expand';
import type { Variable } from '../variables/syntax';

/** Suggestions cost time in a long list, so only the first problems get one. */
const MOST_SUGGESTIONS = 50;

function keysWithVariables(value: Json, path: JsonPath): JsonPath[] {
  if (Array.isArray(value)) return value.flatMap((element, index) => keysWithVariables(element, [...path, index]));
  if (!isObject(value)) return [];
  return Object.entries(value).flatMap(([key, field]) => {
    if (variablesIn(key).length > 0) return [[...path, key]];
    return typeof field === 'object' ? keysWithVariables(field, [...path, key]) : [];
  });
}

function withinFilters(variable: Variable): Variable[] {
  if (variable.source === 'invalid') return [];
  const values = variable.selectors.flatMap((selector) => (selector.kind === 'filter' ? selector.comparisons : []));
  return values.flatMap(({ value }) => variablesIn(value).map((inner) => inner.variable));
}

/** Checks labels, order and the names in variables: all that needs no task to be written out. */
export function checkSteps(steps: Step[], dialect: Dialect, variables: JsonObject, findings: Findings): void {
  const order = new StepOrder(steps);
  const labels = [...order.indexOf.keys()].filter(Boolean);
  const hint = (word: string, choices: string[]) =>
    findings.problems.length < MOST_SUGGESTIONS ? suggest(word, choices) : '';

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
    step.dependsOn.forEach((label, at) => {
      if (order.indexOf.has(label)) return;
      refuse(
        CODES.unknownDependency,
        ['dependsOn', at],
        `No task has the label ${quote(label)}.${hint(label, labels)}`,
      );
    });
    for (const path of keysWithVariables(step.body, ['body'])) {
      refuse(CODES.badVariable, path, "A variable can stand in a field's value, but not in its name.");
    }

    const check = (variable: Variable, path: JsonPath): void => {
      const { text } = variable;
      if (variable.source === 'invalid') refuse(CODES.badVariable, path, `${text} cannot be read: ${variable.reason}.`);
      if (variable.source === 'name') {
        const items = path[0] === 'forEach' ? [] : (step.forEach ?? []).map(({ name }) => name);
        if ([variable.name, variable.whole].some((name) => items.includes(name) || Object.hasOwn(variables, name)))
          return;
        const advice = hint(variable.name, [...items, ...Object.keys(variables)]);
        refuse(CODES.badVariable, path, `${text} has no value: add ${quote(variable.name)} to "variables".${advice}`);
      }
      if (variable.source !== 'task') return;
      const source = order.indexOf.get(variable.label);
      if (source === undefined) {
        refuse(CODES.unknownSource, path, `${text} names no task.${hint(variable.label, labels)}`);
      } else if (source === index) refuse(CODES.cycle, path, `${text} reads the output of its own task.`);
      else if (source > index && !order.follows(index, source)) {
        refuse(
          CODES.unknownSource,
          path,
          `${text} reads a task that is listed later. Add ${quote(variable.label)} to dependsOn.`,
        );
      } else if (variable.member !== undefined && !steps[source]?.forEach) {
        refuse(CODES.badVariable, path, `${text} asks for an item, but ${quote(variable.label)} has no forEach.`);
      }
    };
    for (const { variable, path } of variablesOf(step)) {
      for (const one of [variable, ...withinFilters(variable)]) check(one, path);
    }
  });

  for (const cycle of order.cycles()) {
    const [last = 0] = cycle.slice(-1);
    const names = [...cycle.toReversed(), last].map((index) => quote(steps[index]?.label ?? ''));
    const chain = some(names, 20).replaceAll('", "', '" waits for "');
    findings.problem(CODES.cycle, placeOf(dialect, last, ['dependsOn']), `These tasks form a cycle: ${chain}.`);
  }
}
