import { setMaxListeners } from 'node:events';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { PlatformClient, type Tenant } from '../platform/client';
import { PlatformFailure } from '../platform/failure';
import type { PollBounds } from '../platform/poll-lane';
import { Poller } from '../platform/poller';
import type { SandboxProbe } from '../platform/sandbox-probe';
import type { Documents } from '../store/documents';
import { cancelJob, setJobPriority } from './change-job';
import { tryAgain } from './failures';
import { checkFiles } from './import/check-files';
import { folderSteps } from './import/folder';
import { Vault } from './import/vault';
import { verifyImport } from './import/verify-import';
import { lookUpNames } from './look-up-names';
import { createMetrics } from './metrics';
import { notifyWith, type WebhookSettings } from './notify';
import { Patience } from './patience';
import { saveProgress } from './save-progress';
import type { BatchRef, Services } from './services';
import { settleSubmit, submitJob } from './submit-job';
import { supervise, type Step } from './supervise';
import { waitForJob } from './wait-for-job';

export type { ImportOrder } from './import/files';
export type { BatchRef } from './services';
export type { SubmitOrder, Submitted } from './submit-job';

export interface ActivityOptions {
  tenant: Tenant;
  isSandbox: SandboxProbe;
  poll: PollBounds;
  /** How long a submit keeps trying while the platform is away. */
  submitPatienceMs: number;
  webhooks: WebhookSettings;
  documents: Documents;
  registry: Registry;
  log: Logger;
}

const WRONG_PLATFORM_PAUSE_MS = 10_000;

/** Histories name activities by these keys: never rename one. */
interface Steps extends ReturnType<typeof folderSteps> {
  lookUpNames: typeof lookUpNames;
  submitJob: typeof submitJob;
  settleSubmit: typeof settleSubmit;
  waitForJob: typeof waitForJob;
  cancelJob: typeof cancelJob;
  setJobPriority: typeof setJobPriority;
  checkFiles: typeof checkFiles;
  verifyImport: typeof verifyImport;
  saveProgress: typeof saveProgress;
  notify: ReturnType<typeof notifyWith>;
}

function stepsFor({ documents, tenant, webhooks }: ActivityOptions): Steps {
  const plain = { lookUpNames, submitJob, settleSubmit, waitForJob, cancelJob, setJobPriority, saveProgress };
  const ofImports = { checkFiles, ...folderSteps(new Vault(documents, tenant.apiKey)), verifyImport };
  return { ...plain, ...ofImports, notify: notifyWith(webhooks) };
}

export type Activities = {
  [Name in keyof Steps]: (input: Parameters<Steps[Name]>[0]) => ReturnType<Steps[Name]>;
};

/** `shutdown` aborts when the worker stops, which makes every activity hand over. */
export function createActivities(options: ActivityOptions, shutdown: AbortSignal): Activities {
  const { tenant, isSandbox, poll, documents, log } = options;
  // Every call under way listens to it.
  setMaxListeners(0, shutdown);
  const metrics = createMetrics(options.registry);
  const platform = new PlatformClient(tenant, metrics);

  // The same ids name different things on the sandbox and on a tenant, so such a batch waits for the right worker.
  async function checkPlatformOf({ sandbox }: BatchRef): Promise<void> {
    const own = sandbox === undefined ? undefined : await isSandbox();
    if (own === sandbox) return;
    if (own === undefined) {
      throw new PlatformFailure('outage', { code: 'UNREACHABLE', message: `${platform.origin} cannot be reached.` });
    }
    const [wanted, found] = sandbox ? ['the sandbox', 'a real tenant'] : ['a real tenant', 'the sandbox'];
    const message = `This batch was accepted for ${wanted}, and the worker has ${found}. Check RISK_MODELER_BASE_URL.`;
    throw tryAgain({ code: 'WRONG-PLATFORM', message }, WRONG_PLATFORM_PAUSE_MS);
  }

  const services: Services = {
    platform,
    documents,
    metrics,
    log,
    checkPlatformOf,
    poller: new Poller(platform, poll, metrics),
    patience: new Patience(poll, options.submitPatienceMs),
  };
  const activities = Object.entries(stepsFor(options)).map(([name, step]) => [
    name,
    supervise(step as Step<never, unknown>, services, shutdown),
  ]);
  return Object.fromEntries(activities) as Activities;
}
