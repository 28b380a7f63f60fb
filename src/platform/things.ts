import { RISK_DATA } from '../batch/catalogue';
import { textAt, type Json } from '../batch/json';
import { TAGS } from '../batch/operations/tag';
import type { PlatformClient } from './client';
import { NEEDS_ESCAPE, rowsOf } from './lists';

export const EDMS = `${RISK_DATA}/exposures`;
export const ANALYSES = `${RISK_DATA}/analyses`;

export async function allRows(
  client: PlatformClient,
  list: string,
  idField: string,
  query: Record<string, string> = {},
): Promise<Json[]> {
  const rows: Json[] = [];
  for await (const row of rowsOf(client, list, query, idField)) rows.push(row);
  return rows;
}

/** How a filter escapes a quote is not known, so such a name is not sent. The tags' filter has a spelling of its own. */
function queryFor(list: string, field: string, name: string): Record<string, string> {
  if (list === TAGS) return { isActive: 'true', ...(!/['"\\]/.test(name) && { filter: `TAGNAME = '${name}'` }) };
  return NEEDS_ESCAPE.test(name) ? {} : { filter: `${field}="${name}"` };
}

/** The rows whose `{noun}Name` is exactly this, whatever the list did with the filter. */
export async function rowsWithName(
  client: PlatformClient,
  list: string,
  noun: string,
  name: string,
  idField = `${noun}Id`,
): Promise<Json[]> {
  const rows = await allRows(client, list, idField, queryFor(list, `${noun}Name`, name));
  return rows.filter((row) => textAt(row, `${noun}Name`)?.trim() === name.trim());
}
