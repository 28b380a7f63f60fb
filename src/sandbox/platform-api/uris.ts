import { z } from 'zod';
import { refuse } from '../refusal';
import type { Analysis } from '../tenant/analysis';
import type { Edm, Scope } from '../tenant/edm';
import type { Tenant } from '../tenant/tenant';

export const RISK_DATA = '/platform/riskdata/v1';

/** The route of an EDM. */
export const EDM = `${RISK_DATA}/exposures/:exposureId`;

export const resourceFields = { resourceUri: z.string(), resourceType: z.string() };
export const urisSchema = z.array(z.string()).min(1);

const EXPOSURE_URI = new RegExp(`^${RISK_DATA}/exposures/(\\d+)$`);
const EXPOSURE_SET_URI = new RegExp(`^${RISK_DATA}/exposuresets/(\\d+)$`);
const SCOPE_URI = new RegExp(`^${RISK_DATA}/exposures/(\\d+)/(account|portfolio)s/(\\d+)$`);
const ANALYSIS_URI = new RegExp(`^${RISK_DATA}/analyses/(\\d+)$`);

function partsOf(pattern: RegExp, uri: string, what: string): string[] {
  return pattern.exec(uri)?.slice(1) ?? refuse('JOB-603', `"${uri}" is not the URI of ${what}.`);
}

export function scopeUri({ edmId, level, id }: Scope): string {
  return `${RISK_DATA}/exposures/${edmId}/${level}s/${id}`;
}

export function exposureSetIdAt(tenant: Tenant, uri: string): number {
  return tenant.exposureSet(Number(partsOf(EXPOSURE_SET_URI, uri, 'an exposure set')[0])).id;
}

export function edmAt(tenant: Tenant, uri: string): Edm {
  return tenant.edm(Number(partsOf(EXPOSURE_URI, uri, 'an exposure')[0]));
}

export function scopeAt(tenant: Tenant, uri: string, resourceType?: string): Scope {
  const [edmId, level, id] = partsOf(SCOPE_URI, uri, 'an account or a portfolio');
  if (resourceType !== undefined && resourceType.toLowerCase() !== level) {
    refuse('JOB-604', `resourceType is "${resourceType}", but resourceUri calls for "${level}".`);
  }
  return tenant.edm(Number(edmId)).scope(level === 'account' ? level : 'portfolio', Number(id));
}

export function analysisAt(tenant: Tenant, uri: string): Analysis {
  return tenant.analysis('platform', Number(partsOf(ANALYSIS_URI, uri, 'an analysis')[0]));
}
