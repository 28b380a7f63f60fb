import { RISK_DATA } from '../batch/catalogue';
import { asId, textAt, type Json } from '../batch/json';
import { TAGS } from '../batch/operations/tag';
import type { Reader } from './client';
import { firstOf, NEEDS_ESCAPE, rowsOf } from './lists';

export const EDMS = `${RISK_DATA}/exposures`;
export const ANALYSES = `${RISK_DATA}/analyses`;

export const allRows = (client: Reader, list: string, idField: string): Promise<Json[]> =>
  firstOf(rowsOf(client, list, {}, idField));

/** The tag list has its own filter syntax: the field in capitals, and single quotes. */
export const tagQueryFor = (name: string): Record<string, string> => ({
  isActive: 'true',
  ...(!name.includes("'") && !NEEDS_ESCAPE.test(name) && { filter: `TAGNAME = '${name}'` }),
});

function queryFor(list: string, field: string, name: string): Record<string, string> {
  if (list === TAGS) return tagQueryFor(name);
  return NEEDS_ESCAPE.test(name) ? {} : { filter: `${field}="${name}"` };
}

/** The rows whose `{noun}Name` is exactly this, whatever the list did with the filter. */
export async function rowsWithName(
  client: Reader,
  list: string,
  noun: string,
  name: string,
  idField = `${noun}Id`,
): Promise<Json[]> {
  const rows = await firstOf(rowsOf(client, list, queryFor(list, `${noun}Name`, name), idField));
  return rows.filter((row) => textAt(row, `${noun}Name`)?.trim() === name.trim());
}

/** Whether an analysis's row is a group's. One without an `engineType` may be. */
export const mayBeGroup = (row: Json): boolean => /group/i.test(textAt(row, 'engineType') ?? 'Group');

/** The ids of the groups that have exactly this name. */
export async function groupsNamed(client: Reader, name: string): Promise<number[]> {
  const rows = await rowsWithName(client, ANALYSES, 'analysis', name);
  return rows.filter(mayBeGroup).flatMap((row) => asId(textAt(row, 'analysisId')) ?? []);
}
