export type Json = null | boolean | number | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

/** The way from the top of a document to one of its values. */
export type JsonPath = (string | number)[];

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Follows own fields only, so that a name such as `constructor` finds nothing. */
export function valueAt(value: unknown, ...keys: string[]): Json | undefined {
  let found = value;
  for (const key of keys) found = isObject(found) && Object.hasOwn(found, key) ? found[key] : undefined;
  return found as Json | undefined;
}

export function listAt(value: unknown, ...keys: string[]): Json[] {
  const found = valueAt(value, ...keys);
  return Array.isArray(found) ? found : [];
}

/** A string or a number as text; anything else, or a blank, as nothing. */
export function textAt(value: unknown, ...keys: string[]): string | undefined {
  const found = valueAt(value, ...keys);
  return typeof found === 'number' || (typeof found === 'string' && found.trim() !== '') ? String(found) : undefined;
}

/** The platform's ids are whole numbers from 1, sent as numbers or as digits. */
export function asId(value: unknown): number | undefined {
  const id = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  return typeof id === 'number' && Number.isSafeInteger(id) && id > 0 ? id : undefined;
}

/** Writes a path as people read it: `tasks[2].dependsOn[0]`. */
export function describePath(path: JsonPath): string {
  const steps = path.map((key) => {
    if (typeof key === 'number') return `[${key}]`;
    return /^[\w-]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  });
  return steps.join('').replace(/^\./, '');
}

/** Remembers a result for as long as its argument lives. The argument must not change. */
export function memoize<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Value;
  };
}

const containerLength = memoize((container: JsonObject | Json[]) => JSON.stringify(container).length);

/** About how many characters a value takes in a request. */
export function lengthOf(value: Json): number {
  return typeof value === 'object' && value !== null ? containerLength(value) : String(value).length;
}

/** The first place at which objects and lists nest more than `levels` deep. */
export function placeBeyond(value: Json, levels: number): JsonPath | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (levels === 0) return [];
  for (const [key, child] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    const below = placeBeyond(child, levels - 1);
    if (below) return [key, ...below];
  }
  return undefined;
}

export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}
