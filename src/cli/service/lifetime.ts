import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { reportFailure } from '../user-error';

/**
 * The wait for each part to stop, since one that cannot reach Temporal may hang. Longer than a worker's grace for
 * submits.
 */
const STOP_MS = 10_000;
/** On shutdown, how long a part that is still starting gets to register its stop. */
const STARTING_MS = 3000;

export interface Lifetime {
  /** Aborts when the process is told to end. */
  signal: AbortSignal;
  /** Registers a stop. Stops run in reverse order. Throws if shutdown has begun, so that no further part starts. */
  onStop(stop: () => unknown): void;
  /** Ends the process because a part has failed for good. */
  fail(error: unknown): void;
}

/** Starts a server's parts, runs until a signal or a failure, stops what was started, and exits. */
export async function runUntilStopped(start: (lifetime: Lifetime) => Promise<void>): Promise<never> {
  const ending = new AbortController();
  const stops: (() => unknown)[] = [];
  const fail = (error: unknown) => {
    if (!ending.signal.aborted) reportFailure(error);
    ending.abort();
  };
  // `on`, not `once`: a Ctrl-C arrives twice, from the terminal and from npm, and the second would kill the process.
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK']) process.on(name, () => ending.abort());
  process.on('uncaughtException', fail);

  const onStop = (stop: () => unknown) => {
    stops.unshift(stop);
    ending.signal.throwIfAborted();
  };
  const ended = once(ending.signal, 'abort');
  const starting = start({ signal: ending.signal, onStop, fail }).catch(fail);
  await ended;
  await Promise.race([starting, sleep(STARTING_MS)]);
  for (const stop of [...stops]) {
    await Promise.race([Promise.resolve().then(stop).catch(console.error), sleep(STOP_MS)]);
  }
  process.exit();
}
