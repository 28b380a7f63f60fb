import { RISK_DATA } from '../batch/catalogue';
import { textAt } from '../batch/json';
import { NO_CREDENTIAL, SANDBOX_CREDENTIAL, type Credential } from '../platform/access';
import { rowsOf } from '../platform/lists';
import { entitlementPath, ENTITLEMENTS } from '../platform/resource-group';
import { sandboxProbe } from '../platform/sandbox-probe';
import { Wire } from '../platform/wire';
import { BoundedClient } from './bounded-client';
import { failed, passed, skipped, type Check } from './check';
import { Findings, type Finding } from './findings';
import { surveyJobLists } from './job-lists';
import { surveyNamedLists } from './named-lists';
import { firstRows, type Survey } from './paging';
import { surveyPastJobs } from './past-jobs';
import { checkAccess, checkClock, checkResourceGroup, checkWay } from './platform-checks';
import { tryCancel, tryRequestId } from './write-probes';

export interface PlatformOptions {
  baseUrl: string;
  credential?: Credential;
  resourceGroupId?: string;
  /** The settings of the key, the login or the resource group are bad, so nothing that needs them is tried. */
  hasBadAccess?: boolean;
  /** The longest wait for one answer. */
  timeoutMs: number;
  probeRequestId?: boolean;
  probeCancel?: boolean;
  onSurvey?: () => void;
}

/** What is not known is left out. */
export interface PlatformFacts {
  platform?: 'tenant' | 'sandbox';
  access?: 'key' | 'login';
  dataBridge?: boolean;
  usagesReadable?: boolean;
  largePages?: boolean;
  /** `cut short` if it met its limit of calls or time, or the platform stopped answering. */
  survey: 'whole' | 'cut short' | 'not made';
  assumptions: Finding[];
}

export interface PlatformReport {
  checks: Check[];
  facts: PlatformFacts;
}

const PLATFORM_CHECKS = ['platform', 'access', 'resource group', 'clock'];

/** The report of a platform that was not asked anything. */
export function unexamined(
  checkOf: (name: string) => Check,
  facts: Pick<PlatformFacts, 'platform'> = {},
): PlatformReport {
  return {
    checks: PLATFORM_CHECKS.map(checkOf),
    facts: { ...facts, survey: 'not made', assumptions: new Findings().all() },
  };
}

async function surveyTenant(client: BoundedClient, findings: Findings, options: PlatformOptions) {
  const survey: Survey = { client, findings };
  const servers = await firstRows(client, rowsOf(client, `${RISK_DATA}/dataservers`, {}, 'serverId'));
  const isBridge = (text = '') => /data.?bridge/i.test(text);
  const hasBridge = servers.rows.some((row) => isBridge(textAt(row, 'serverType') ?? textAt(row, 'serverName')));
  const usages = await client.read(`${entitlementPath(ENTITLEMENTS[0])}/usages`);

  const lists = await surveyJobLists(survey);
  await surveyNamedLists(survey);
  await surveyPastJobs(survey, lists);
  if (options.probeRequestId) findings.note('request-id', 'an import folder', await tryRequestId(client));
  if (options.probeCancel) findings.note('cancel-spelling', 'a job that has ended', await tryCancel(client, lists));
  return {
    dataBridge: servers.trouble ? undefined : hasBridge,
    usagesReadable: usages.trouble && !usages.failure?.isFinal ? undefined : !usages.trouble,
    largePages: survey.largePages,
    survey: client.hasStopped ? 'cut short' : 'whole',
  } as const;
}

/** Checks the way to a platform and the access to it, and then holds our assumptions against what it has. */
export async function examinePlatform(options: PlatformOptions): Promise<PlatformReport> {
  const { baseUrl, resourceGroupId, timeoutMs } = options;
  const wire = new Wire(baseUrl);
  const [way, isSandbox] = await Promise.all([checkWay(wire, timeoutMs), sandboxProbe(baseUrl)()]);
  if (!way.ok) return unexamined((name) => (name === way.name ? way : skipped(name, way.name)));

  const isUnencrypted = !isSandbox && wire.origin.startsWith('http:');
  const remark = isSandbox
    ? " It is Perilflow's sandbox."
    : isUnencrypted
      ? ' It is not https, so secrets travel unencrypted.'
      : '';
  const findings = new Findings();
  const credential = options.credential ?? (isSandbox ? SANDBOX_CREDENTIAL : undefined);
  const report = (access: Check, group: Check, facts?: Partial<PlatformFacts>): PlatformReport => ({
    checks: [passed(way.name, way.message + remark), access, group, checkClock(wire.clock)],
    facts: {
      platform: isSandbox ? 'sandbox' : 'tenant',
      access: options.credential && ('login' in options.credential ? 'login' : 'key'),
      survey: 'not made',
      ...facts,
      assumptions: findings.all(),
    },
  });
  if (options.hasBadAccess) return report(skipped('access', 'settings'), skipped('resource group', 'settings'));
  if (!credential) return report(failed('access', NO_CREDENTIAL), skipped('resource group', 'access'));

  const tenant = { baseUrl, ...credential, resourceGroupId };
  const client = new BoundedClient(tenant, timeoutMs);
  const access = await checkAccess(client, tenant);
  if (!access.ok) return report(access, skipped('resource group', 'access'));
  const group = await checkResourceGroup(client, tenant, findings);
  options.onSurvey?.();
  const granted = options.credential ? access : passed(access.name, 'The sandbox needs no key.');
  return report(granted, group, await surveyTenant(client, findings, options));
}
