import { isObject, memoize, textAt, valueAt, type Json, type JsonObject } from '../json';
import { expand, Unknown, type Resolution, type Resolver } from './expand';
import { Gap, gathers, select } from './select';
import type { Selector, Variable } from './syntax';

/** Gives the value of a `{{name}}`, if it has one. */
export type Names = (name: string) => Json | Unknown | undefined;

export type OutputVariable = Extract<Variable, { source: 'task' | 'search' }>;
export type OutputResolver = (variable: OutputVariable) => Resolution;

export const leaveUnknown = ({ text }: Variable): Resolution => ({ matches: [new Unknown(text)], many: false });

/** Looks in each scope in turn. */
export function namesIn(...scopes: JsonObject[]): Names {
  return (name) => scopes.find((scope) => Object.hasOwn(scope, name))?.[name];
}

const containerWithIds = memoize((value: JsonObject | Json[]): Json => {
  if (Array.isArray(value)) return value.map(withIds);
  if (value.lookup !== undefined && value.id !== undefined) return value.id;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, withIds(field)]));
});

/** A thing that was looked up stands for its id, unless a variable asks for its `.name`. */
function withIds(value: Json): Json {
  return typeof value === 'object' && value !== null ? containerWithIds(value) : value;
}

function asLiteral(value: Json): Json {
  return typeof value === 'string' && /^(true|false|-?(0|[1-9]\d{0,14})(\.\d+)?)$/.test(value)
    ? (JSON.parse(value) as Json)
    : value;
}

/** Fills the `{{name}}` variables inside a path's filters. */
function bindFilters(selectors: Selector[], resolver: Resolver): Selector[] {
  return selectors.map((selector) => {
    if (selector.kind !== 'filter') return selector;
    const comparisons = selector.comparisons.map((comparison) => {
      const { value } = expand(comparison.value, resolver);
      return { ...comparison, value: textAt(value) ?? comparison.value };
    });
    return { ...selector, comparisons };
  });
}

interface ResolverOptions {
  outputs?: OutputResolver;
  /** Keeps each lookup as an object rather than its id, so that a `forEach` item still has its `.name`. */
  keepLookups?: boolean;
}

export function resolverFor(names: Names, { outputs = leaveUnknown, keepLookups }: ResolverOptions = {}): Resolver {
  const resolver: Resolver = (variable) => {
    if (variable.source === 'invalid') return { matches: [new Gap(variable.reason)], many: false };
    if (variable.source !== 'name')
      return outputs({ ...variable, selectors: bindFilters(variable.selectors, resolver) });
    // A name may itself hold a dot, as Postman allows.
    const whole = names(variable.whole);
    const start = whole === undefined ? names(variable.name) : whole;
    if (start instanceof Unknown) return leaveUnknown(variable);
    if (start === undefined) return { matches: [new Gap('no variable has this name')], many: false };
    const selectors = whole === undefined ? bindFilters(variable.selectors, resolver) : [];
    const matches = select([start], selectors).map((match) => {
      if (match instanceof Gap || keepLookups) return match;
      return variable.unquoted ? asLiteral(withIds(match)) : withIds(match);
    });
    return { matches, many: gathers(selectors) };
  };
  return resolver;
}

/** A short name for an item of a `forEach`, for people. */
export function describeItem(item: Json): string {
  if (!isObject(item)) return typeof item === 'string' ? item : JSON.stringify(item);
  const fields = [...['name', 'label', 'code', 'id'].map((key) => valueAt(item, key)), ...Object.values(item)];
  const inner = fields.find(isObject);
  return fields.map((field) => textAt(field)).find(Boolean) ?? (inner ? describeItem(inner) : 'an object');
}
