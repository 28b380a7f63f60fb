import { setTimeout as sleep } from 'node:timers/promises';
import { Client, type ConnectionOptions } from '@temporalio/client';
import pino, { type Logger } from 'pino';
import { collectDefaultMetrics, Registry } from 'prom-client';
import { createApi } from '../../api';
import { isLoopback } from '../../api/http/gate';
import { Planners } from '../../api/planning/planners';
import { batchIdOf } from '../../batch/contract';
import { NO_CREDENTIAL, SANDBOX_CREDENTIAL } from '../../platform/access';
import { SUBMIT_TIMEOUT_MS, type Tenant } from '../../platform/client';
import type { PollBounds } from '../../platform/poll-lane';
import { sandboxProbe, type SandboxProbe } from '../../platform/sandbox-probe';
import type { Documents } from '../../store/documents';
import { payloadsIn } from '../../store/payloads';
import type * as worker from '../../worker';
import { UserError } from '../user-error';
import { VERSION } from '../version';
import type { Lifetime } from './lifetime';
import type { Listener } from './listen';
import { credentialOf, openDocuments, platformUrlOf, unusedCredential, type Settings } from './settings';
import { CONNECTION_SETTINGS, connectionTo, type TemporalTarget } from './temporal';

/** Wires the settings into the API and the worker. */

export interface Shared {
  settings: Settings;
  lifetime: Lifetime;
  documents: Documents;
  registry: Registry;
  log: Logger;
}

export interface Platform {
  tenant: Tenant;
  isSandbox: SandboxProbe;
}

/** Real jobs take minutes, and the sandbox's take seconds. */
const PACES = {
  tenant: { minMs: 1000, maxMs: 15_000, listLagMs: 60_000, inFlightMs: SUBMIT_TIMEOUT_MS },
  sandbox: { minMs: 250, maxMs: 1000, listLagMs: 3000, inFlightMs: 8000 },
};

export async function share(settings: Settings, lifetime: Lifetime, logLevel: 'info' | 'warn'): Promise<Shared> {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const options = { level: settings.PERILFLOW_LOG_LEVEL ?? logLevel, timestamp: pino.stdTimeFunctions.isoTime };
  const log = pino(options, pino.destination({ dest: process.stderr.fd, sync: true }));
  return { settings, lifetime, documents: await openDocuments(settings, { forBatches: true }), registry, log };
}

export async function configuredPlatform({ settings, log }: Shared): Promise<Platform> {
  const [baseUrl, resourceGroupId] = [platformUrlOf(settings), settings.RISK_MODELER_RESOURCE_GROUP_ID];
  if (!baseUrl)
    throw new UserError('Set RISK_MODELER_BASE_URL to your tenant, or to the address of "perilflow sandbox".');
  const isSandbox = sandboxProbe(baseUrl);
  if (!settings.RISK_MODELER_BASE_URL) {
    const warning = unusedCredential(settings);
    if (warning) log.warn(warning);
    return { tenant: { baseUrl, ...SANDBOX_CREDENTIAL }, isSandbox };
  }
  const credential = credentialOf(settings) ?? ((await isSandbox()) ? SANDBOX_CREDENTIAL : undefined);
  if (!credential) throw new UserError(NO_CREDENTIAL);
  const { protocol, hostname } = new URL(baseUrl);
  if (protocol === 'http:' && !isLoopback(hostname) && !(await isSandbox())) {
    log.warn("RISK_MODELER_BASE_URL is not https, so the tenant's key or password travels unencrypted.");
  }
  return { tenant: { baseUrl, ...credential, resourceGroupId }, isSandbox };
}

function pollBounds(
  { PERILFLOW_POLL_MIN_MS: least, PERILFLOW_POLL_MAX_MS: most, PERILFLOW_LIST_LAG_MS: lag }: Settings,
  usual: PollBounds,
): PollBounds {
  const minMs = least ?? Math.min(usual.minMs, most ?? Infinity);
  return { minMs, maxMs: most ?? Math.max(usual.maxMs, minMs), listLagMs: lag ?? usual.listLagMs };
}

