import type { ZodType } from 'zod';
import { listAt, type Json, type JsonPath } from '../json';
import { lacks, listedByResources, ofResourceType, required, says } from './common';
import type { FieldKinds } from './field-kinds';
import { LEGACY, type Objection, type Operation } from './operation';

function layersOf({ object, list, text, flag, oneOf, usually, matching }: FieldKinds): ZodType {
  const options = {
    geoLicenseType: text,
    aggregateTriggerEnabled: flag,
    skipPrevGeocoded: flag,
    skipPrevHazard: flag,
    overrideUserDef: flag,
  };
  const needed = {
    type: usually('geocode', 'hazard'),
    name: text,
    engineType: oneOf('RL', 'HD'),
    // As a number, 25.0 would be sent as 25.
    version: matching(/\S/, 'Use a text in quotes, such as "25.0".'),
  };
  return list(object(needed, { layerOptions: object({}, options) }), 1);
}

function ofGeocodeOptions(layer: Json, path: JsonPath): Objection[] {
  if (!says('geocode', layer, 'type')) return [];
  const options = ['geoLicenseType', 'aggregateTriggerEnabled', 'skipPrevGeocoded'];
  if (lacks(layer, 'layerOptions')) return required(layer, ['layerOptions'], `with ${options.join(', ')}`, path);
  const fields = options.map((option) => `layerOptions.${option}`);
  return required(layer, fields, 'in a geocode layer', path);
}

const shared = { kind: 'geohaz', type: 'GEOHAZ', typicalMinutes: 6, preparesExposure: true };

export const geohaz: Operation = {
  ...shared,
  path: '/platform/geohaz/v1/jobs',
  body(kinds) {
    const { object, oneOf, resourceUri } = kinds;
    const settings = object({ layers: layersOf(kinds) });
    return object({ resourceType: oneOf('account', 'portfolio'), resourceUri, settings });
  },
  objections: (context) => [
    ...ofResourceType(context),
    ...listAt(context.body, 'settings', 'layers').flatMap((layer, index) =>
      ofGeocodeOptions(layer, ['body', 'settings', 'layers', index]),
    ),
  ],
  listedAs: listedByResources,
};

export const legacyGeohaz: Operation = {
  ...shared,
  path: `${LEGACY}/(v2|v1)/(accounts|portfolios)/{id}/geohaz`,
  body: layersOf,
};
