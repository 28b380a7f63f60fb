import { isObject, lengthOf, memoize, type Json, type JsonObject, type JsonPath } from '../json';
import { LIMITS } from '../limits';
import { CODES, some, type Problem } from '../problems';
import { Gap, type Match } from './select';
import { isVariable, parseTemplate, soleVariable, type Variable } from './syntax';

/** A value that is not known here. Its text stands in the result, as it is. */
export class Unknown {
  constructor(readonly text: string) {}
}

type Candidate = Match | Unknown;
export interface Resolution {
  matches: Candidate[];
  /** True where the variable asks for all its matches. Otherwise there must be exactly one. */
  many: boolean;
}
export type Resolver = (variable: Variable) => Resolution;

export interface Expansion {
  /** The template with its variables filled in, less each array element or field whose value is missing. */
  value: Json | undefined;
  missing: Problem[];
  /** Errors that `skipMissingVariables` does not excuse, such as several values for one place. */
  faults: Problem[];
  /** What the variables put in. */
  added: { values: number; characters: number };
}

const URI_FIELDS = new Set(['uri', 'resourceUri', 'resourceUris']);
const LONGEST_IN_URI = 2000;
const TOO_LARGE = `Its variables make this larger than the ${LIMITS.requestBytes / 1024 ** 2} MB that a request may be.`;

const containerHolds = memoize((container: JsonObject | Json[]): boolean =>
  Object.values(container).some(holdsVariables),
);

function holdsVariables(value: Json): boolean {
  if (typeof value === 'string') return value.includes('{{');
  return typeof value === 'object' && value !== null && containerHolds(value);
}

const fieldsOf = (value: Json): [string, Json][] => (isObject(value) ? Object.entries(value) : []);

export interface PlacedVariable {
  variable: Variable;
  path: JsonPath;
}

/** Every variable in a template, with its place. */
export function variablesIn(template: Json, path: JsonPath = [], intoArrays = true): PlacedVariable[] {
  if (!holdsVariables(template)) return [];
  if (typeof template === 'string') {
    return parseTemplate(template)
      .filter(isVariable)
      .map((variable) => ({ variable, path }));
  }
  if (Array.isArray(template)) {
    return intoArrays ? template.flatMap((element, index) => variablesIn(element, [...path, index])) : [];
  }
  return fieldsOf(template).flatMap(([key, field]) => variablesIn(field, [...path, key], intoArrays));
}

const isValue = (candidate: Candidate): candidate is Json | Unknown => !(candidate instanceof Gap);
const toJson = (value: Json | Unknown): Json => (value instanceof Unknown ? value.text : value);

/** Fills a template in one pass, so that no value is ever read as a variable. */
class Expander {
  readonly missing: Problem[] = [];
  readonly faults: Problem[] = [];
  readonly added = { values: 0, characters: 0 };
  private readonly resolved = new Map<string, Resolution>();

  constructor(private readonly resolver: Resolver) {}

  /** `turn` says which match a `[*]` variable stands for, inside an array element that is being repeated. */
  fill(template: Json, path: JsonPath, turn?: number): Json | undefined {
    if (!holdsVariables(template)) return template;
    if (this.overflows) return undefined;
    if (typeof template === 'string') return this.fillString(template, path, turn);
    if (Array.isArray(template)) return template.flatMap((element, at) => this.fillElement(element, [...path, at]));
    const fields = fieldsOf(template).map(([key, field]) => [key, this.fill(field, [...path, key], turn)]);
    return Object.fromEntries(fields.filter(([, field]) => field !== undefined)) as JsonObject;
  }

  private fillElement(element: Json, path: JsonPath): Json[] {
    const gathering = variablesIn(element, path, false).filter(({ variable }) => this.resolve(variable).many);
    const lengths = new Set(gathering.map(({ variable }) => this.resolve(variable).matches.length));
    if (lengths.size > 1) {
      this.fault(
        path,
        `The [*] variables of this element have different numbers of values: ${[...lengths].join(', ')}.`,
      );
      return [];
    }
    const [length] = lengths;
    if (length !== undefined && typeof element === 'object') this.count(path, length * lengthOf(element), 0);
    if (this.overflows) return [];
    const turns = length === undefined ? [undefined] : Array.from({ length }, (_, turn) => turn);
    return turns
      .filter((turn) => gathering.every(({ variable }) => this.single(variable, path, turn) !== undefined))
      .map((turn) => this.fill(element, path, turn))
      .filter((filled) => filled !== undefined);
  }