function clientOf({ documents }: Shared, temporal: TemporalTarget, options: ConnectionOptions = {}): Client {
  return new Client({
    connection: connectionTo(temporal, options),
    namespace: temporal.namespace,
    dataConverter: payloadsIn(documents.store, batchIdOf),
  });
}

export function runApi(
  shared: Shared,
  listener: Listener,
  temporal: TemporalTarget,
  isSandbox: SandboxProbe,
  ownKey?: string,
): void {
  const { settings, documents, registry, log, lifetime } = shared;
  const planners = new Planners();
  lifetime.onStop(() => planners.close());
  listener.answerWith(
    createApi({
      version: VERSION,
      host: settings.PERILFLOW_HOST,
      isSandbox,
      ownKey,
      documents,
      registry,
      log,
      client: clientOf(shared, temporal),
      taskQueue: settings.PERILFLOW_TASK_QUEUE,
      temporalUiUrl: temporal.uiUrl,
      historyLimit: settings.PERILFLOW_HISTORY_LIMIT,
      planners,
      pathPrefix: settings.PERILFLOW_PATH_PREFIX,
      rateLimit: settings.PERILFLOW_RATE_LIMIT,
      webhookOrigins: settings.PERILFLOW_WEBHOOK_ORIGINS,
    }),
  );
  lifetime.onStop(() => listener.close());
}

/** Resolves once the worker runs. It waits for a Temporal that is not there yet. */
export async function runWorker(shared: Shared, temporal: TemporalTarget, platform: Platform): Promise<void> {
  const { settings, documents, registry, log, lifetime } = shared;
  // Loaded here, so that a process with only the API does not load Temporal's native core.
  const { connectWorker } = require('../../worker') as typeof worker;
  const { inFlightMs, ...usual } = PACES[(await platform.isSandbox()) ? 'sandbox' : 'tenant'];
  const poll = pollBounds(settings, usual);
  let start: Awaited<ReturnType<typeof connectWorker>> | undefined;
  for (let attempt = 0; !start; attempt++) {
    start = await connectWorker(temporal.connection, log).catch((error: Error) => {
      const message = `Temporal cannot be used at ${temporal.connection.address}. Check ${CONNECTION_SETTINGS}. Trying again.`;
      if (attempt % 30 === 0) log.error({ detail: error.message }, message);
      return sleep(1000, undefined, { signal: lifetime.signal });
    });
  }
  const running = await start({
    ...platform,
    poll,
    documents,
    registry,
    log,
    namespace: temporal.namespace,
    taskQueue: settings.PERILFLOW_TASK_QUEUE,
    dataConverter: payloadsIn(documents.store, batchIdOf),
    // No interceptors, and so no automatic retries: a batch's watch must notice when Temporal has been unreachable.
    temporal: clientOf(shared, temporal, { interceptors: [] }),
    inFlightMs,
    caps: { model: settings.PERILFLOW_MAX_MODEL_JOBS, other: settings.PERILFLOW_MAX_OTHER_JOBS },
    outageMs: settings.PERILFLOW_SUBMIT_PATIENCE_SECONDS * 1000,
    webhooks: {
      origins: settings.PERILFLOW_WEBHOOK_ORIGINS,
      secret: settings.PERILFLOW_WEBHOOK_SECRET,
      firstPauseMs: poll.minMs,
      patienceMs: settings.PERILFLOW_WEBHOOK_PATIENCE_SECONDS * 1000,
    },
  }).catch((error: Error) => {
    throw new UserError(
      `The worker cannot use the namespace "${temporal.namespace}" (TEMPORAL_NAMESPACE): ${error.message}`,
    );
  });
  running.ended.catch((error: unknown) => lifetime.fail(error));
  lifetime.onStop(() => running.stop());
}
