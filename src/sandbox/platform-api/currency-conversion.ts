import { z } from 'zod';
import type { Call, Order } from '../jobs/job';
import { checkCurrency, prefixedCurrencySchema, textSchema } from '../orders/fields';
import { derivedOrder } from '../orders/post-analysis';
import { checked } from '../refusal';
import { analysisAt, edmAt, resourceFields, scopeAt } from './uris';

const conversionSchema = z.object({ ...resourceFields, settings: z.looseObject({ currencyCode: textSchema }) });
const TREATY_URI = /^(.*)\/treaties\/(\d+)$/;

/** An analysis is converted into a new one, and exposures in place. */
export function convertCurrency({ tenant, objections, body }: Call): Order {
  const { resourceUri, resourceType, settings } = checked(conversionSchema, body);
  const { currencyCode } = settings;
  const expectType = (wanted: string): void => {
    if (resourceType.toLowerCase() !== wanted) objections.raise('JOB-604', `resourceType must be "${wanted}".`);
  };
  const isOfAnalysis = resourceUri.includes('/analyses/');
  const code = isOfAnalysis ? 'CONVERT-RESULT-CURRENCY-004' : undefined;
  if (objections.check(prefixedCurrencySchema, settings, 'settings', code)) {
    checkCurrency(objections, settings, 'settings', prefixedCurrencySchema);
  }

  if (isOfAnalysis) {
    const base = analysisAt(tenant, resourceUri);
    expectType('analysis');
    if (base.currencyCode === currencyCode) {
      objections.raise('CONVERT-RESULT-CURRENCY-005', `Analysis ${base.id} is in ${currencyCode} already.`);
    }
    return derivedOrder(base, { name: `${base.name}_CURR`, currencyCode });
  }
  const [, edmUri, treatyId] = TREATY_URI.exec(resourceUri) ?? [];
  if (edmUri) {
    edmAt(tenant, edmUri).treaty(Number(treatyId));
    expectType('treaty');
  } else scopeAt(tenant, resourceUri, resourceType);
  return { name: `Convert to ${currencyCode}`, type: 'CONVERT_CURRENCY', work: { kind: 'convertExposure' } };
}
