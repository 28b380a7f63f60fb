import type { Analysis, Tenant } from '../tenant/tenant';
import { RISK_DATA } from './uris';

/** The platform's code for several perils. */
const MULTI_PERIL = 'YY';

export function analysisRow(tenant: Tenant, analysis: Analysis): object {
  const { id, type, perils = [], createdAt } = analysis;
  return {
    analysisId: id,
    appAnalysisId: analysis.appId,
    analysisName: analysis.name,
    analysisStatus: 'Analyzed',
    analysisFramework: (analysis.isPlt ?? type === 'HD') ? 'PLT' : 'ELT',
    engineType: type === 'GROUP' ? 'Group' : type,
    engineVersion: analysis.engineVersion,
    perilCode: perils.length > 1 ? MULTI_PERIL : perils[0]?.perilCode,
    regionCode: 'NA',
    currencyCode: analysis.currencyCode,
    exposureName: tenant.edms.get(analysis.edmId)?.name,
    exposureResourceId: analysis.resourceId,
    exposureResourceType: analysis.level.toUpperCase(),
    createDate: createdAt === undefined ? undefined : new Date(createdAt).toISOString(),
    description: 'Made by the sandbox, which runs no model: it has no losses.',
    uri: `${RISK_DATA}/analyses/${id}`,
  };
}
