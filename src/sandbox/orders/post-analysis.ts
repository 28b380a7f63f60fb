import type { Order } from '../jobs/job';
import { refuse } from '../refusal';
import type { Analysis, NewAnalysis } from '../tenant/analysis';

/** An order for an analysis that is made from another, and is like it but for the changes. */
export function derivedOrder(base: Analysis, changes: Partial<NewAnalysis> & { name: string }): Order {
  return { name: changes.name, work: { kind: 'analyse', analysis: { ...base, sourceRdmName: undefined, ...changes } } };
}

export function marginalImpactOrder(
  base: Analysis,
  accounts: Analysis[],
  name = base.name,
  currencyCode = base.currencyCode,
): Order {
  if (base.level !== 'portfolio') refuse('CLIENT-034', 'The analysis in the path must be of a portfolio.');
  if (accounts.some((analysis) => analysis.level !== 'account')) {
    refuse('CLIENT-034', 'marginalImpactAnalysisIds: each analysis must be of an account.');
  }
  return derivedOrder(base, { name: `${name}_MI`, currencyCode });
}
