import path from 'node:path';
import type { DataConverter } from '@temporalio/common';
import { NativeConnection, Worker, type NativeConnectionOptions } from '@temporalio/worker';
import type { Logger } from 'pino';
import { createActivities, type ActivityOptions } from '../activities';
import { installRuntime } from './runtime';

interface WorkerOptions extends ActivityOptions {
  namespace: string;
  taskQueue: string;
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
/**
 * A wait is a promise and a timer, and holds a slot for hours. With this many, waits cannot take a submit's: that would
 * need 200 batches, each with all the open jobs that it may have. What is costly has limits of its own.
 */
const ACTIVITY_SLOTS = 100_000;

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
  const activities = createActivities(options, shutdown.signal);
  const worker = await Worker.create({
    connection,
    namespace,
    taskQueue,
    dataConverter,
    activities,
    workflowBundle: { codePath: WORKFLOW_BUNDLE },
    maxConcurrentActivityTaskExecutions: ACTIVITY_SLOTS,
    maxCachedWorkflows: 500,
    maxHeartbeatThrottleInterval: '1 second',
    // How long a batch waits for the worker that had it, before any other may take it.
    stickyQueueScheduleToStartTimeout: '2 seconds',
    // Waits hand over at once. A submit that has been sent heeds only `shutdown`.
    shutdownGraceTime: 0,
  });
  const ended = worker.run();
  return {
    ended,
    async stop() {
      if (worker.getState() === 'RUNNING') worker.shutdown();
      const timer = setTimeout(() => shutdown.abort(), SUBMIT_GRACE_MS);
      await ended.finally(() => clearTimeout(timer));
      await connection.close();
    },
  };
}
