import { setTimeout as sleep } from 'node:timers/promises';
import { memoize } from '../batch/json';
import type { Reader } from './client';
import { PlatformFailure } from './failure';

const PAUSES_MS = [50, 100, 200, 400];
/** No read is repeated after this long, so one that timed out is not: a caller may be waiting for the activity. */
const LONGEST_MS = 10_000;

/**
 * Repeats each read that fails for a passing reason. An activity starts afresh after any failure, so without this one
 * that makes hundreds of reads would never get through a platform that drops one in twenty.
 */
export const steadyReaderOf = memoize((client: Reader): Reader => ({
  async get(path, call) {
    const until = performance.now() + LONGEST_MS;
    for (const pauseMs of PAUSES_MS) {
      try {
        return await client.get(path, call);
      } catch (error) {
        const isPassing = error instanceof PlatformFailure && (error.isAway || error.kind === 'serverError');
        if (!isPassing || performance.now() + (error.retryAfterMs ?? 0) > until) throw error;
      }
      await sleep(pauseMs, undefined, { signal: call?.signal });
    }
    return client.get(path, call);
  },
}));
