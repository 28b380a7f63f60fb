import { z } from 'zod';
import type { Objections } from '../objections';
import { treatyNamesSchema } from '../orders/exposures';
import type { Collection, EntityCheck } from '../tenant/bulk-edit';

const given = z.union([z.string().min(1), z.number()], 'Expected a value');
const block = z.looseObject({});

/**
 * What a new entity requires. The vendor's schema adds `label` and a policy's `status`, but real workflows omit those.
 */
const REQUIRED: Record<Exclude<Collection, 'locations'>, z.ZodType> = {
  portfolios: z.object({ name: given, number: given, description: z.string() }),
  accounts: z.object({ number: given }),
  policies: z.object({ number: given }),
  stepPolicies: z.object({ number: given, inceptionDate: given, expirationDate: given }),
  treaties: z.object({ treatyNumber: given, treatyType: block, attachLevel: block, cedant: z.object({ name: given }) }),
};
const locationSchema = z.object({ address: block, property: block });
const propertySchema = z.object({ locationNumber: given });

/** What a tenant asks of each entity of an exposure batch. */
export function entityCheck(objections: Objections): EntityCheck {
  return (collection, entity, place) => {
    if (collection === 'treaties') objections.check(treatyNamesSchema, entity, place);
    if (entity.operationType !== 'INSERT') return;
    if (collection !== 'locations') objections.check(REQUIRED[collection], entity, place);
    else if (objections.check(locationSchema, entity, place, 'LOC-620')) {
      objections.check(propertySchema, entity.property, `${place}.property`, 'LOC-621');
    }
  };
}
