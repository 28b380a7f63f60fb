import type { ZodRawShape, ZodType } from 'zod';
import { isObject, listAt, textAt, type Json, type JsonPath } from '../json';
import { LIMITS } from '../limits';
import { count } from '../problems';
import { asGuesses, lacks, overLimit, required, says, tooLong } from './common';
import type { FieldKinds } from './field-kinds';
import { LEGACY, RISK_DATA, type Objection, type Operation, type Rule } from './operation';

export const ENTITY_LISTS = ['portfolios', 'accounts', 'locations', 'policies', 'treaties'] as const;
type EntityList = (typeof ENTITY_LISTS)[number];

/** Every entity of a body, however deep. */
export function entitiesIn(
  parent: Json,
  at: JsonPath = ['body'],
): { list: EntityList; entity: Json; path: JsonPath }[] {
  return ENTITY_LISTS.flatMap((list) =>
    listAt(parent, list).flatMap((entity, index) => {
      const path = [...at, list, index];
      return [{ list, entity, path }, ...entitiesIn(entity, path)];
    }),
  );
}

function schemaOf({ object, list, text, oneOf }: FieldKinds, fields: Record<EntityList, ZodRawShape>): ZodType {
  const operationType = oneOf('INSERT', 'UPDATE', 'DELETE');
  const listOf = (name: EntityList, children = {}) =>
    list(object({}, { label: text, operationType, ...fields[name], ...children }));
  const [locations, policies] = [listOf('locations'), listOf('policies')];
  const accounts = listOf('accounts', { locations, policies });
  const portfolios = listOf('portfolios', { accounts });
  return object({}, { portfolios, accounts, locations, policies, treaties: listOf('treaties') });
}

function limits(portfolioName: string, portfolioNumber: string): Rule {
  return ({ body }) => {
    const problems = listAt(body, 'portfolios').flatMap((portfolio, index) => [
      ...tooLong(textAt(portfolio, portfolioName), 40, ['body', 'portfolios', index, portfolioName]),
      ...tooLong(textAt(portfolio, portfolioNumber), 20, ['body', 'portfolios', index, portfolioNumber]),
    ]);
    const { length } = entitiesIn(body);
    if (length <= LIMITS.exposuresInBulkEdit) return problems;
    const message =
      `A bulk edit takes ${count(LIMITS.exposuresInBulkEdit, 'exposure')} at most, and this one has ` +
      `${count(length, 'exposure')} (portfolios, accounts, locations, policies and treaties). ` +
      'Split it, or import files.';
    return [...problems, ...overLimit(['body'], message)];
  };
}

function ifEmpty(body: Json): Objection[] {
  if (![...ENTITY_LISTS, 'stepPolicies', 'uploadId'].every((field) => lacks(body, field))) return [];
  return [{ code: 'EXP-528', path: ['body'], message: 'It has nothing to insert, update or delete.' }];
}

export const isInsert = (entity: Json): boolean =>
  isObject(entity) && (lacks(entity, 'operationType') || says('INSERT', entity, 'operationType'));

function ofNewEntities(body: Json, fields: Partial<Record<EntityList, string[]>>): Objection[] {
  return entitiesIn(body)
    .filter(({ entity }) => isInsert(entity))
    .flatMap(({ list, entity, path }) => required(entity, fields[list] ?? [], 'in an insert', path));
}

const shared = { kind: 'bulk edit', type: 'EXPOSURE_BATCH_EDIT', yields: 'exposures' } as const;

export const bulkEdit: Operation = {
  ...shared,
  path: `${RISK_DATA}/exposures/{id}/bulk-edit`,
  body(kinds) {
    const { object, text, anything } = kinds;
    return schemaOf(kinds, {
      portfolios: { portfolioId: anything, portfolioName: text, portfolioNumber: text, description: text },
      accounts: { accountId: anything, accountName: text, accountNumber: text },
      locations: { address: object({}), property: object({}) },
      policies: { policyId: anything, policyNumber: text },
      treaties: { treatyNumber: text, treatyName: text },
    });
  },
  objections: ({ body }) => [
    ...ifEmpty(body),
    // The vendor lists the required fields only for the legacy API, so here they are guesses.
    ...asGuesses(
      ofNewEntities(body, {
        portfolios: ['portfolioName', 'portfolioNumber'],
        accounts: ['accountNumber'],
        locations: ['address', 'property'],
        policies: ['policyNumber'],
        treaties: ['treatyNumber'],
      }),
    ),
  ],
  rules: [limits('portfolioName', 'portfolioNumber')],
};

export const legacyBulkEdit: Operation = {
  ...shared,
  path: `${LEGACY}/v3/exposurebatches`,
  body(kinds) {
    const { object, text, anything } = kinds;
    const named = { id: anything, name: text, number: text };
    return schemaOf(kinds, {
      portfolios: { ...named, description: text },
      accounts: named,
      locations: { address: object({}), property: object({}, { locationNumber: text, locationName: text }) },
      policies: { id: anything, number: text, status: anything },
      treaties: { treatyNumber: text, treatyType: anything, attachLevel: anything, cedant: anything },
    });
  },
  objections: ({ body }) => [
    ...ifEmpty(body),
    // The vendor's reference also requires `label` and a policy's `status`, but working requests leave them out.
    ...ofNewEntities(body, {
      portfolios: ['name', 'number', 'description'],
      accounts: ['number'],
      locations: ['address', 'property.locationNumber'],
      policies: ['number'],
      treaties: ['treatyNumber', 'treatyType', 'attachLevel', 'cedant'],
    }),
  ],
  rules: [limits('name', 'number')],
};
