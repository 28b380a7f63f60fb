import { z } from 'zod';
import type { Order } from '../jobs/job';
import { booleanSchema } from '../refusal';
import { accountsEdited, readEdits, type EntityCheck } from '../tenant/bulk-edit';
import type { Edm, Scope } from '../tenant/edm';
import type { Tenant } from '../tenant/tenant';
import { textSchema } from './fields';

export const layersSchema = z.array(z.looseObject({})).min(1);

export const geocodeOptionsSchema = z.object({
  geoLicenseType: z.union([textSchema, z.int()], 'Expected a licence type, such as "0"'),
  aggregateTriggerEnabled: booleanSchema,
  skipPrevGeocoded: booleanSchema,
});

/** What both APIs ask of a layer. */
export const layerSchema = z.object({
  type: z.enum(['geocode', 'hazard']),
  name: textSchema,
  engineType: textSchema,
  version: textSchema,
  layerOptions: geocodeOptionsSchema
    .extend({ skipPrevHazard: booleanSchema, overrideUserDef: booleanSchema })
    .partial()
    .nullish(),
});

export const treatyNamesSchema = z.object({
  treatyNumber: z.string().max(20).nullish(),
  treatyName: z.string().max(40).nullish(),
});

export function editOrder(edm: Edm, body: unknown, checkEntity: EntityCheck): Order {
  const edits = readEdits(body, checkEntity);
  accountsEdited(edm, edits);
  return { name: `Bulk edit of ${edm.name}`, work: { kind: 'edit', edmId: edm.id, edits } };
}

export function geohazOrder(tenant: Tenant, scope: Scope): Order {
  const edm = tenant.edm(scope.edmId);
  const name = `${edm.name}: ${scope.level.toUpperCase()}: ${edm[scope.level](scope.id).name}`;
  return { name, work: { kind: 'geohaz', scope } };
}
