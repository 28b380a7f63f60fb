import { z } from 'zod';
import { checked, idSchema, notFound, refuse } from '../refusal';
import type { Edm, Entity } from './edm';
import type { Dialect } from './tenant';

export type Collection = 'portfolios' | 'accounts' | 'locations' | 'policies' | 'stepPolicies' | 'treaties';

/** For each collection: the stem of its Platform field names, its count line in the log, and what nests in it. */
const COLLECTIONS: Record<Collection, { stem: string; title: string; nested: Collection[] }> = {
  portfolios: { stem: 'portfolio', title: 'Portfolios', nested: ['accounts'] },
  accounts: { stem: 'account', title: 'Accounts', nested: ['locations', 'policies', 'stepPolicies'] },
  locations: { stem: 'location', title: 'Locations', nested: [] },
  policies: { stem: 'policy', title: 'Policies', nested: [] },
  stepPolicies: { stem: 'stepPolicy', title: 'Step Policies', nested: [] },
  treaties: { stem: 'treaty', title: 'Treaties', nested: [] },
};
const ALL_COLLECTIONS = Object.keys(COLLECTIONS) as Collection[];

export const portfolioNameSchema = z.string().max(40);
export const portfolioNumberSchema = z.string().max(20);

const textSchema = z.union([z.string(), z.number()]).transform(String).nullish();
const itemSchema = z.looseObject({
  label: z.string().nullable().default(null),
  operationType: z.enum(['INSERT', 'UPDATE', 'DELETE']).default('INSERT'),
});

export interface Edit {
  collection: Collection;
  label: string | null;
  operation: 'INSERT' | 'UPDATE' | 'DELETE';
  /** Of an insert, known once it is applied. */
  id?: number;
  name?: string;
  number?: string;
  /** The owner that a location or policy names, when it is not nested in one. */
  accountId?: number;
  nested: Edit[];
}

/** Called with each entity as it was sent, with its `operationType` filled in. */
export type EntityCheck = (collection: Collection, entity: Record<string, unknown>, place: string) => void;

export function readEdits(body: unknown, check: EntityCheck): Edit[] {
  const edits = readLevel(checked(z.looseObject({}), body), ALL_COLLECTIONS, '', check);
  return edits.length > 0 ? edits : refuse('EXP-528', 'The bulk edit has no exposures.');
}

function readLevel(
  parent: Record<string, unknown>,
  collections: Collection[],
  place: string,
  check: EntityCheck,
): Edit[] {
  const field = <Schema extends z.ZodType>(path: string, schema: Schema, value: unknown): z.output<Schema> =>
    checked(schema, value, `${place}${path}`);
  return collections.flatMap((collection) => {
    const { stem, nested } = COLLECTIONS[collection];
    return field(collection, z.array(itemSchema), parent[collection] ?? []).map((item, index): Edit => {
      const at = `${collection}.${index}.`;
      const name = field(`${at}name`, textSchema, item[`${stem}Name`] ?? item.name) ?? undefined;
      const number = field(`${at}number`, textSchema, item[`${stem}Number`] ?? item.number) ?? undefined;
      if (collection === 'portfolios') {
        field(`${at}name`, portfolioNameSchema.optional(), name);
        field(`${at}number`, portfolioNumberSchema.optional(), number);
      }
      const { label, operationType: operation } = item;
      const id = operation === 'INSERT' ? undefined : field(`${at}id`, idSchema, item[`${stem}Id`] ?? item.id);
      const namesOwner = place === '' && COLLECTIONS.accounts.nested.includes(collection);
      const accountId = namesOwner
        ? (field(`${at}accountId`, idSchema.nullish(), item.accountId) ?? undefined)
        : undefined;
      check(collection, item, `${place}${collection}.${index}`);
      const children = readLevel(item, nested, place + at, check);
      return { collection, label, operation, id, name, number, accountId, nested: children };
    });
  });
}

