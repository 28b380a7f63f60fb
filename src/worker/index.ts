import path from 'node:path';
import type { DataConverter } from '@temporalio/common';
import { NativeConnection, Worker, type InjectedSinks, type NativeConnectionOptions } from '@temporalio/worker';
import type { Logger } from 'pino';
import { createActivities, type ActivityOptions } from '../activities';
import type { BatchSinks } from '../workflows/publisher';
import { installRuntime } from './runtime';
import { auditSlotsUntil } from './slot-audits';
import { Sweeper } from './sweeper';

interface WorkerOptions extends ActivityOptions {
  namespace: string;
  dataConverter: DataConverter;
}

interface RunningWorker {
  /** Rejects if the worker fails for good. */
  ended: Promise<unknown>;
  /** Hands its work over to other workers, or to its own next start. It cancels nothing on the platform. */
  stop(): Promise<void>;
}

/** Made by the build, so that no worker has to run webpack. */
const WORKFLOW_BUNDLE = path.join(__dirname, '..', 'workflow-bundle.js');
/** A submit under way gets this long to hear its answer when the worker stops. */
const SUBMIT_GRACE_MS = 5000;
/** Each open batch runs one activity for its watch, which must not keep a submit waiting. What is costly has limits of its own. */
const MOST_ACTIVITIES = 100_000;

/** Rejects if Temporal cannot be reached, and may then be called again. Gives the function that starts the worker. */
export async function connectWorker(
  target: NativeConnectionOptions,
  log: Logger,
): Promise<(options: WorkerOptions) => Promise<RunningWorker>> {
  installRuntime(log);
  const connection = await NativeConnection.connect(target);
  return (options) => startWorker(connection, options);
}

async function startWorker(connection: NativeConnection, options: WorkerOptions): Promise<RunningWorker> {
  const { namespace, taskQueue, dataConverter } = options;
  const shutdown = new AbortController();
  const { activities, snapshots, services } = createActivities(options, shutdown.signal);
  const { metrics } = services;
  for (const activity of Object.keys(activities)) metrics.retries.inc({ activity }, 0);
  const sinks: InjectedSinks<BatchSinks> = {
    batch: {
      snapshot: { fn: (_, batchId, state, asOf) => snapshots.offer(batchId, state, asOf) },
      tasksEnded: { fn: (_, status, count) => metrics.tasksEnded.inc({ status }, count) },
    },
  };
  const worker = await Worker.create({
    connection,
    namespace,
    taskQueue,
    dataConverter,
    activities,
    sinks,
    workflowBundle: { codePath: WORKFLOW_BUNDLE },
    maxConcurrentActivityTaskExecutions: MOST_ACTIVITIES,
    maxCachedWorkflows: 500,
    maxHeartbeatThrottleInterval: '1 second',
    // How long a batch waits for the worker that had it, before any other may take it.
    stickyQueueScheduleToStartTimeout: '2 seconds',
    // Watches hand over at once. A submit that has been sent heeds only `shutdown`.
    shutdownGraceTime: 0,
  });
  const ended = worker.run();
  void new Sweeper({ ...options, metrics }).runUntil(shutdown.signal);
  void auditSlotsUntil(shutdown.signal, services);
  return {
    ended,
    async stop() {
      if (worker.getState() === 'RUNNING') worker.shutdown();
      const timer = setTimeout(() => shutdown.abort(), SUBMIT_GRACE_MS);
      await ended.finally(() => clearTimeout(timer));
      shutdown.abort();
      await Promise.all([snapshots.flush(), connection.close()]);
    },
  };
}
