import { setTimeout as sleep } from 'node:timers/promises';
import type { Services } from './services';
import type { Attempt } from './supervise';

/** What a job has made may take longer to be listed than the job's own row does. */
export const TIMES_LIST_LAG = 3;

/** Reads a list until it shows what is awaited, or has had its time. Gives the last reading either way. */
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
