import { JSONPath } from 'jsonpath-plus';
import { isObject, memoize, textAt, valueAt, type Json, type JsonObject } from '../json';
import { quote } from '../problems';
import type { Comparison, Selector } from './syntax';

/** A value that should be there and is not. It keeps its place in a list, so that no list shrinks unnoticed. */
export class Gap {
  constructor(readonly reason: string) {}
}

export type Match = Json | Gap;

// The library walks the tree, with its evaluator off: filters are compared below, as data.
const walker = (path: string) =>
  memoize((json: JsonObject | Json[]): Json[] => JSONPath<Json[]>({ path, json, eval: false, wrap: true }));
const childrenOf = walker('$.*');
const descendantsOf = walker('$..*');

function passes(candidate: Json, comparisons: Comparison[]): boolean {
  if (!isObject(candidate)) return false;
  return comparisons.every(({ field, equal, value }) => {
    const actual = valueAt(candidate, field);
    return ((typeof actual === 'boolean' ? String(actual) : textAt(actual)) === value) === equal;
  });
}

function pick(value: Json, selector: Extract<Selector, { kind: 'field' | 'index' }>): Json | undefined {
  if (selector.kind === 'field') return valueAt(value, selector.name) ?? undefined;
  return Array.isArray(value) ? (value[selector.index] ?? undefined) : undefined;
}

function apply(value: Json, selector: Selector): Match[] {
  const below = (): Json[] => {
    if (typeof value !== 'object' || value === null) return [];
    return selector.deep ? descendantsOf(value) : childrenOf(value);
  };
  if (selector.kind === 'all') return below();
  if (selector.kind === 'filter') return below().filter((child) => passes(child, selector.comparisons));
  if (selector.deep) return [value, ...below()].map((at) => pick(at, selector)).filter((found) => found !== undefined);
  const wanted = selector.kind === 'field' ? `field ${quote(selector.name)}` : `element ${selector.index}`;
  const fields = isObject(value) ? Object.keys(value) : [];
  const others = fields.length > 0 && fields.length <= 20 ? ` (it has ${fields.join(', ')})` : '';
  return [pick(value, selector) ?? new Gap(`there is no ${wanted}${others}`)];
}

export function select(start: Match[], selectors: Selector[]): Match[] {
  return selectors.reduce<Match[]>((matches, selector, at) => {
    const next = matches.flatMap((match) => (match instanceof Gap ? [match] : apply(match, selector)));
    // If a filter finds no entity, the list below it is missing rather than empty.
    const lost = selector.kind === 'filter' && matches.length > 0 && next.length === 0;
    return lost && gathers(selectors.slice(at)) ? [new Gap('nothing matches its filter')] : next;
  }, start);
}

/** Whether a variable asks for all its matches with `[*]`, rather than for one value. */
export function gathers(selectors: Selector[]): boolean {
  return selectors.some(({ kind }) => kind === 'all');
}
