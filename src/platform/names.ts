import { RISK_DATA } from '../batch/catalogue';
import { asId, textAt, type Json } from '../batch/json';
import { TAGS } from '../batch/operations/tag';
import { nearest, quote, some } from '../batch/problems';
import type { LookupKind } from '../batch/variables/lookups';
import type { Reader } from './client';
import { firstOf, NEEDS_ESCAPE, refusal, rowsOf } from './lists';
import { ANALYSES, EDMS, mayBeGroup, tagQueryFor } from './things';

/**
 * Finds things by their names. A list may ignore a filter or match loosely, so its rows are always compared here too.
 */

export const REFERENCE_TABLES = '/data-store/referencetables';

export type NamedKind = Exclude<LookupKind, 'currencyVintage' | 'groupSettings'>;

export interface Wanted {
  kind: NamedKind;
  name: string;
  /** The EDM whose list it is in. */
  exposureId?: number;
  /** Fields that its row must have, where the row has them at all. */
  scope?: Record<string, string | undefined>;
}

interface NamedList {
  noun: string;
  path: (exposureId?: number) => string;
  idField: string;
  nameField: string;
  /** The query that narrows the list to some values of its fields, the name first. */
  query: (terms: [string, string][]) => Record<string, string>;
  /** Tells the rows of this kind from others in the same list. */
  holds?: (row: Json) => boolean;
  /** False for a row that has the name but cannot be used, such as an analysis that failed. */
  isUsable?: (row: Json) => boolean;
}

const expression = (terms: [string, string][]) => terms.map(([field, value]) => `${field}="${value}"`).join(' AND ');

const named = (noun: string, field: string, path: string | NamedList['path']): NamedList => ({
  noun,
  path: typeof path === 'string' ? () => path : path,
  idField: `${field}Id`,
  nameField: `${field}Name`,
  query: (terms) => ({ filter: expression(terms) }),
});
const profiles = (noun: string, path: string): NamedList => ({
  noun,
  path: () => path,
  idField: 'id',
  nameField: 'name',
  query: ([first]) => ({ name: first?.[1] ?? '' }),
});

const analyses: NamedList = {
  ...named('analysis', 'analysis', ANALYSES),
  isUsable: (row) => /^analyzed$/i.test(textAt(row, 'analysisStatus') ?? 'Analyzed'),
};

const LISTS: Record<NamedKind, NamedList> = {
  exposure: named('EDM', 'exposure', EDMS),
  portfolio: named('portfolio', 'portfolio', (edm) => `${RISK_DATA}/exposures/${edm}/portfolios`),
  treaty: named('treaty', 'treaty', (edm) => `${RISK_DATA}/exposures/${edm}/treaties`),
  analysis: analyses,
  group: { ...analyses, noun: 'group', holds: mayBeGroup },
  server: named('server', 'server', `${RISK_DATA}/dataservers`),
  tag: { ...named('tag', 'tag', TAGS), query: ([first]) => tagQueryFor(first?.[1] ?? '') },
  accumulationProfile: named('accumulation profile', 'profile', '/platform/accumulation/v1/profiles'),
  eventRateScheme: {
    ...named('event rate scheme', 'eventRateScheme', `${REFERENCE_TABLES}/eventratescheme`),
    query: (terms) => ({ where: expression(terms) }),
  },
  modelProfile: profiles('model profile', '/analysis-settings/modelprofiles'),
  outputProfile: profiles('output profile', '/analysis-settings/outputprofiles'),
};

/** The most rows that are read to suggest similar names. */
const MOST_CANDIDATES = 1000;

export const nounOf = (kind: NamedKind): string => LISTS[kind].noun;
const idOfRow = (kind: NamedKind, row: Json): number | undefined =>
  asId(textAt(row, LISTS[kind].idField) ?? textAt(row, 'id'));

async function read(client: Reader, wanted: Wanted, query: Record<string, string>, most?: number) {
  const { kind, exposureId } = wanted;
  const { path, holds = () => true } = LISTS[kind];
  const rows = rowsOf(client, path(exposureId), query, (row) => String(idOfRow(kind, row)));
  return (await firstOf(rows, most)).filter(holds);
}

async function search(client: Reader, wanted: Wanted): Promise<{ given: Json[]; exact: Json[] }> {
  const { nameField, query } = LISTS[wanted.kind];
  const scope = Object.entries(wanted.scope ?? {}).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const terms: [string, string][] = [[nameField, wanted.name], ...scope];
  const isPlain = ([, value]: [string, string]) => !NEEDS_ESCAPE.test(value);
  const given = await read(client, wanted, NEEDS_ESCAPE.test(wanted.name) ? {} : query(terms.filter(isPlain)));
  const isExact = (row: Json) =>
    textAt(row, nameField) === wanted.name &&
    // EDM names are database names, which ignore case.
    scope.every(([field, value]) => (textAt(row, field) ?? value).toLowerCase() === value.toLowerCase());
  return { given, exact: given.filter(isExact) };
}

/** Every thing with exactly this name. */
export async function allNamed(client: Reader, wanted: Wanted): Promise<Json[]> {
  return (await search(client, wanted)).exact;
}

export function describeRow(kind: NamedKind, row: Json): string {
  const codes = ['perilCode', 'modelRegionCode'].flatMap((field) => textAt(row, field) ?? []);
  return `${quote(textAt(row, LISTS[kind].nameField) ?? '')} (${[`id ${idOfRow(kind, row)}`, ...codes].join(', ')})`;
}

/** The one thing with exactly this name. */
export async function findByName(client: Reader, wanted: Wanted): Promise<{ id: number; row: Json }> {
  const { kind, name } = wanted;
  const { noun, nameField, isUsable = () => true } = LISTS[kind];
  const describe = (rows: Json[]) => rows.map((row) => describeRow(kind, row));
  const { given, exact: namesakes } = await search(client, wanted);
  const exact = namesakes.filter(isUsable);
  if (exact.length === 0 && namesakes.length > 0) {
    throw refusal('UNKNOWN-NAME', `The ${noun} ${some(describe(namesakes))} has not finished, or has failed.`);
  }
  const [row = null] = exact;
  const id = exact.length === 1 ? idOfRow(kind, row) : undefined;
  if (id !== undefined) return { id, row };
  if (exact.length > 1) {
    const message = `More than one ${noun} is named ${quote(name)}: ${some(describe(exact), 20)}. Use the id of the right one.`;
    throw refusal('AMBIGUOUS-NAME', message);
  }
  const others = given.length > 0 ? given : await read(client, wanted, {}, MOST_CANDIDATES).catch(() => []);
  const nameOf = (other: Json) => textAt(other, nameField) ?? '';
  const offered = nearest(name, others.map(nameOf), 5).flatMap((near) => others.filter((one) => nameOf(one) === near));
  const advice = offered.length > 0 ? ` The nearest are ${some(describe(offered))}.` : '';
  throw refusal('UNKNOWN-NAME', `No ${noun} is named ${quote(name)}.${advice}`);
}
