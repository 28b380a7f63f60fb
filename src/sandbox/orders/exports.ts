import type { Order, Work } from '../jobs/job';
import type { Objections } from '../objections';
import { refuse } from '../refusal';
import { ACCUMULATION, type Analysis } from '../tenant/analysis';

const MAX_RDM_ANALYSES = 100;

type Export = Omit<Extract<Work, { kind: 'export' }>, 'kind'>;

export function exportOrder(exportType: string, details?: Export): Order {
  const work = { kind: 'export', file: `sandbox-${exportType.toLowerCase()}.zip`, ...details } as const;
  return { name: `${exportType} export`, type: `DOWNLOAD_${exportType}`, work };
}

export function checkRdmSize({ length }: unknown[]): void {
  if (length > MAX_RDM_ANALYSES) {
    refuse('CLIENT-034', `An RDM export takes at most ${MAX_RDM_ANALYSES} analyses, and this one has ${length}.`);
  }
}

export function rdmOrder(objections: Objections, analyses: Analysis[], hdLossesAs: unknown, details?: Export): Order {
  if (analyses.some(({ type }) => type === ACCUMULATION)) {
    objections.raise('ANALYSIS-044', 'The results of an accumulation cannot go into an RDM.');
  }
  if (new Set(analyses.map(({ type }) => type === 'HD')).size > 1) {
    objections.raise('ANALYSIS-033', 'HD analyses need an RDM export of their own.');
  }
  if (hdLossesAs === 'PLT' && !analyses.every(({ isPlt }) => isPlt)) {
    objections.raise('ANALYSIS-034', 'exportHdLossesAs is PLT, but an analysis has no period losses.');
  }
  return { ...exportOrder('RDM', { ...details, locks: analyses.map(({ id }) => id) }), name: 'Multiple Analyses' };
}

export function locationResultsOrder(objections: Objections, analyses: Analysis[]): Order {
  const accounts = new Set(analyses.flatMap(({ edmId, resourceId }) => (resourceId ? `${edmId}/${resourceId}` : [])));
  if (analyses.some(({ level }) => level !== 'account')) {
    objections.raise('EXPORT-020', 'Only analyses of accounts have location results.');
  } else if (accounts.size > 1)
    objections.raise('EXPORT-026', 'Location results are exported for one account at a time.');
  return exportOrder('LOCATION_RESULTS');
}

export function reportOrder(name?: string | null): Order {
  return { name: name ?? 'Report', work: { kind: 'export', file: 'sandbox-report.json' } };
}
