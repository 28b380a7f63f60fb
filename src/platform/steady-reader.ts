import { setTimeout as sleep } from 'node:timers/promises';
import { memoize } from '../batch/json';
import type { Reader } from './client';
import { PlatformFailure } from './failure';

const PAUSES_MS = [50, 100, 200, 400];
/** A read that has timed out is not repeated here: its activity may be keeping a caller waiting. */
const LONGEST_MS = 10_000;

/**
 * Repeats each read that fails in passing. An activity starts afresh after any failure, so one with hundreds of reads
 * would never get through a platform that drops one in twenty.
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
