import type { JsonObject } from '../../batch/json';
import { tooLong } from '../../batch/operations/common';
import { CODES, quote, slipFor } from '../../batch/problems';
import { NAME_LENGTHS, type Fields, type ListName } from '../fields';
import type { Place, Placed } from '../places';
import type { Row } from '../read/row';
import { bare } from '../values';
import type { Builder } from './builder';

/** What the lists share: rows are joined by their names. */

export const UNKNOWN_NAME = 'UNKNOWN-NAME';
export const REPEATED_NAME = 'REPEATED-NAME';
/** Limits how deep rows may build on each other, since `onceEach` recurses. */
const DEEPEST = 64;

/** Within a cycle, names match whatever their case, as they do in a database. */
export const keyOf = (name: string): string => name.toLowerCase();

export const compareText = (a: string, b: string): number => (a < b ? -1 : Number(a > b));

/** Rows, or what was made of them, by name. */
export class Index<T extends { name: string; at: Place }> {
  private readonly items = new Map<string, T>();

  constructor(private readonly builder: Builder) {}

  /** Adds an item, or refuses it and returns false if its name is taken. */
  add(item: T, within = ''): boolean {
    const first = this.items.get(keyOf(item.name));
    if (!first) return Boolean(this.items.set(keyOf(item.name), item));
    const message = `${quote(item.name)} is listed twice${within}. It is also at ${first.at.place}.`;
    this.builder.notes.refuse(item.at, message, REPEATED_NAME);
    return false;
  }

  get(name: string): T | undefined {
    return this.items.get(keyOf(name));
  }

  get all(): T[] {
    return [...this.items.values()];
  }

  get names(): string[] {
    return this.all.map(({ name }) => name);
  }
}

/** Advice for a name that is looked up on the platform but may be a typo for one of the cycle's own rows. */
export const adviceAmong = (name: string, names: () => string[]) => (): string => {
  const meant = slipFor(
    name,
    names().filter((other) => other !== name),
  );
  return meant === undefined ? '' : ` Did you mean ${quote(meant)} of this cycle?`;
};

/** Whether some of a list's names could not be read. If so, a name that it seems to lack is not reported as missing. */
export function isDamaged({ reading }: Builder, list: ListName): boolean {
  return reading.damaged.has(list) || (reading.lists[list] as Row<Fields>[]).some((row) => !row.get('name'));
}

export function checkLength({ notes }: Builder, list: ListName, { name, at }: { name: string; at: Place }): void {
  for (const { code, message } of tooLong(name, NAME_LENGTHS[list], [])) notes.refuse(at, message, code);
}

/** A list's items, each name once. */
export function distinct({ notes }: Builder, items: Placed<string>[] = []): Placed<string>[] {
  const seen = new Set<string>();
  return items.filter(({ value, at }) => {
    if (!seen.has(keyOf(value))) return seen.add(keyOf(value));
    notes.warn(at, `${quote(value)} is named twice in this row, and counts once.`);
    return false;
  });
}

/** Builds each row once, after the rows that it names, and refuses rows that name each other in a circle. */
export function onceEach<From extends { name: string }, To>(
  { notes }: Builder,
  verb: string,
  build: (from: From) => To,
): (from: From, namedAt: Place) => To | undefined {
  const built = new Map<From, To>();
  const trail: From[] = [];
  return (from, namedAt) => {
    if (built.has(from)) return built.get(from);
    if (trail.length > DEEPEST) return notes.refuse(namedAt, `Rows may be nested ${DEEPEST} deep at most.`);
    if (trail.includes(from)) {
      const circle = [...trail.slice(trail.indexOf(from)), from].map(({ name }) => quote(name));
      return notes.refuse(namedAt, `These form a circle: ${circle.join(` ${verb} `)}.`, CODES.cycle);
    }
    trail.push(from);
    built.set(from, build(from));
    trail.pop();
    return built.get(from);
  };
}

/** A row's `settings` laid over the `defaults`. Those in `own` are refused, since the cycle fills them in itself. */
export function withSettings(
  { notes }: Builder,
  defaults: JsonObject,
  given: Placed<JsonObject> | undefined,
  { own, others = [] }: { own: string[]; others?: string[] },
): JsonObject {
  const known = [...Object.keys(defaults), ...own, ...others];
  const settings = new Map(Object.entries(defaults));
  for (const [written, value] of Object.entries(given?.value ?? {}).sort(([a], [b]) => compareText(a, b))) {
    // A header matches whatever its case and spaces, but the platform knows one spelling.
    const name = known.find((one) => bare(one) === bare(written)) ?? written;
    const meant = slipFor(name, known);
    if (given && meant) notes.warn(given.at, `${quote(name)} is passed on as it is. Did you mean ${quote(meant)}?`);
    if (given && own.includes(name)) notes.refuse(given.at, `${quote(name)} follows from the row. Leave it out.`);
    else if (value === null) settings.delete(name);
    else settings.set(name, value);
  }
  return Object.fromEntries(settings);
}
