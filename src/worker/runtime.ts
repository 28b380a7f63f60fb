import { Runtime, type LogLevel, type LogMetadata } from '@temporalio/worker';
import type { Logger } from 'pino';

/** A failed batch has been logged as a batch. */
const ROUTINE = 'Workflow failed';

let isInstalled = false;

/** Sends Temporal's own log to ours. Its news of starting and stopping is detail here. */
export function installRuntime(log: Logger): void {
  if (isInstalled) return;
  isInstalled = true;
  const levels = { TRACE: 'trace', DEBUG: 'trace', INFO: 'debug', WARN: 'warn', ERROR: 'error' } as const;
  const write = (level: LogLevel, message: string, { error, ...meta }: LogMetadata = {}) => {
    log[message === ROUTINE ? 'debug' : levels[level]](
      { ...meta, taskToken: undefined, err: error as unknown },
      message,
    );
  };
  const at = (level: LogLevel) => (message: string, meta?: LogMetadata) => write(level, message, meta);
  Runtime.install({
    logger: {
      log: write,
      trace: at('TRACE'),
      debug: at('DEBUG'),
      info: at('INFO'),
      warn: at('WARN'),
      error: at('ERROR'),
    },
    telemetryOptions: { logging: { filter: { core: 'ERROR', other: 'ERROR' }, forward: {} } },
    // The command stops its parts in its own order.
    shutdownSignals: [],
  });
}