  private fillString(template: string, path: JsonPath, turn?: number): Json | undefined {
    const sole = soleVariable(template);
    if (sole && this.resolve(sole).many && turn === undefined) {
      const values = this.resolve(sole).matches.map((_, index) => this.take(sole, path, index));
      return values.filter((value) => value !== undefined).map(toJson);
    }
    if (sole) {
      const value = this.take(sole, path, turn);
      return value === undefined ? undefined : toJson(value);
    }
    const field = String(path.findLast((key) => typeof key === 'string'));
    const pieces = parseTemplate(template).map((part, at) => {
      // A variable that opens a resource's URI gives a whole path, and not one segment of it.
      const segment = URI_FIELDS.has(field) && (at > 0 || field === 'uri');
      return isVariable(part) ? this.asText(part, segment, path, turn) : part;
    });
    return pieces.includes(undefined) ? undefined : pieces.join('');
  }

  private asText(variable: Variable, inUri: boolean, path: JsonPath, turn?: number): string | undefined {
    const value = this.take(variable, path, turn);
    if (value === undefined || value instanceof Unknown) return value?.text;
    if (typeof value === 'object') {
      const kind = value === null ? 'null' : isObject(value) ? 'an object' : 'a list';
      return this.fault(path, `${variable.text} is ${kind}, which cannot stand inside a text.`);
    }
    const text = String(value);
    if (!inUri) return text;
    if (text.trim() !== '' && text.length <= LONGEST_IN_URI) return encodeUriPart(text);
    return this.fault(path, `${variable.text} is ${text.trim() ? 'too long' : 'blank'}, and cannot stand in a URI.`);
  }

  private take(variable: Variable, path: JsonPath, turn?: number): Json | Unknown | undefined {
    const value = this.overflows ? undefined : this.single(variable, path, turn);
    if (value !== undefined) this.count(path, value instanceof Unknown ? 1 : lengthOf(value), 1);
    return value;
  }

  private count(path: JsonPath, characters: number, values: number): void {
    if (this.overflows) return;
    this.added.characters += characters;
    this.added.values += values;
    if (this.overflows) this.faults.push({ code: CODES.overLimit, path, message: TOO_LARGE });
  }

  private get overflows(): boolean {
    return this.added.characters > LIMITS.requestBytes || this.added.values > LIMITS.filledValues;
  }

  private single(variable: Variable, path: JsonPath, turn?: number): Json | Unknown | undefined {
    const { matches, many } = this.resolve(variable);
    const candidates = many && turn !== undefined ? matches.slice(turn, turn + 1) : matches;
    const [first] = candidates;
    if (candidates.length === 1 && first !== undefined && isValue(first)) return first;
    const gap = candidates.find((candidate) => candidate instanceof Gap);
    const values = [...new Set(candidates.filter(isValue))];
    if (values.length > 1) {
      const shown = some(
        values.slice(0, 50).map((value) => JSON.stringify(toJson(value)).slice(0, 40)),
        5,
      );
      const advice = 'To take them all, use [*] in an element of a list.';
      return this.fault(path, `${variable.text} has ${values.length} values where one is needed: ${shown}. ${advice}`);
    }
    if (!gap && values.length === 1) return values[0];
    const message = `${variable.text} has no value: ${gap?.reason ?? 'nothing matches it'}.`;
    this.missing.push({ code: CODES.missingValue, path, message });
    return undefined;
  }

  private resolve(variable: Variable): Resolution {
    const key = variable.source === 'name' && variable.unquoted ? ` ${variable.text}` : variable.text;
    const resolution = this.resolved.get(key) ?? this.resolver(variable);
    this.resolved.set(key, resolution);
    return resolution;
  }

  private fault(path: JsonPath, message: string): undefined {
    this.faults.push({ code: CODES.badVariable, path, message });
    return undefined;
  }
}

/** Half of a surrogate pair cannot be encoded, and becomes the replacement character. */
export function encodeUriPart(text: string): string {
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, '\uFFFD'));
}

/** Text with a broken escape is returned as it is. */
export function decodeUriPart(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function expand(template: Json, resolver: Resolver, path: JsonPath = []): Expansion {
  const expander = new Expander(resolver);
  const value = expander.fill(template, path);
  return { value, missing: expander.missing, faults: expander.faults, added: expander.added };
}
