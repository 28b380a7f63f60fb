import { fieldsNamed, list, listed, paged } from '../http/lists';
import type { Reply } from '../http/reply';
import type { Exchange, Routes } from '../http/route';
import { PERIL_NAMES, REGION_NAMES } from '../reference/models';
import type { Analysis } from '../tenant/analysis';
import { perilsOf, subRegionsOf } from '../tenant/regions';
import { analysisDetail, analysisRow } from './analysis-row';
import { treatyRow } from './treaty-routes';
import { RISK_DATA } from './uris';

const ANALYSES = `${RISK_DATA}/analyses`;

const analysisOf = ({ tenant, id }: Exchange): Analysis => tenant.analysis('platform', id('id'));

function regions(exchange: Exchange): Reply {
  const analysis = analysisOf(exchange);
  const { regionNames } = exchange.settings;
  const rows = perilsOf(analysis, exchange.settings).flatMap((peril) => {
    const { perilCode, regionCode, engineVersion, schemeId = 0, petId = 0, periods = 0 } = peril;
    const inWords = regionNames === 'all' || (regionNames === 'some' && perilCode === 'WS');
    return subRegionsOf(peril).map((subRegion) => ({
      analysisId: analysis.id,
      framework: petId ? 'PLT' : 'ELT',
      peril: inWords ? PERIL_NAMES[perilCode] : perilCode,
      region: inWords ? REGION_NAMES[regionCode] : regionCode,
      subRegion,
      engineVersion,
      rateSchemeId: schemeId,
      petId,
      periods,
      applyContractFlag: false,
    }));
  });
  return { body: rows };
}

function treaties(exchange: Exchange): Reply {
  const { edmId, treatyIds = [] } = analysisOf(exchange);
  const edm = exchange.tenant.allEdms().find(({ id }) => id === edmId);
  if (!edm) return { body: [] };
  const applied = treatyIds.flatMap((id) => edm.treaties.get(id) ?? []);
  return { body: paged(exchange, applied).map((treaty) => treatyRow(edm, treaty)) };
}

export const ANALYSIS_ROUTES: Routes = {
  [`GET ${ANALYSES}`]: (exchange) => {
    const rows = exchange.tenant.analyses.all().map((analysis) => analysisRow(exchange.tenant, analysis));
    return list(exchange, rows);
  },
  [`GET ${ANALYSES}/imported-rdms`]: (exchange) => {
    const rows = exchange.tenant.importedRdms.all().map(({ name }) => ({ rdmName: name }));
    return { body: listed(exchange, rows, fieldsNamed(['rdmName'])) };
  },
  [`GET ${ANALYSES}/:id`]: (exchange) => ({ body: analysisDetail(exchange.tenant, analysisOf(exchange)) }),
  [`DELETE ${ANALYSES}/:id`]: (exchange) => {
    exchange.tenant.analyses.delete(analysisOf(exchange).id);
    return { status: 204 };
  },
  [`GET ${ANALYSES}/:id/regions`]: regions,
  [`GET ${ANALYSES}/:id/treaties`]: treaties,
};