const flatten = (edits: Edit[]): Edit[] => edits.flatMap((edit) => [edit, ...flatten(edit.nested)]);

/** The existing accounts that the edits would change. Refuses any id that does not exist. */
export function accountsEdited(edm: Edm, edits: Edit[]): number[] {
  return flatten(edits).flatMap(({ collection, id, accountId }) => {
    if (id === undefined) return accountId === undefined ? [] : edm.account(accountId).id;
    if (collection === 'accounts') return edm.account(id).id;
    if (collection === 'portfolios') edm.portfolio(id);
    const row = edm.table(collection).get(id) ?? notFound('CLIENT-404', `The ${COLLECTIONS[collection].stem} ${id}`);
    return row.accountId ?? [];
  });
}

/** Returns the edits with their ids. */
export function applyEdits(edm: Edm, edits: Edit[], parentId?: number): Edit[] {
  return edits.map((edit) => {
    const { id, number } = edit.id === undefined ? insert(edm, edit, parentId) : change(edm, edit, edit.id);
    if (edit.collection === 'accounts' && parentId !== undefined) edm.addToPortfolio(parentId, id);
    return { ...edit, id, number, nested: applyEdits(edm, edit.nested, id) };
  });
}

function insert(edm: Edm, edit: Edit, parentId?: number): Entity {
  const { collection, label, name = label ?? '', number = label ?? '', accountId = parentId } = edit;
  if (collection === 'portfolios') return edm.addPortfolio(name, number);
  if (collection === 'accounts') return edm.addAccount(name, number);
  const row = { id: edm.nextId(collection), name, number, accountId };
  edm.table(collection).put(row.id, row);
  if (collection === 'locations') addToLocationCount(edm, accountId, 1);
  return row;
}

function change(
  edm: Edm,
  { collection, operation, name, number }: Edit,
  id: number,
): Pick<Edit, 'number'> & { id: number } {
  const table = edm.table(collection);
  const row = table.get(id);
  // An earlier item of the same request may have deleted it.
  if (!row) return { id };
  if (operation === 'UPDATE') table.put(id, { ...row, name: name ?? row.name, number: number ?? row.number });
  else {
    table.delete(id);
    if (collection === 'locations') addToLocationCount(edm, row.accountId, -1);
  }
  return table.get(id) ?? row;
}

function addToLocationCount(edm: Edm, accountId: number | undefined, change: number): void {
  const account = edm.accounts.get(accountId ?? 0);
  if (account) edm.accounts.put(account.id, { ...account, locationsCount: account.locationsCount + change });
}

/** The result document. The Platform's log says `accountId` where the legacy output and variables say `id`. */
export function describeEdits(
  edits: Edit[],
  dialects: Dialect[],
  collections = ALL_COLLECTIONS,
): Record<string, unknown> {
  const describe = ({ collection, label, id, number, nested }: Edit): object => {
    const { stem, nested: nestedCollections } = COLLECTIONS[collection];
    return {
      label,
      ...(dialects.includes('platform') && { [`${stem}Id`]: id, [`${stem}Number`]: number }),
      ...(dialects.includes('legacy') && { id, number }),
      ...describeEdits(nested, dialects, nestedCollections),
    };
  };
  return Object.fromEntries(
    collections.map((collection) => [collection, edits.filter((edit) => edit.collection === collection).map(describe)]),
  );
}

export function countEdits(edits: Edit[]): Record<string, string> {
  const all = flatten(edits);
  return Object.fromEntries(
    ALL_COLLECTIONS.map((collection) => {
      const count = (operation: string): number =>
        all.filter((edit) => edit.collection === collection && edit.operation === operation).length;
      const line = `Inserted: ${count('INSERT')}, Updated: ${count('UPDATE')}, Deleted: ${count('DELETE')}`;
      return [COLLECTIONS[collection].title, line];
    }),
  );
}
