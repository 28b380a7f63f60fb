import { realpathSync } from 'node:fs';
import path from 'node:path';
import { isGrpcServiceError } from '@temporalio/client';
import { optionalTsToMs } from '@temporalio/common';
import { failed, passed, skipped, type Check } from '../../../doctor/check';
import { inspectProcess, isRunning, readRecord, type ProcessIdentity } from '../../embedded/processes';
import { findTemporal } from '../../embedded/temporal-binary';
import type { Settings } from '../settings';
import { CONNECTION_SETTINGS, connectionTo, type TemporalTarget } from '../temporal';

/** A worker's poll lasts a minute. Temporal goes on listing one that was killed for five. */
const POLLS_WITHIN_MS = 90_000;
const GRPC = { notFound: 5, permissionDenied: 7, unauthenticated: 16 };
/** Temporal's TaskQueueType. */
const WORKFLOW_QUEUE = 1;
const START_WORKER =
  'Start "perilflow serve" or "perilflow worker" with the same PERILFLOW_TASK_QUEUE and TEMPORAL_NAMESPACE.';

function describeTrouble(error: unknown): string {
  const code: number | undefined = isGrpcServiceError(error) ? error.code : undefined;
  if (code === GRPC.notFound) return 'Temporal has no such namespace. Create it, or correct TEMPORAL_NAMESPACE.';
  if (code === GRPC.permissionDenied || code === GRPC.unauthenticated) {
    return 'Temporal refuses this caller. Check TEMPORAL_API_KEY or the client certificate, and its rights in TEMPORAL_NAMESPACE.';
  }
  return `Temporal cannot be reached. Check that it runs, and ${CONNECTION_SETTINGS}.`;
}

/** The checks of Temporal and of a worker. */
export async function checkCluster(target: TemporalTarget, settings: Settings, timeoutMs: number): Promise<Check[]> {
  let connection;
  try {
    connection = connectionTo(target, { interceptors: [] });
    const { workflowService } = connection;
    const taskQueue = { name: settings.PERILFLOW_TASK_QUEUE };
    const { pollers } = await connection.withDeadline(Date.now() + timeoutMs, () =>
      workflowService.describeTaskQueue({ namespace: target.namespace, taskQueue, taskQueueType: WORKFLOW_QUEUE }),
    );
    const ageMs = Date.now() - Math.max(...pollers.map(({ lastAccessTime }) => optionalTsToMs(lastAccessTime) ?? 0));
    return [
      passed('temporal', 'Temporal answers, and has the namespace.'),
      ageMs <= POLLS_WITHIN_MS
        ? passed('worker', `A worker asked for work ${Math.max(Math.round(ageMs / 1000), 0)} s ago.`)
        : failed('worker', `No worker is asking for work, so batches would wait. ${START_WORKER}`),
    ];
  } catch (error) {
    return [failed('temporal', describeTrouble(error)), skipped('worker', 'temporal')];
  } finally {
    await connection?.close();
  }
}

/** The server that a running `serve` has on this data directory. It takes another port if the usual one is busy. */
function embeddedAddress(dataDir: string): string | undefined {
  try {
    const folder = realpathSync(dataDir);
    const { server, owner } = readRecord<Record<'server' | 'owner', ProcessIdentity>>(
      path.join(folder, 'temporal.pid'),
    );
    if (!server || !owner || !isRunning(server) || !isRunning(owner)) return undefined;
    // Match the database's path too: in a copied data directory, `temporal.pid` still names the original's server.
    const [, flags] = inspectProcess(server.pid)?.command.split(` ${path.join(folder, 'temporal.db')} `) ?? [];
    return /--ip (\S+) --port (\d+)/
      .exec(flags ?? '')
      ?.slice(1)
      .join(':');
  } catch {
    // An unreadable data directory is reported by the store check.
    return undefined;
  }
}

/** `findTemporal` calls `say` just before it downloads, so throwing there prevents the download. */
function hasTemporalCli(): Promise<boolean> {
  const say = () => {
    throw new Error('Not installed');
  };
  return findTemporal({ say }).then(Boolean, () => false);
}

export async function checkEmbedded(settings: Settings, timeoutMs: number): Promise<Check[]> {
  const address = embeddedAddress(settings.PERILFLOW_DATA_DIR);
  if (address) return checkCluster({ connection: { address }, namespace: 'default' }, settings, timeoutMs);
  const cli = (await hasTemporalCli())
    ? 'The Temporal CLI for that is installed.'
    : 'Its first start downloads the Temporal CLI. Without a way to the internet, put "temporal" on the PATH.';
  return [
    passed('temporal', `No cluster is set, so "perilflow serve" starts its own Temporal. ${cli}`),
    passed('worker', '"perilflow serve" brings its own. It is not running on this data directory now.'),
  ];
}
