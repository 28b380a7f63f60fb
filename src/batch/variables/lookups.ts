import { asId, isObject, textAt, type Json, type JsonObject, type JsonPath } from '../json';
import { LIMITS } from '../limits';
import { CODES, Findings, quote, suggest } from '../problems';
import { expand } from './expand';
import { resolverFor, type Names } from './named';

export const LOOKUP_KINDS = [
  'exposure',
  'portfolio',
  'modelProfile',
  'outputProfile',
  'eventRateScheme',
  'treaty',
] as const;
export type LookupKind = (typeof LOOKUP_KINDS)[number];

/** One name to find on the platform. */
export interface Lookup {
  /** Tells this lookup from all others, and stands for its id in a plan. */
  key: string;
  kind: LookupKind;
  name: string;
  /** The EDM of a portfolio or treaty, by id or by name. */
  exposure?: number | string;
  perilCode?: string;
  modelRegionCode?: string;
  path: JsonPath;
}

export type FoundIds = Record<string, number>;

const EXPOSURE_FIELDS = ['exposure', 'exposureId', 'edm'];
const EXTRA_FIELDS: Partial<Record<LookupKind, string[]>> = {
  portfolio: EXPOSURE_FIELDS,
  treaty: EXPOSURE_FIELDS,
  eventRateScheme: ['perilCode', 'modelRegionCode'],
};

class LookupReader {
  readonly lookups = new Map<string, Lookup>();
  private readonly settled = new Map<string, Json>();
  private readonly underWay = new Set<string>();
  private readonly results = new Map<JsonObject, Lookup>();

  constructor(
    private readonly variables: JsonObject,
    private readonly findings: Findings,
  ) {}

  readonly valueOf: Names = (name) => {
    if (!Object.hasOwn(this.variables, name)) return undefined;
    if (this.settled.has(name)) return this.settled.get(name);
    if (this.underWay.has(name) || this.underWay.size > LIMITS.depth) {
      const message = this.underWay.has(name) ? 'needs its own result' : 'ends too long a chain of lookups';
      this.findings.problem(CODES.cycle, ['variables', name], `This lookup ${message}.`);
      return undefined;
    }
    this.underWay.add(name);
    this.settled.set(name, this.settle(this.variables[name] ?? null, ['variables', name]));
    this.underWay.delete(name);
    return this.settled.get(name);
  };

  /** Comes last, so that no lookup's key depends on an id, which is a stand-in at first. */
  giveIds(idOf: (lookup: Lookup) => Json): void {
    for (const [result, lookup] of this.results) result.id = idOf(lookup);
  }

  private settle(value: Json, path: JsonPath): Json {
    if (Array.isArray(value)) return value.map((element, index) => this.settle(element, [...path, index]));
    if (!isObject(value)) return value;
    if (Object.hasOwn(value, 'lookup')) return this.read(value, path);
    return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, this.settle(field, [...path, key])]));
  }

  private read(written: JsonObject, path: JsonPath): Json {
    const refuse = (field: string, message: string, code: string = CODES.invalid): null => {
      this.findings.problem(code, [...path, field], message);
      return null;
    };
    const { value, missing, faults } = expand(written, resolverFor(this.valueOf, { keepLookups: true }), path);
    for (const problem of [...missing, ...faults]) this.findings.problem(problem.code, problem.path, problem.message);
    if (!isObject(value) || missing.length + faults.length > 0) return null;

    const kind = LOOKUP_KINDS.find((known) => known === value.lookup);
    const typed = textAt(value.lookup) ?? '';
    if (!kind) return refuse('lookup', `${quote(typed)} cannot be looked up.${suggest(typed, LOOKUP_KINDS)}`);
    const fields = ['lookup', 'name', ...(EXTRA_FIELDS[kind] ?? [])];
    for (const field of Object.keys(value).filter((key) => !fields.includes(key))) {
      refuse(field, `This lookup has no field ${quote(field)}.${suggest(field, fields)}`, CODES.unknownField);
    }
    const edm = EXPOSURE_FIELDS.map((field) => value[field]).find((given) => given !== undefined);
    const exposure = asId(edm) ?? textAt(edm) ?? textAt(edm, 'name');
    if (exposure === undefined && fields.includes('exposure')) {
      return refuse('exposure', `A ${kind} belongs to an EDM. Give it, as in "exposure": "{{edm}}".`);
    }
    const scope = { exposure, perilCode: textAt(value.perilCode), modelRegionCode: textAt(value.modelRegionCode) };

    const find = (given: Json | undefined): Json => {
      const name = textAt(given);
      if (name === undefined) return refuse('name', 'Give the name to look up, or a list of names.');
      if (name.includes('{{$')) return refuse('name', 'Names are looked up before any task runs, so none has output.');
      const within = Object.values(scope).flatMap((part) => (part === undefined ? [] : ` in ${JSON.stringify(part)}`));
      const lookup = { key: `<${kind} ${JSON.stringify(name)}${within.join('')}>`, kind, name, ...scope, path };
      if (!this.lookups.has(lookup.key)) this.lookups.set(lookup.key, lookup);
      // To another lookup, `{{edm.id}}` means the same EDM as `{{edm}}`.
      const result = { lookup: kind, name, id: { name } };
      this.results.set(result, lookup);
      return result;
    };
    return Array.isArray(value.name) ? value.name.map(find) : find(value.name);
  }
}

/**
 * Replaces each lookup among a request's variables with `{lookup, name, id}`, and lists them.
 * Until the platform has been asked, `idOf` supplies stand-ins.
 */
export function settleVariables(
  variables: JsonObject,
  idOf: (lookup: Lookup) => Json,
  findings = new Findings(),
): { values: JsonObject; lookups: Lookup[] } {
  const reader = new LookupReader(variables, findings);
  const values = Object.fromEntries(Object.keys(variables).map((name) => [name, reader.valueOf(name) as Json]));
  reader.giveIds(idOf);
  return { values, lookups: [...reader.lookups.values()] };
}

/** About as long as a real id, so that limits on names judge it fairly. */
const FIRST_STAND_IN = 900_001;

/** The variables before the platform has been asked: each lookup has an id of its own, which is made up. */
export function standInVariables(variables: JsonObject, findings?: Findings): JsonObject {
  const ids = new Map<string, number>();
  const idOf = ({ key }: Lookup): number => {
    const id = ids.get(key) ?? FIRST_STAND_IN + ids.size;
    ids.set(key, id);
    return id;
  };
  return settleVariables(variables, idOf, findings).values;
}
