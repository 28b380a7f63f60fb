import { Runtime, type LogLevel, type LogMetadata } from '@temporalio/worker';
import type { Logger } from 'pino';

/** Logged at debug level only, since a failed batch has a log line of its own. */
const ROUTINE = 'Workflow failed';
/** The one warning of Temporal's native core that is logged as an error: it says why a batch's workflow is stuck. */
const STUCK = 'Failing workflow task';

let isInstalled = false;

/** Sends Temporal's own log to ours. Its INFO lines, about starting and stopping, become debug. */
export function installRuntime(log: Logger): void {
  if (isInstalled) return;
  isInstalled = true;
  const levels = { TRACE: 'trace', DEBUG: 'trace', INFO: 'debug', WARN: 'warn', ERROR: 'error' } as const;
  const write = (level: LogLevel, message: string, { error, ...meta }: LogMetadata = {}) => {
    const isRoutine = message === ROUTINE || (level === 'WARN' && meta.sdkComponent === 'core');
    log[message === STUCK ? 'error' : isRoutine ? 'debug' : levels[level]](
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
    telemetryOptions: { logging: { filter: { core: 'WARN', other: 'ERROR' }, forward: {} } },
    // The command stops its parts in its own order.
    shutdownSignals: [],
  });
}
