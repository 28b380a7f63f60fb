import { setTimeout as sleep } from 'node:timers/promises';
import type { Services } from './services';
import type { Attempt } from './supervise';

/** A multiple of `listLagMs`: what a job creates can take longer to appear in a list than the job itself. */
export const TIMES_LIST_LAG = 3;

/** Repeats `read` until `isThere` accepts the result or time runs out. Returns the last result either way. */
export async function untilListed<Reading>(
  read: () => Promise<Reading>,
  isThere: (reading: Reading) => boolean,
  { poll }: Services,
  attempt: Attempt,
): Promise<Reading> {
  const listedBy = performance.now() + TIMES_LIST_LAG * poll.listLagMs;
  for (let look = 0; ; look++) {
    const leftMs = listedBy - performance.now();
    const reading = await read();
    if (isThere(reading) || leftMs <= 0) return reading;
    attempt.report({ notice: "The platform's list does not show the change yet. Looking again." });
    await sleep(Math.min(poll.minMs * 2 ** look, leftMs), undefined, { signal: attempt.signal });
  }
}
