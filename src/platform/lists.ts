import { RISK_DATA } from '../batch/catalogue';
import { asId, listAt, textAt, type Json } from '../batch/json';
import { nearest, quote, some } from '../batch/problems';
import { encodeUriPart } from '../batch/variables/expand';
import type { Lookup, LookupKind } from '../batch/variables/lookups';
import type { Call, PlatformClient } from './client';
import { PlatformFailure } from './failure';

/** What every list is known to honour. A larger page could be cut short, which is taken to be at a multiple of this. */
const PAGE = 100;

/** How a filter escapes a quote is not known, so such a text is compared here only. */
const NEEDS_ESCAPE = /["\\]/;

const refusal = (code: string, message: string) => new PlatformFailure('refused', { code, message });

export interface ListCall extends Call {
  /** A multiple of 100. */
  pageSize?: number;
  /** Reads one page, and may try it again. Without that, a long list is read from its start after any failure. */
  persist?: <Page>(read: () => Promise<Page>) => Promise<Page>;
}

/** Every row of a list. Lists stop at a page's end without a sign, and some ignore `offset`. */
export async function* rowsOf(
  client: PlatformClient,
  path: string,
  query: Record<string, string>,
  idField: string,
  { pageSize = PAGE, persist = (read) => read(), ...call }: ListCall = {},
): AsyncGenerator<Json> {
  const seen = new Set<string | undefined>();
  for (let offset = 0; ;) {
    const parts = Object.entries({ ...query, limit: pageSize, offset }).map(
      ([name, value]) => `${name}=${encodeUriPart(String(value))}`,
    );
    const reply = await persist(() => client.get(`${path}?${parts.join('&')}`, call));
    const rows = Array.isArray(reply) ? reply : [...listAt(reply, 'items'), ...listAt(reply, 'workflows')];
    const total = textAt(reply, 'count') ?? textAt(reply, 'totalMatchCount');
    if (!Array.isArray(reply) && total === undefined && rows.length === 0) {
      throw refusal('UNREADABLE-LIST', `${path} did not answer with a list.`);
    }
    const fresh = rows.filter((row) => !seen.has(textAt(row, idField)));
    if (rows.length > 0 && fresh.length === 0) {
      throw refusal(
        'REPEATED-PAGE',
        `${path} gave the same rows again at offset ${offset}, so its end cannot be read.`,
      );
    }
    for (const row of fresh) seen.add(textAt(row, idField));
    yield* fresh;
    offset += rows.length;
    // A list that gives more than a page has ignored `limit`, and given all it has.
    const isFull = rows.length % PAGE === 0 && rows.length <= pageSize;
    if (rows.length === 0 || (!isFull && offset >= Number(total ?? 0))) return;
  }
}

interface NamedList {
  noun: string;
  path: (exposureId?: number) => string;
  idField: string;
  nameField: string;
  /** The query parameter that narrows the list: a bare `name`, or a filter expression. */
  parameter: 'name' | 'filter' | 'where';
}

const named = (
  noun: string,
  field: string,
  path: NamedList['path'],
  parameter: 'filter' | 'where' = 'filter',
): NamedList => ({
  noun,
  path,
  idField: `${field}Id`,
  nameField: `${field}Name`,
  parameter,
});
const profiles = (noun: string, path: string): NamedList => ({
  noun,
  path: () => path,
  idField: 'id',
  nameField: 'name',
  parameter: 'name',
});

const LISTS: Record<LookupKind, NamedList> = {
  exposure: named('EDM', 'exposure', () => `${RISK_DATA}/exposures`),
  portfolio: named('portfolio', 'portfolio', (edm) => `${RISK_DATA}/exposures/${edm}/portfolios`),
  treaty: named('treaty', 'treaty', (edm) => `${RISK_DATA}/exposures/${edm}/treaties`),
  eventRateScheme: named(
    'event rate scheme',
    'eventRateScheme',
    () => '/data-store/referencetables/eventratescheme',
    'where',
  ),
  modelProfile: profiles('model profile', '/analysis-settings/modelprofiles'),
  outputProfile: profiles('output profile', '/analysis-settings/outputprofiles'),
};

type Wanted = Pick<Lookup, 'kind' | 'name' | 'perilCode' | 'modelRegionCode'> & { exposureId?: number };

/** The rows that a list gives for a name, which may be all that it has. */
export async function rowsNamed(client: PlatformClient, path: string, field: string, name: string): Promise<Json[]> {
  const query: Record<string, string> = NEEDS_ESCAPE.test(name) ? {} : { filter: `${field}Name="${name}"` };
  const rows: Json[] = [];
  for await (const row of rowsOf(client, path, query, `${field}Id`)) rows.push(row);
  return rows;
}

/** The ids of the groups that have exactly this name. A row that does not say what it is may be one. */
export async function groupsNamed(client: PlatformClient, name: string): Promise<number[]> {
  const rows = await rowsNamed(client, `${RISK_DATA}/analyses`, 'analysis', name);
  return rows
    .filter(
      (row) =>
        textAt(row, 'analysisName')?.trim() === name.trim() && /group/i.test(textAt(row, 'engineType') ?? 'Group'),
    )
    .flatMap((row) => asId(textAt(row, 'analysisId')) ?? []);
}

/** Reads rows up to this many when it looks for names to offer instead. */
const MOST_CANDIDATES = 1000;

/** The id of the one thing with exactly this name. Whatever the list did with the filter, the rows are compared here. */
export async function findByName(client: PlatformClient, wanted: Wanted): Promise<number> {
  const { kind, name, exposureId, perilCode, modelRegionCode } = wanted;
  const { noun, path, idField, nameField, parameter } = LISTS[kind];
  const scope = Object.entries({ perilCode, modelRegionCode }).filter(
    (entry): entry is [string, string] => entry[1] !== undefined,
  );
  const terms = [[nameField, name], ...scope].filter(([, value]) => !NEEDS_ESCAPE.test(value ?? ''));
  const filter = parameter === 'name' ? name : terms.map(([field, value]) => `${field}="${value}"`).join(' AND ');
  const read = async (query: Record<string, string>, most = Infinity) => {
    const rows: Json[] = [];
    for await (const row of rowsOf(client, path(exposureId), query, idField)) if (rows.push(row) >= most) break;
    return rows;
  };
  const describe = (row: Json) => {
    const codes = ['perilCode', 'modelRegionCode'].flatMap((field) => textAt(row, field) ?? []);
    return `${quote(textAt(row, nameField) ?? '')} (${['id ' + textAt(row, idField), ...codes].join(', ')})`;
  };

  const rows = await read(filter ? { [parameter]: filter } : {});
  const exact = rows.filter(
    (row) =>
      textAt(row, nameField) === name && scope.every(([field, value]) => (textAt(row, field) ?? value) === value),
  );
  const id = exact.length === 1 ? asId(textAt(exact[0], idField)) : undefined;
  if (id !== undefined) return id;
  if (exact.length > 1) {
    throw refusal(
      'AMBIGUOUS-NAME',
      `More than one ${noun} is named ${quote(name)}: ${some(exact.map(describe), 20)}. Use the id of the right one.`,
    );
  }
  const others = rows.length > 0 ? rows : await read({}, MOST_CANDIDATES).catch(() => []);
  const names = nearest(
    name,
    others.map((row) => textAt(row, nameField) ?? ''),
    5,
  );
  const offered = names.flatMap((near) => others.filter((row) => textAt(row, nameField) === near)).map(describe);
  throw refusal(
    'UNKNOWN-NAME',
    `No ${noun} is named ${quote(name)}.${offered.length > 0 ? ` The nearest are ${some(offered)}.` : ''}`,
  );
}
