import { setMaxListeners } from 'node:events';
import type { Client } from '@temporalio/client';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { cappedPools } from '../batch/slots/pools';
import type { Cause, Pool, Steering } from '../batch/state';
import { Unreachable } from '../network/unreachable';
import { PlatformClient, type Tenant } from '../platform/client';
import { failureOfConnection, PlatformFailure } from '../platform/failure';
import type { PollBounds } from '../platform/poll-lane';
import { Poller } from '../platform/poller';
import { SlotRecords } from '../records/slots';
import { readSteering } from '../records/steering';
import { TaskRecords } from '../records/task-records';
import type { Documents } from '../store/documents';
import { askForApproval } from './approvals';
import { cancelJob, setJobPriority } from './change-job';
import { cancelLeftovers, saveEndingWith } from './close-batch';
import { findWrongNames, lookUpNames } from './look-up-names';
import { createMetrics } from './metrics';
import { notifyOfApprovalWith, notifyWith, type WebhookSettings } from './notify';
import { operationSteps } from './operation-steps';
import { readResults } from './read-results';
import type { BatchCall, BatchRef, Services } from './services';
import { askForSlots, shareSlots } from './slots/share-slots';
import { Snapshots } from './snapshots';
import { senderOf } from './submit/senders';
import { settleSubmit, submitJob } from './submit/submit-job';
import { supervise, type Step } from './supervise';
import { Watches } from './wait/watch-batch';

export type { Closed } from './close-batch';
export type { NamesToCheck } from './look-up-names';
export type { ResultsOrder } from './read-results';
export type { BatchRef, StepOrder } from './services';
export type { SubmitOrder, Submitted } from './submit/submit-job';
export type { WaitOrder } from './wait/outcomes';

export interface ActivityOptions extends Pick<Services, 'isSandbox' | 'outageMs' | 'inFlightMs' | 'caps'> {
  taskQueue: string;
  tenant: Tenant;
  poll: PollBounds;
  webhooks: WebhookSettings;
  documents: Documents;
  temporal: Client;
  registry: Registry;
  log: Logger;
}

const HOLD_LOGGED_EVERY_MS = 5 * 60_000;

/** Histories name activities by these keys: never rename one. */
function stepsFor({ documents, tenant, webhooks }: ActivityOptions, watches: Watches, snapshots: Snapshots) {
  const steering: Step<BatchCall, Steering & { capped?: Pool[] }> = async ({ batch }, { caps }) => ({
    ...(await readSteering(documents, batch.id)),
    capped: cappedPools(caps),
  });
  return {
    lookUpNames,
    findWrongNames,
    readSteering: steering,
    watchBatch: watches.watchBatch,
    askForSlots,
    shareSlots,
    submitJob,
    settleSubmit,
    waitForJob: watches.waitForJob,
    cancelJob,
    setJobPriority,
    ...operationSteps(documents, tenant),
    askForApproval,
    readResults,
    notifyOfApproval: notifyOfApprovalWith(webhooks),
    saveEnding: saveEndingWith(snapshots),
    cancelLeftovers,
    notify: notifyWith(webhooks),
  };
}

type Steps = ReturnType<typeof stepsFor>;

export type Activities = {
  [Name in keyof Steps]: (input: Parameters<Steps[Name]>[0]) => ReturnType<Steps[Name]>;
};

function servicesFor(options: ActivityOptions): Services {
  const { tenant, isSandbox, poll, outageMs, inFlightMs, documents, temporal, log } = options;
  const metrics = createMetrics(options.registry);
  const platform = new PlatformClient(tenant, metrics);
  const loggedHolds = new LRUCache<string, true>({ max: 10_000, ttl: HOLD_LOGGED_EVERY_MS });

  function logHold(batchId: string, { code, message }: Cause): void {
    if (loggedHolds.has(`${batchId} ${code}`)) return;
    loggedHolds.set(`${batchId} ${code}`, true);
    log.error({ batchId, code }, `A batch is on hold. ${message}`);
  }

  // The same ids name different things on the sandbox and on a tenant, so such a batch waits for the right worker.
  async function checkPlatformOf({ sandbox }: BatchRef): Promise<void> {
    let trouble: unknown;
    const own = sandbox === undefined ? undefined : await isSandbox((error) => (trouble = error));
    if (own === sandbox) return;
    if (trouble instanceof Unreachable) throw failureOfConnection(trouble, platform.origin, 'RISK_MODELER_BASE_URL');
    if (own === undefined) {
      throw new PlatformFailure('outage', { code: 'UNREACHABLE', message: `${platform.origin} cannot be reached.` });
    }
    const [wanted, found] = sandbox ? ['the sandbox', 'a real tenant'] : ['a real tenant', 'the sandbox'];
    const message = `This batch was accepted for ${wanted}, and the worker has ${found}. Check RISK_MODELER_BASE_URL.`;
    throw new PlatformFailure('denied', { code: 'WRONG-PLATFORM', message });
  }

  return {
    platform,
    isSandbox,
    poll,
    outageMs,
    inFlightMs,
    documents,
    temporal,
    metrics,
    log,
    logHold,
    checkPlatformOf,
    poller: new Poller(platform, poll, metrics),
    records: new TaskRecords(documents),
    caps: options.caps,
    slots: new SlotRecords(documents, options.taskQueue),
    sender: senderOf(tenant),
  };
}

/** `shutdown` aborts when the worker stops, which makes every activity hand over. */
export function createActivities(
  options: ActivityOptions,
  shutdown: AbortSignal,
): { activities: Activities; snapshots: Snapshots; services: Services } {
  // Every call under way listens to it.
  setMaxListeners(0, shutdown);
  const [services, watches] = [servicesFor(options), new Watches()];
  const snapshots = new Snapshots(services, (batchId, cause) => watches.setStoreHold(batchId, cause));
  const activities = Object.entries(stepsFor(options, watches, snapshots)).map(([name, step]) => [
    name,
    supervise(step as Step<never, unknown>, services, shutdown),
  ]);
  return { activities: Object.fromEntries(activities) as Activities, snapshots, services };
}
