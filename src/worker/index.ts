import path from 'node:path';
import type { DataConverter } from '@temporalio/common';
import { NativeConnection, Worker, type NativeConnectionOptions } from '@temporalio/worker';
import type { Logger } from 'pino';
import { createActivities, type ActivityOptions } from '../activities';
import { waitQueueOf } from '../workflows/messages';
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
/** A wait is a promise and a timer, so there is room for many batches' jobs. */
const MOST_WAITS = 20_000;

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
  const shared = {
    connection,
    namespace,
    dataConverter,
    activities,
    maxHeartbeatThrottleInterval: '1 second',
  } as const;
  const workers = [
    await Worker.create({
      ...shared,
      taskQueue,
      workflowBundle: { codePath: WORKFLOW_BUNDLE },
      maxConcurrentActivityTaskExecutions: 200,
      maxCachedWorkflows: 500,
      // How long a batch waits for the worker that had it, before any other may take it.
      stickyQueueScheduleToStartTimeout: '2 seconds',
      shutdownGraceTime: SUBMIT_GRACE_MS,
    }),
    await Worker.create({
      ...shared,
      taskQueue: waitQueueOf(taskQueue),
      maxConcurrentActivityTaskExecutions: MOST_WAITS,
      shutdownGraceTime: 0,
    }),
  ];
  const ended = Promise.all(workers.map((worker) => worker.run()));
  return {
    ended,
    async stop() {
      for (const worker of workers) if (worker.getState() === 'RUNNING') worker.shutdown();
      const timer = setTimeout(() => shutdown.abort(), SUBMIT_GRACE_MS);
      await ended.finally(() => clearTimeout(timer));
      await connection.close();
    },
  };
}
