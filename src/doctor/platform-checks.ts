import { listAt, textAt, valueAt } from '../batch/json';
import { Unreachable, unreachableBy } from '../network/unreachable';
import { LOGIN_SETTINGS } from '../platform/access';
import { KEY_PROBES, type Tenant } from '../platform/client';
import type { PlatformClock } from '../platform/clock';
import { PlatformFailure } from '../platform/failure';
import { LOGIN_REFUSED } from '../platform/login';
import { entitlementPath, ENTITLEMENTS, usualGroupIn } from '../platform/resource-group';
import type { Wire } from '../platform/wire';
import { describeFailure, type BoundedClient, type Trial } from './bounded-client';
import { failed, passed, type Check } from './check';
import type { Findings } from './findings';

/** Webhook receivers refuse a signature whose time is off by more than this. S3 does so at 15 minutes. */
const MOST_SKEW_MS = 5 * 60_000;
const CHECK_ADDRESS = 'Check that RISK_MODELER_BASE_URL is the address of the API, such as https://api-euw1.rms.com.';
const CHECK_WAY = 'Check its scheme, host and port, HTTPS_PROXY, and that no firewall is in the way.';
const SET_GROUP = "Set RISK_MODELER_RESOURCE_GROUP_ID to the id of a group that your tenant's administrator names.";

const isAboutGroup = (failure?: PlatformFailure) => failure?.reason.code.startsWith('RG-');

/** Checks that the platform answers. It sends no key, so a refusal counts as an answer. */
export async function checkWay(wire: Wire, timeoutMs: number): Promise<Check> {
  const name = 'platform';
  try {
    await wire.exchange(KEY_PROBES[0], { method: 'GET', timeoutMs, signal: AbortSignal.timeout(timeoutMs) });
  } catch (error) {
    const failure = error instanceof PlatformFailure ? error : undefined;
    if (failure?.cause instanceof Unreachable)
      return failed(name, `RISK_MODELER_BASE_URL ${unreachableBy(failure.cause.diagnosis)}`);
    if (failure?.status === 407) return failed(name, failure.message);
    if (failure?.status === undefined) {
      const detail = /\(([^()]+)\)\.$/.exec(failure?.message ?? '')?.[1] ?? 'no answer in time';
      return failed(name, `RISK_MODELER_BASE_URL cannot be reached (${detail}). ${CHECK_WAY}`);
    }
    const answer = `RISK_MODELER_BASE_URL answers with ${describeFailure(failure)}.`;
    if (failure.status >= 500)
      return failed(name, `${answer} The platform, or a proxy before it, is down. Try again later.`);
    if (failure.status < 400) return failed(name, `${answer} ${CHECK_ADDRESS}`);
  }
  return passed(name, 'RISK_MODELER_BASE_URL answers.');
}

export function checkClock({ aheadMs }: PlatformClock): Check {
  const name = 'clock';
  if (aheadMs === undefined) {
    return passed(
      name,
      "The platform does not tell its time. Keep this machine's clock right: lost submits are found by it.",
    );
  }
  const seconds = Math.round(Math.abs(aheadMs) / 1000);
  if (seconds <= 1) return passed(name, "This machine's clock agrees with the platform's.");
  const skew = `This machine's clock is ${seconds} s ${aheadMs > 0 ? 'behind' : 'ahead of'} the platform's.`;
  return Math.abs(aheadMs) > MOST_SKEW_MS
    ? failed(name, `${skew} Set it right, as uploads and webhooks are signed with its time.`)
    : passed(name, `${skew} Perilflow allows for that.`);
}

export async function checkAccess(client: BoundedClient, tenant: Tenant): Promise<Check> {
  const name = 'access';
  const [what, settings] = 'login' in tenant ? ['login', LOGIN_SETTINGS] : ['key', 'RISK_MODELER_API_KEY'];
  const trials: Trial<unknown>[] = [];
  for (const path of KEY_PROBES) {
    const trial = await client.read(path);
    const { value, failure, trouble } = trial;
    const isList = Array.isArray(value) || Array.isArray(valueAt(value, 'workflows'));
    // An error about the resource group shows that the key was accepted, since that is checked first.
    if (isList || isAboutGroup(failure)) return passed(name, `The platform accepts the ${what}.`);
    if (failure?.reason.code === LOGIN_REFUSED) {
      const advice = `Check ${settings} before you try again: repeated failures may lock the user out.`;
      return failed(name, `The platform refuses the login (${trouble}). ${advice}`);
    }
    trials.push(trial);
    if (failure?.reason.code.startsWith('LOGIN-')) break;
  }
  const { failure, trouble = 'an answer that is no list' } =
    trials.find((one) => one.failure?.kind === 'denied') ?? trials[0] ?? {};
  if (failure?.kind === 'denied') {
    const advice = `Check ${settings}, that the ${what} has a role, and that RISK_MODELER_BASE_URL is your tenant's region.`;
    return failed(name, `The platform does not accept the ${what} (${trouble}). ${advice}`);
  }
  const isWrongPlace = !trials[0]?.trouble || failure?.isFinal || failure?.status === 404;
  return failed(
    name,
    `The ${what} could not be tried (${trouble}). ${isWrongPlace ? CHECK_ADDRESS : 'Try again later.'}`,
  );
}

export async function checkResourceGroup(client: BoundedClient, tenant: Tenant, findings: Findings): Promise<Check> {
  const name = 'resource group';
  const { resourceGroupId: given } = tenant;
  const lists: Trial<unknown>[] = [];
  for (const entitlement of ENTITLEMENTS)
    lists.push(await client.read(`${entitlementPath(entitlement)}/resourcegroups`));
  const ids = lists.flatMap(({ value }) =>
    listAt(value).map((group) => textAt(group, 'resourceGroupId')?.toLowerCase()),
  );
  const hasUsual = lists.some(({ replies: [reply] }) => usualGroupIn(reply));
  const passing = lists.find(({ trouble, failure }) => trouble && !failure?.isFinal && failure?.status !== 401);
  const trouble = (passing ?? lists[0])?.trouble;
  findings.note('default-group', 'resource groups', hasUsual ? [true] : [passing ? undefined : false, trouble]);

  if (!given && !(await client.trial(() => client.findResourceGroup())).value) {
    const cause = trouble
      ? `The resource groups cannot be read (${trouble}).`
      : 'The tenant names no default resource group.';
    return failed(name, `${cause} ${SET_GROUP}`);
  }
  const whose = given ? 'RISK_MODELER_RESOURCE_GROUP_ID' : "The tenant's default group";
  const { failure } = await client.read(KEY_PROBES[0]);
  if (failure && isAboutGroup(failure))
    return failed(name, `${whose} is refused (${describeFailure(failure)}). ${SET_GROUP}`);
  if (given && ids.length > 0 && !passing && !ids.includes(given.toLowerCase())) {
    const advice = hasUsual ? "Correct it, or unset it to use the tenant's default group." : SET_GROUP;
    return failed(name, `${whose} is not among the groups of ${ENTITLEMENTS.join(' or ')}. ${advice}`);
  }
  if (!given) return passed(name, `${whose} is used.`);
  return passed(
    name,
    ids.includes(given.toLowerCase())
      ? `${whose} is one of the tenant's.`
      : `${whose} is set. The tenant does not list its groups, so only a job can prove it.`,
  );
}
