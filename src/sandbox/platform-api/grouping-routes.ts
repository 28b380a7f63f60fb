import { Router } from 'express';
import { paged } from '../http/lists';
import type { Reply } from '../http/reply';
import type { Exchange, Route } from '../http/route';
import { MODEL_PROFILES } from '../tenant/seed';
import type { Analysis } from '../tenant/tenant';
import { treatyRow } from './data-routes';
import { RISK_DATA } from './uris';

/** The profiles of one engine and region share a row. `RL25` runs version 25.0 of a model, and `HDv2.0` version 2.0. */
const MODEL_VERSIONS = [
  ...new Map(
    MODEL_PROFILES.map(({ softwareVersionCode, modelRegionCode }) => [
      `${softwareVersionCode} ${modelRegionCode}`,
      {
        softwareVersionCode,
        modelRegionCode,
        modelVersionCode: Number(softwareVersionCode.replace(/^\D+/, '')).toFixed(1),
      },
    ]),
  ).values(),
];

const analysisOf = ({ tenant, id }: Exchange): Analysis => tenant.analysis('platform', id('id'));

/** One row for each peril, where the platform has one for each sub-region too. */
function regions(exchange: Exchange): Reply {
  const { id, perils = [], isPlt, engineVersion } = analysisOf(exchange);
  const common = { analysisId: id, framework: isPlt ? 'PLT' : 'ELT', region: 'NA', engineVersion };
  return {
    body: perils.map(({ perilCode, schemeId = 0 }) => ({ ...common, peril: perilCode, rateSchemeId: schemeId })),
  };
}

function treaties(exchange: Exchange): Reply {
  const { edmId, treatyIds = [] } = analysisOf(exchange);
  const rows = treatyIds.flatMap((id) => exchange.tenant.edm(edmId).table('treaties').get(id) ?? []);
  return { body: paged(exchange, rows.map(treatyRow)) };
}

/** What a client reads of analyses before it groups them. */
export function groupingRoutes(route: Route): Router {
  return Router()
    .get(`${RISK_DATA}/analyses/:id/regions`, route(regions))
    .get(`${RISK_DATA}/analyses/:id/treaties`, route(treaties))
    .get(
      '/data-store/referencetables/softwaremodelversionmap',
      route((exchange) => ({ body: { count: MODEL_VERSIONS.length, items: paged(exchange, MODEL_VERSIONS) } })),
    );
}
