import { examinePlatform, unexamined, type PlatformReport } from '../../../doctor';
import { failed, passed, skipped, type Check } from '../../../doctor/check';
import type { Credential } from '../../../platform/access';
import { printJson } from '../../output';
import { EXIT, UserError } from '../../user-error';
import { VERSION } from '../../version';
import {
  checkWebhookSettings,
  credentialOf,
  examineSettings,
  platformUrlOf,
  unusedCredential,
  type Settings,
} from '../settings';
import { configuredTemporal, temporalIsSet, type TemporalTarget } from '../temporal';
import { checkStore } from './store';
import { checkCluster, checkEmbedded } from './temporal';
import { describeReport, type Report } from './text';

export interface DoctorOptions {
  json?: boolean;
  /** Seconds. */
  timeout: number;
  probeRequestId?: boolean;
  probeCancel?: boolean;
  probeStore?: boolean;
}

/**
 * The valid settings, and the problems, keyed by a setting's name or by `login`, `network`, `temporal` or `webhooks`.
 */
interface Setup {
  settings: Settings;
  problems: Map<string, string>;
  credential?: Credential;
  cluster?: TemporalTarget;
}

function readSetup(): Setup {
  const { settings, problems } = examineSettings();
  function tolerate<Value>(subject: string, read: () => Value): Value | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      // Cut Temporal's own message, which may name a file or a profile: the report must be safe to share.
      return void problems.set(
        subject,
        error.message.replace(/(?<=cannot be used): .*/s, '. "perilflow serve" says why.'),
      );
    }
  }
  if (!problems.has('PERILFLOW_WEBHOOK_SECRET')) tolerate('webhooks', () => checkWebhookSettings(settings));
  return {
    settings,
    problems,
    credential: tolerate('login', () => credentialOf(settings)),
    cluster: temporalIsSet() ? tolerate('temporal', () => configuredTemporal(settings)) : undefined,
  };
}

function checkSettings({ settings, problems }: Setup): Check {
  const withoutValues = [...problems.values()].map((problem) => problem.replace(/, and is ".*"\.$/s, '.'));
  if (withoutValues.length > 0) return failed('settings', withoutValues.join(' '));
  return passed('settings', unusedCredential(settings) ?? 'Every setting is valid.');
}

async function checkPlatform(
  { settings, problems, credential }: Setup,
  options: DoctorOptions,
): Promise<PlatformReport> {
  const [baseUrl, resourceGroupId] = [platformUrlOf(settings), settings.RISK_MODELER_RESOURCE_GROUP_ID];
  if (problems.has('RISK_MODELER_BASE_URL') || problems.has('network'))
    return unexamined((name) => skipped(name, 'settings'));
  if (!baseUrl) {
    const noTenant =
      'No tenant is set, so "perilflow serve" would use its sandbox.' +
      ' To check a tenant, set RISK_MODELER_BASE_URL, and RISK_MODELER_API_KEY or a login.';
    return unexamined((name) => passed(name, name === 'platform' ? noTenant : 'Not needed for the sandbox.'), {
      platform: 'sandbox',
    });
  }
  return examinePlatform({
    ...options,
    baseUrl,
    credential,
    resourceGroupId,
    hasBadAccess: ['login', 'RISK_MODELER_API_KEY', 'RISK_MODELER_RESOURCE_GROUP_ID'].some((name) =>
      problems.has(name),
    ),
    timeoutMs: options.timeout * 1000,
    onSurvey: () =>
      process.stderr.isTTY && console.error("Reading the tenant's lists and past jobs. This can take a few minutes.\n"),
  });
}

async function checkTemporal({ settings, problems, cluster }: Setup, timeoutMs: number): Promise<Check[]> {
  if (problems.has('temporal') || problems.has('PERILFLOW_TASK_QUEUE')) {
    return [skipped('temporal', 'settings'), skipped('worker', 'settings')];
  }
  return cluster ? checkCluster(cluster, settings, timeoutMs) : checkEmbedded(settings, timeoutMs);
}

/** Says whether the service would work with these settings. It starts no job, and without a flag it writes nothing. */
export async function doctor(options: DoctorOptions): Promise<never> {
  const setup = readSetup();
  const timeoutMs = options.timeout * 1000;
  const [platform, store, temporal] = await Promise.all([
    checkPlatform(setup, options),
    checkStore(setup.settings, timeoutMs, options.probeStore),
    checkTemporal(setup, timeoutMs),
  ]);
  const checks = [checkSettings(setup), ...platform.checks, store, ...temporal];
  const report: Report = {
    ok: checks.every(({ ok }) => ok),
    checks,
    facts: {
      version: VERSION,
      node: process.versions.node,
      system: `${process.platform} ${process.arch}`,
      ...platform.facts,
    },
  };
  if (options.json) printJson(report);
  else console.log(describeReport(report));
  // Flush the output and exit explicitly, because a call that timed out may still hold its connection open.
  await new Promise((resolve) => process.stdout.write('', resolve));
  process.exit(report.ok ? 0 : EXIT.failed);
}
