import { isObject, memoize, type Json, type JsonObject } from '../json';
import type { Step } from '../plan';
import { CODES, type Problem } from '../problems';
import { expand, variablesIn, type Resolver } from '../variables/expand';
import { namesIn, resolverFor, type OutputResolver } from '../variables/named';
import { Gap } from '../variables/select';

export const isLateList = (list: Json): boolean => variablesIn(list).some(({ variable }) => variable.source !== 'name');

/** Whether a step's lists come from an earlier output, so that its tasks are known only while the batch runs. */
export const fansOutLate = memoize((step: Step): boolean => (step.forEach ?? []).some(({ list }) => isLateList(list)));

interface Lists {
  lists: Json[][];
  missing: Problem[];
  faults: Problem[];
  /** True when a whole list is missing, rather than some of its items. */
  lost: boolean;
}

/** Makes a filter or a deep search give all its matches as the `forEach` list, unless those are lists themselves. */
function listing(resolver: Resolver): Resolver {
  return (variable) => {
    const { matches, many } = resolver(variable);
    const picks =
      variable.source !== 'invalid' && variable.selectors.some(({ kind, deep }) => kind === 'filter' || deep);
    return {
      matches,
      many: many || (picks && matches.some((match) => !Array.isArray(match) && !(match instanceof Gap))),
    };
  };
}

/** The values of each `forEach` name of a step. */
export function listsOf(step: Step, variables: JsonObject, outputs?: OutputResolver): Lists {
  const resolver = resolverFor(namesIn(variables), { outputs, keepLookups: true });
  const result: Lists = { lists: [], missing: [], faults: [], lost: false };
  for (const { name, list } of step.forEach ?? []) {
    const path = ['forEach', name];
    const { value, missing, faults } = expand(list, Array.isArray(list) ? resolver : listing(resolver), path);
    result.missing.push(...missing);
    result.faults.push(...faults);
    result.lists.push(Array.isArray(value) ? value : []);
    if (value === undefined) result.lost = true;
    else if (!Array.isArray(value)) {
      const found = isObject(value) ? 'an object' : JSON.stringify(value).slice(0, 60);
      result.faults.push({ code: CODES.badVariable, path, message: `A list is needed here, and this is ${found}.` });
    }
  }
  return result;
}

/**
 * The lists of a late `forEach` that was expanded before. A list that reads no output is filled in afresh, since the
 * ids of its lookups may have changed.
 */
export function reopenedLists(step: Step, variables: JsonObject, opened: Json[][]): Json[][] {
  const { lists } = listsOf(step, variables);
  return (step.forEach ?? []).map(({ list }, at) => (isLateList(list) ? opened[at] : lists[at]) ?? []);
}

export function sizeOf(lists: Json[][]): number {
  return lists.reduce((product, list) => product * list.length, 1);
}

/** The place in each list of one combination. The last list changes fastest. */
export function positionsOf(combination: number, lists: Json[][]): number[] {
  let rest = combination;
  return lists.reduceRight<number[]>((positions, { length }) => {
    const position = rest % length;
    rest = (rest - position) / length;
    return [position, ...positions];
  }, []);
}
