import { PERIL_NAMES, REGION_NAMES } from '../reference/models';
import type { Analysis } from '../tenant/analysis';
import type { Tenant } from '../tenant/tenant';
import { RISK_DATA } from './uris';

/** The platform's code for several perils, which the sandbox uses for several regions too. */
const SEVERAL = 'YY';

const codeFor = (codes: string[]): string | undefined => (new Set(codes).size > 1 ? SEVERAL : codes[0]);

export function analysisRow(tenant: Tenant, analysis: Analysis): object {
  const { id, type, perils = [], createdAt } = analysis;
  const perilCode = codeFor(perils.map((peril) => peril.perilCode));
  const regionCode = codeFor(perils.map((peril) => peril.regionCode ?? 'NA')) ?? 'NA';
  return {
    analysisId: id,
    appAnalysisId: analysis.appId,
    analysisName: analysis.name,
    analysisStatus: 'Analyzed',
    analysisFramework: (analysis.isPlt ?? type === 'HD') ? 'PLT' : 'ELT',
    engineType: type === 'GROUP' ? 'Group' : type,
    engineVersion: analysis.engineVersion,
    perilCode,
    peril: perilCode && (PERIL_NAMES[perilCode] ?? 'Multi-Peril'),
    regionCode,
    region: REGION_NAMES[regionCode] ?? 'Multi-Region',
    currencyCode: analysis.currencyCode,
    exposureName: tenant.edms.get(analysis.edmId ?? 0)?.name,
    sourceRdmName: analysis.sourceRdmName,
    exposureResourceId: analysis.resourceId ?? 0,
    exposureResourceType: analysis.level.toUpperCase(),
    createDate: createdAt === undefined ? undefined : new Date(createdAt).toISOString(),
    description: 'Made by the sandbox, which runs no model: its losses are made up.',
    uri: `${RISK_DATA}/analyses/${id}`,
  };
}

/** What a read by id adds. A group has its rate schemes under another key, and one level deeper. */
export function analysisDetail(tenant: Tenant, analysis: Analysis): object {
  const isGroup = analysis.type === 'GROUP';
  const schemeIds = [...new Set(analysis.perils?.flatMap(({ schemeId }) => schemeId ?? []))];
  const schemes = isGroup
    ? { key: 'eventRateSchemes', properties: schemeIds.map((id) => ({ id: 0, value: { eventRateSchemeId: id } })) }
    : { key: 'eventRateSchemeId', properties: schemeIds.map((id) => ({ id })) };
  return { ...analysisRow(tenant, analysis), isGroup, additionalProperties: schemeIds.length > 0 ? [schemes] : [] };
}
