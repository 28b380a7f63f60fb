import { RateLimiterMemory, RateLimiterRes } from 'rate-limiter-flexible';
import { count } from '../../batch/problems';
import type { Caller } from '../access';
import { Refused } from './refusal';

/** Short, so that a runaway script does not block its owner's cancel for long. */
const WINDOW_SECONDS = 10;

/** Gives a function that counts a call against its key, and rejects past the limit. 0 is no limit. */
export function rateLimit(callsASecond: number): (caller: Caller) => Promise<void> {
  const points = callsASecond * WINDOW_SECONDS;
  const limiter = new RateLimiterMemory({ points, duration: WINDOW_SECONDS });
  return async (caller) => {
    if (points === 0) return;
    await limiter.consume(caller.id).catch((refusal: unknown) => {
      if (!(refusal instanceof RateLimiterRes)) throw refusal;
      const message = `This key has made more than ${count(points, 'call')} in ${WINDOW_SECONDS} seconds.`;
      throw Refused.forNow(message, Math.max(Math.ceil(refusal.msBeforeNext / 1000), 1));
    });
  };
}
