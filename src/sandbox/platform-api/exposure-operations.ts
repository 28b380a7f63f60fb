import { z } from 'zod';
import { importSettingsSchema } from '../imports/settings';
import type { Call, Order } from '../jobs/job';
import {
  editOrder,
  geocodeOptionsSchema,
  geohazOrder,
  layerSchema,
  layersSchema,
  treatyNamesSchema,
} from '../orders/exposures';
import { checkCurrencyCode } from '../orders/fields';
import { checked } from '../refusal';
import { resourceFields, scopeAt } from './uris';

const geohazSchema = z.object({ ...resourceFields, settings: z.object({ layers: layersSchema }) });
const platformLayerSchema = layerSchema.extend({ engineType: z.enum(['RL', 'HD']) });
const importSchema = z.object({
  importType: z.literal('MRI'),
  resourceUri: z.string(),
  settings: importSettingsSchema,
});
const importCurrencySchema = z.object({ settings: z.object({ currency: z.string().nullish() }) });

/** Which fields an entity needs here is not published, so none is asked for. */
export function bulkEdit({ tenant, objections, params, body }: Call): Order {
  return editOrder(tenant.edm(Number(params[0])), body, (collection, entity, place) => {
    if (collection === 'treaties') objections.check(treatyNamesSchema, entity, place);
  });
}

export function geohaz({ tenant, objections, body }: Call): Order {
  const { resourceUri, resourceType, settings } = checked(geohazSchema, body);
  const scope = scopeAt(tenant, resourceUri, resourceType);
  for (const [index, layer] of settings.layers.entries()) {
    const place = `settings.layers.${index}`;
    if (objections.check(platformLayerSchema, layer, place)?.type === 'geocode') {
      objections.check(geocodeOptionsSchema, layer.layerOptions, `${place}.layerOptions`);
    }
  }
  return geohazOrder(tenant, scope);
}

export function importMri({ tenant, folders, objections, body }: Call): Order {
  const { resourceUri, settings } = checked(importSchema, body);
  const scope = scopeAt(tenant, resourceUri, 'portfolio');
  folders.checkComplete(settings.folderId, 'MRI', Object.values(settings.importFiles));
  const currency = objections.check(importCurrencySchema, body)?.settings.currency;
  if (currency) checkCurrencyCode(objections, currency, 'settings.currency');
  return { name: `Import into portfolio ${scope.id}`, work: { kind: 'import', scope, settings } };
}
