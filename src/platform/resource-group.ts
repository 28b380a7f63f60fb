import { listAt, textAt, valueAt, type Json } from '../batch/json';

/** The entitlements under which a batch can run, the more common first. */
export const ENTITLEMENTS = ['RI-RISKMODELER', 'RI-UNDERWRITEIQ'] as const;

export const entitlementPath = (entitlement: string): string => `/platform/tenantdata/v1/entitlements/${entitlement}`;

/** The id of the default group in an entitlement's list, or of its only one. */
export function usualGroupIn(reply: Json | undefined): string | undefined {
  const groups = listAt(reply);
  const chosen = groups.find((group) => [true, 'true'].includes(valueAt(group, 'default') as string));
  return textAt(chosen ?? (groups.length === 1 ? groups[0] : undefined), 'resourceGroupId');
}
