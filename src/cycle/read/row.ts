import { append, isObject, type Json, type JsonObject } from '../../batch/json';
import { CODES, quote } from '../../batch/problems';
import { tidy } from '../../table/shape';
import { readText } from '../../text';
import { plainValue } from '../../text/yaml-scalars';
import type { Field, Fields } from '../fields';
import type { Notes, Place, Placed } from '../places';
import { Refusal, type Cell, type Kind } from '../values';
import type { Match } from './names';

export type Entry = Cell & Match;

/** What a row needs to know of the document or table that it stands in. */
export interface Origin {
  at: Place;
  /** A field's name as the user would write it there. */
  nameOf(key: string): string;
  /** Where a field that is left out would stand. */
  placeOf?(key: string): Place | undefined;
  /** Fields that count as given, without a value: they were misspelt or unreadable, which has been reported. */
  slips?: string[];
  /** If the table has no column for the field: where to report that, and a sentence to add. */
  lackOf?(key: string): Placed<string> | undefined;
}

type ValueOf<F> =
  F extends Field<infer T, 'list'>
    ? Placed<T>[]
    : F extends Field<unknown, 'open'>
      ? JsonObject
      : F extends Field<infer T>
        ? T
        : never;

const isBlank = ({ value, fault }: Cell) => !fault && (value === null || (typeof value === 'string' && !tidy(value)));

/** A list in one cell has semicolons. A numbered column holds one item, whatever is in it. */
function itemsOf(entry: Entry, { separator }: Field): Cell[] {
  const { value, number, fault } = entry;
  if (number !== undefined || fault || typeof value !== 'string' || !separator.test(value)) return [entry];
  return value.split(separator).map((item) => ({ ...entry, value: item.trim() }));
}

function settingsIn(entry: Entry): JsonObject {
  const { value, setting, stored } = entry;
  let settings: Json = value;
  if (typeof value === 'string' && setting !== undefined) {
    settings = { [setting]: stored === 'number' ? Number(value) : plainValue(value.trim()) };
  } else if (setting !== undefined) settings = { [setting]: value };
  else if (typeof value === 'string') {
    const read = readText(new TextEncoder().encode(value), 'yaml');
    settings = read.problems ? null : read.value;
  }
  if (!isObject(settings)) throw new Refusal('Use names and values, as in { minLossThreshold: 100 }.');
  if (JSON.stringify(settings).includes('{{')) throw new Refusal('A cycle has no variables, so "{{" cannot be used.');
  return settings;
}

/** One row of a list, or a cycle's settings. A value that cannot be read is reported once, and then has no value. */
export class Row<F extends Fields> {
  private readonly values = new Map<string, unknown>();
  private readonly places = new Map<string, Place>();

  constructor(
    fields: F,
    entries: Entry[],
    private readonly origin: Origin,
    notes: Notes,
  ) {
    const byKey = new Map<string, Entry[]>();
    for (const entry of entries) if (!isBlank(entry)) append(byKey, entry.key, entry);
    for (const [key, given] of byKey) this.read(key, fields[key] as Field, given, notes);
    for (const key of origin.slips ?? [])
      if (Object.hasOwn(fields, key) && !this.has(key)) this.places.set(key, origin.at);
  }

  get<Key extends keyof F & string>(key: Key): ValueOf<F[Key]> | undefined {
    return this.values.get(key) as ValueOf<F[Key]> | undefined;
  }

  /** Whether the field is given at all, even if it could not be read. */
  has(key: keyof F & string): boolean {
    return this.places.has(key);
  }

  get given(): (keyof F & string)[] {
    return [...this.places.keys()];
  }

  at(key?: keyof F & string): Place {
    return (key && (this.places.get(key) ?? this.origin.placeOf?.(key))) || this.origin.at;
  }

  placed<Key extends keyof F & string>(key: Key): Placed<ValueOf<F[Key]>> | undefined {
    const value = this.get(key);
    return value === undefined ? undefined : { value, at: this.at(key) };
  }

  nameOf(key: keyof F & string): string {
    return quote(this.origin.nameOf(key));
  }

  /** The field's value. If it is left out, that is a problem of `owner`, such as "An analysis". */
  need<Key extends keyof F & string>(key: Key, owner: string, notes: Notes): Placed<ValueOf<F[Key]>> | undefined {
    if (this.has(key)) return this.placed(key);
    const { at = this.at(key), value: cause = '' } = this.origin.lackOf?.(key) ?? {};
    return notes.refuse(at, `${owner} needs ${this.nameOf(key)}.${cause}`, CODES.missingField);
  }

  private read(key: string, field: Field, given: Entry[], notes: Notes): void {
    const attempt = <T, C extends Cell>(cell: C, kind: (cell: C, warn: Parameters<Kind<T>>[1]) => T): Placed<T>[] => {
      try {
        if (cell.fault) throw new Refusal(cell.fault);
        return [{ value: kind(cell, (message) => notes.warn(cell.at, message)), at: cell.at }];
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        notes.refuse(cell.at, error.message);
        return [];
      }
    };
    const [first, second] = given as [Entry, ...Entry[]];
    this.places.set(key, first.at);
    if (field.shape === 'list') {
      const items = given.flatMap((entry) => itemsOf(entry, field)).filter((item) => !isBlank(item));
      const values = items.flatMap((item) => attempt(item, field.kind));
      if (items.length === 0) this.places.delete(key);
      else if (values.length === items.length) this.values.set(key, values);
    } else if (field.shape === 'open') {
      const parts = given.flatMap((entry) => attempt(entry, settingsIn));
      this.values.set(key, Object.fromEntries(parts.flatMap(({ value }) => Object.entries(value))));
    } else {
      if (second) notes.refuse(second.at, `${this.nameOf(key)} is given twice. It is also at ${first.at.place}.`);
      this.values.set(key, attempt(first, field.kind)[0]?.value);
    }
  }
}
