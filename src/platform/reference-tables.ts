import { LRUCache } from 'lru-cache';
import { RISK_DATA } from '../batch/catalogue';
import { regionOfRow, type ReferenceTables, type Region } from '../batch/grouping/regions';
import { listAt, memoize, textAt, type Json } from '../batch/json';
import { quote, some } from '../batch/problems';
import type { Reader } from './client';
import { firstOf, NEEDS_ESCAPE, refusal, rowsOf } from './lists';
import { REFERENCE_TABLES } from './names';

/** How long the tables are cached. The groups of a cycle all need the same few thousand rows. */
const KEPT_MS = 5 * 60_000;
const PAGE = 500;
/** Known clients spell these tables' path with a capital T. Whether the platform needs that is not known. */
const MODEL_TABLES = '/data-store/referenceTables';

/** Identifies a row by all its fields, since some tables have no id and others repeat theirs. */
const wholeRow = (row: Json) => JSON.stringify(row);

async function readTables(client: Reader): Promise<ReferenceTables> {
  const read = (path: string, query: Record<string, string>) =>
    firstOf(rowsOf(client, path, query, wholeRow, { pageSize: PAGE }));
  const byId = { sort: 'id', sortOrder: '1' };
  const [schemes, simulationSets, modelVersions, pets] = await Promise.all([
    read(`${REFERENCE_TABLES}/eventratescheme`, { where: 'isActive=True' }),
    read(`${MODEL_TABLES}/SimulationSet`, { where: 'isActive=true', ...byId }),
    read(`${MODEL_TABLES}/SoftwareModelVersionMap`, { isActive: 'true' }),
    read(`${MODEL_TABLES}/PETMetadata`, {}),
  ]);
  return { schemes, simulationSets, modelVersions, pets };
}

const cacheOf = memoize(
  (client: Reader) =>
    new LRUCache<string, ReferenceTables>({ max: 1, ttl: KEPT_MS, fetchMethod: () => readTables(client) }),
);

export const referenceTablesOf = (client: Reader): Promise<ReferenceTables> => cacheOf(client).forceFetch('all');

/** The perils and regions of a finished analysis or group. */
export async function regionsOf(client: Reader, analysisId: number): Promise<Region[]> {
  const path = `${RISK_DATA}/analyses/${analysisId}`;
  const [analysis = null, reply, tables] = await Promise.all([
    client.get(path),
    client.get(`${path}/regions`),
    referenceTablesOf(client),
  ]);
  const member = quote(textAt(analysis, 'analysisName') ?? `analysis ${analysisId}`);
  const rows = Array.isArray(reply) ? reply : listAt(reply, 'items');
  if (rows.length === 0)
    throw refusal('NO-REGIONS', `The platform lists no region for ${member}, so it cannot be grouped.`);
  return rows.map((row) => regionOfRow(row, analysis, member, tables));
}

/** The date that goes with a vintage of a currency scheme, as YYYY-MM-DD. */
export async function dateOfVintage(client: Reader, scheme: string, vintage: string): Promise<string> {
  const read = (query: Record<string, string>) =>
    firstOf(rowsOf(client, `${REFERENCE_TABLES}/currencyschemevintage`, query, wholeRow));
  const valuesOf = (rows: Json[], field: string) => [...new Set(rows.flatMap((row) => textAt(row, field) ?? []))];
  const given = await read(NEEDS_ESCAPE.test(scheme) ? {} : { where: `currencySchemeCode="${scheme}"` });
  const ofScheme = given.filter((row) => textAt(row, 'currencySchemeCode') === scheme);
  if (ofScheme.length === 0) {
    const schemes = some(valuesOf(await read({}), 'currencySchemeCode').map(quote));
    throw refusal('UNKNOWN-NAME', `No currency scheme has the code ${quote(scheme)}. There are ${schemes}.`);
  }
  const ofVintage = ofScheme.filter((row) => textAt(row, 'vintage') === vintage);
  const [date, ...others] = new Set(valuesOf(ofVintage, 'effectiveDate').map((time) => time.slice(0, 10)));
  if (date === undefined) {
    const vintages = some(valuesOf(ofScheme, 'vintage').map(quote), 20);
    throw refusal(
      'UNKNOWN-NAME',
      `The currency scheme ${quote(scheme)} has no vintage ${quote(vintage)}. It has ${vintages}.`,
    );
  }
  if (others.length === 0) return date;
  const dates = some([date, ...others]);
  throw refusal('AMBIGUOUS-NAME', `The vintage ${quote(vintage)} has several dates: ${dates}. Give the asOfDate.`);
}
