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
  'analysis',
  'group',
  'server',
  'tag',
  'currencyVintage',
  'accumulationProfile',
  'groupSettings',
] as const;
export type LookupKind = (typeof LOOKUP_KINDS)[number];

/** One name to find on the platform. */
export interface Lookup {
  /** Tells this lookup from all others, and stands for its id in a plan. */
  key: string;
  kind: LookupKind;
  name: string;
  /** The EDM of a portfolio, treaty or analysis, by id or by name. */
  exposure?: number | string;
  perilCode?: string;
  modelRegionCode?: string;
  /** The name of the model profile whose peril and region an event rate scheme must have. */
  modelProfile?: string;
  /** The currency scheme of a vintage. */
  scheme?: string;
  /** What a model profile must be: DLM or HD. */
  type?: string;
  /** The label of the task that will make a thing of this name, which must then be free. */
  madeBy?: string;
  /** Of `groupSettings`: its members and choices, as they are written. */
  group?: JsonObject;
  /** How messages name its place, if not by `path`. A cycle sets this to the place in the user's own file. */
  at?: string;
  path: JsonPath;
}

/** By the lookup's key: its id, or an object if the answer has other fields or no id, as a vintage has its date. */
export type FoundIds = Record<string, number | JsonObject>;

/** What a lookup gives beside its id, with the values that stand in until the platform has been asked. */
function standInFactsOf({ kind, name, type }: Lookup): JsonObject {
  if (kind === 'modelProfile') return { type: type ?? 'DLM' };
  return kind === 'currencyVintage' ? { id: name, asOfDate: '2000-01-01' } : {};
}

/**
 * The fields that a lookup's variable gets. In a preview `found` is the lookup's key, and the rest are placeholders.
 */
function fieldsOf(lookup: Lookup, found: Json): JsonObject {
  if (typeof found !== 'string') return isObject(found) ? { id: null, ...found } : { id: found };
  if (lookup.kind === 'modelProfile') return { id: found, type: lookup.type ?? 'DLM or HD' };
  return lookup.kind === 'currencyVintage'
    ? { id: lookup.name, asOfDate: `<the date of ${lookup.name}>` }
    : { id: found };
}

const EXPOSURE_FIELDS = ['exposure', 'exposureId', 'edm'];
const GROUP_FIELDS = ['models', 'analyses', 'eventRateSchemes', 'simulationSets'];
const EXTRA_FIELDS: Partial<Record<LookupKind, string[]>> = {
  exposure: ['madeBy'],
  portfolio: [...EXPOSURE_FIELDS, 'madeBy'],
  treaty: [...EXPOSURE_FIELDS, 'madeBy'],
  analysis: [...EXPOSURE_FIELDS, 'madeBy'],
  group: ['madeBy'],
  modelProfile: ['type'],
  eventRateScheme: ['perilCode', 'modelRegionCode', 'modelProfile'],
  currencyVintage: ['scheme'],
  groupSettings: GROUP_FIELDS,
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

  /** Call this last. A lookup's key may be built from another lookup, and must not depend on a stand-in id. */
  giveIds(idOf: (lookup: Lookup) => Json): void {
    for (const [result, lookup] of this.results) Object.assign(result, fieldsOf(lookup, idOf(lookup)));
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
    const fields = ['lookup', 'name', 'at', ...(EXTRA_FIELDS[kind] ?? [])];
    for (const field of Object.keys(value).filter((key) => !fields.includes(key))) {
      refuse(field, `This lookup has no field ${quote(field)}.${suggest(field, fields)}`, CODES.unknownField);
    }
    const edm = EXPOSURE_FIELDS.map((field) => value[field]).find((given) => given !== undefined);
    const exposure = asId(edm) ?? textAt(edm) ?? textAt(edm, 'name');
    if (exposure === undefined && (kind === 'portfolio' || kind === 'treaty')) {
      return refuse('exposure', `A ${kind} belongs to an EDM. Give it, as in "exposure": "{{edm}}".`);
    }
    if (kind === 'analysis' && typeof exposure === 'number') return refuse('exposure', 'Give the EDM by its name.');
    const [type, scheme, madeBy] = [textAt(value.type)?.toUpperCase(), textAt(value.scheme), textAt(value.madeBy)];
    if (type !== undefined && type !== 'DLM' && type !== 'HD') return refuse('type', 'Use DLM or HD.');
    if (kind === 'currencyVintage' && scheme === undefined) {
      return refuse('scheme', 'A vintage belongs to a currency scheme. Give its code, as in "scheme": "RMS".');
    }
    const modelProfile = textAt(value.modelProfile) ?? textAt(value.modelProfile, 'name');
    const codes = { perilCode: textAt(value.perilCode), modelRegionCode: textAt(value.modelRegionCode) };
    const scope = { exposure, ...codes, modelProfile, scheme, type };
    const group = Object.fromEntries(Object.entries(value).filter(([field]) => GROUP_FIELDS.includes(field)));
    const rest = { madeBy, at: textAt(value.at), path, ...(kind === 'groupSettings' && { group }) };

    const find = (given: Json | undefined): Json => {
      const name = textAt(given);
      if (name === undefined) return refuse('name', 'Give the name to look up, or a list of names.');
      if (name.includes('{{$')) return refuse('name', 'Names are looked up before any task runs, so none has output.');
      const within = Object.values(scope).flatMap((part) => (part === undefined ? [] : ` in ${JSON.stringify(part)}`));
      const key = `<${madeBy === undefined ? '' : 'new '}${kind} ${JSON.stringify(name)}${within.join('')}>`;
      const lookup = { key, kind, name, ...scope, ...rest };
      if (!this.lookups.has(lookup.key)) this.lookups.set(lookup.key, lookup);
      // Until `giveIds`, the id is `{name}`, so that another lookup can name its EDM as `{{edm.id}}` or `{{edm}}`.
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

/** Made-up ids start here. They are about as long as real ones, so a name that includes one has a realistic length. */
const FIRST_STAND_IN = 900_001;

/** The variables before the platform has been asked: each lookup has an id of its own, which is made up. */
export function standInVariables(variables: JsonObject, findings?: Findings): JsonObject {
  const ids = new Map<string, number>();
  const idOf = (lookup: Lookup): JsonObject => {
    const id = ids.get(lookup.key) ?? FIRST_STAND_IN + ids.size;
    ids.set(lookup.key, id);
    return { id, ...standInFactsOf(lookup) };
  };
  return settleVariables(variables, idOf, findings).values;
}

/** Warns of each name whose id has changed since an earlier run. */
export function changedIds(lookups: Lookup[], earlier: FoundIds, now: FoundIds): string[] {
  const idIn = (found: FoundIds, key: string) =>
    textAt(found[key]) ?? textAt(found[key], 'asOfDate') ?? textAt(found[key], 'id');
  return lookups.flatMap(({ key, kind, name }) => {
    const [was, is] = [idIn(earlier, key), idIn(now, key)];
    if (was === undefined || was === is) return [];
    return `The ${kind} ${quote(name)} was ${was} in the earlier run, and is ${is} now. Tasks that are kept used the earlier one.`;
  });
}
