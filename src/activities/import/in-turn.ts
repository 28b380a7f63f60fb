import pLimit from 'p-limit';
import type { Attempt } from '../supervise';

/** Lets a worker do only so many pieces of one kind of work at once, however many imports are open. */
export function inTurns(
  most: number,
  notice: string,
): <Result>(attempt: Attempt, work: () => Promise<Result>) => Promise<Result> {
  const limit = pLimit(most);
  return (attempt, work) => {
    if (limit.activeCount + limit.pendingCount >= most) attempt.report({ notice });
    return limit(() => {
      attempt.signal.throwIfAborted();
      return work();
    });
  };
}
