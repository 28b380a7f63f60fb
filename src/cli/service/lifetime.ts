import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { reportFailure } from '../user-error';

/** Longer than a worker's grace for its submits. A part that cannot reach Temporal might never stop. */
const STOP_MS = 10_000;
/** What a part that is just starting gets, to reach the point where it can be stopped in order. */
const STARTING_MS = 3000;

export interface Lifetime {
  /** Aborts when the process is told to end. */
  signal: AbortSignal;
  /** Parts stop in the reverse of the order in which they were added. Throws once the end has come, so that no more start. */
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
  // Not `once`: npm passes on a Ctrl-C that the terminal has already delivered.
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
