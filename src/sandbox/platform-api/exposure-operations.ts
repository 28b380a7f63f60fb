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
import { checkCurrencyCode, databaseNameSchema } from '../orders/fields';
import { checked, idSchema, notFound } from '../refusal';
import { DATA_SERVER } from '../tenant/seed';
import { resourceFields, scopeAt } from './uris';

const geohazSchema = z.object({ ...resourceFields, settings: z.object({ layers: layersSchema }) });
const platformLayerSchema = layerSchema.extend({ engineType: z.enum(['RL', 'HD']) });
const importSchema = z.object({
  importType: z.literal('MRI'),
  resourceUri: z.string(),
  settings: importSettingsSchema,
});
const importCurrencySchema = z.object({ settings: z.object({ currency: z.string().nullish() }) });
const edmSchema = z.object({ exposureName: z.string().min(1), serverId: idSchema });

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

export function importFiles({ tenant, folders, objections, body }: Call): Order {
  const { resourceUri, settings } = checked(importSchema, body);
  const scope = scopeAt(tenant, resourceUri, 'portfolio');
  folders.checkComplete(settings.folderId, Object.values(settings.importFiles));
  const currency = objections.check(importCurrencySchema, body)?.settings.currency;
  if (currency) checkCurrencyCode(objections, currency, 'settings.currency');
  return { name: `Import into portfolio ${scope.id}`, work: { kind: 'import', scope, settings } };
}

export function createEdm({ tenant, objections, params, body }: Call): Order {
  const { exposureName: name, serverId } = checked(edmSchema, body);
  const { id } = tenant.exposureSets.get(Number(params[0])) ?? notFound('CLIENT-404', `Exposure set ${params[0]}`);
  objections.check(databaseNameSchema.max(80), name, 'exposureName');
  if (serverId !== DATA_SERVER.serverId) objections.raise('CLIENT-034', `The sandbox has no server ${serverId}.`);
  if (tenant.edms.all().some(({ exposureSetId }) => exposureSetId === id)) {
    objections.raise('EXPOSURE-SET-013', `Exposure set ${id} has an EDM already, and can hold no second one.`);
  }
  return { name, work: { kind: 'createEdm', name, exposureSetId: id } };
}
