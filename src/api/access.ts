import type { Dialect } from '../batch/plan';
import { quote } from '../batch/problems';
import type { BatchHeader } from '../batch/state';
import { Refused } from './http/refusal';
import { ROLES, type KeyRecord, type Role } from './keys';

/** Who may do what. Any key may read and plan. */

export type Caller = Pick<KeyRecord, 'id' | 'name' | 'roles' | 'entitlements'>;

const UNDERWRITE_IQ = 'RI-UNDERWRITEIQ';
export const BATCH_ENTITLEMENTS = ['RI-RISKMODELER', UNDERWRITE_IQ];
const UNDERWRITE_IQ_ROLES: Role[] = ['Underwriter User', 'Underwriter Admin'];
const WORKFLOW_ROLES: Role[] = ['Underwriter', 'Technical Underwriter', ...UNDERWRITE_IQ_ROLES];
const MANAGER_ROLES: Role[] = ['Portfolio Manager', 'Cat Modeler'];

/** The caller when no key is required, and in the demo. It has every right. */
export const LOCAL_USER: Caller = {
  id: 'local',
  name: 'local user',
  roles: [...ROLES],
  entitlements: BATCH_ENTITLEMENTS,
};

const hasAny = ({ roles }: Caller, wanted: Role[]) => roles.some((role) => wanted.includes(role));
const forbidden = (message: string) => new Refused(403, 'AUTHORIZATION-403', message);
const oneOf = new Intl.ListFormat('en', { type: 'disjunction' });

export const entitlementOf = ({ entitlements }: Caller): string | undefined =>
  BATCH_ENTITLEMENTS.find((entitlement) => entitlements.includes(entitlement));

export const isUnderwriteIq = (caller: Caller): boolean =>
  caller.entitlements.includes(UNDERWRITE_IQ) || hasAny(caller, UNDERWRITE_IQ_ROLES);

export function checkMayStart(caller: Caller, dialect: Dialect): void {
  if (dialect === 'batch' ? entitlementOf(caller) : hasAny(caller, WORKFLOW_ROLES)) return;
  const need =
    dialect === 'batch'
      ? `A batch job needs the entitlement ${oneOf.format(BATCH_ENTITLEMENTS)}`
      : `A workflow needs the role ${oneOf.format(WORKFLOW_ROLES)}`;
  throw forbidden(`${need}, and the key ${quote(caller.name)} has none of these.`);
}

export function checkMayChange(caller: Caller, { startedBy }: BatchHeader): void {
  if (caller.id === startedBy.keyId || hasAny(caller, MANAGER_ROLES)) return;
  const others = oneOf.format(MANAGER_ROLES);
  throw forbidden(`Only the key that started this batch (${quote(startedBy.name)}), or a ${others}, may change it.`);
}
