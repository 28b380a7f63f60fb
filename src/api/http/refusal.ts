import { describePath } from '../../batch/json';
import { CODES, count, type Problem } from '../../batch/problems';
import type { Refusal } from '../replies';

/** With its place in a text, or in a cycle. */
export type PlacedProblem = Problem & Omit<Refusal['errors'][number], keyof Problem>;

export type RefusalStatus = 400 | 401 | 403 | 404 | 409 | 410 | 413 | 415 | 422 | 429 | 500 | 503;

/** Thrown by a route to answer with an error. */
export class Refused extends Error {
  override readonly name = 'Refused';
  retryAfterSeconds?: number;

  constructor(
    readonly status: RefusalStatus | 405,
    readonly code: string,
    message: string,
    readonly errors: Refusal['errors'] = [{ code, message, path: '' }],
  ) {
    super(message);
  }

  /** A 429: the same call will be accepted after so many seconds. */
  static forNow(reason: string, seconds: number): Refused {
    const refused = new Refused(429, 'TOO-MANY-REQUESTS', `${reason} Try again in ${count(seconds, 'second')}.`);
    refused.retryAfterSeconds = seconds;
    return refused;
  }
}

/** Refuses a request for all its problems at once. The code and the message are those of the first. */
export function badRequest(problems: PlacedProblem[]): Refused {
  const errors = problems.map((problem) => ({ ...problem, path: describePath(problem.path) }));
  const { code = CODES.unreadable, message = '', path = '', line, place: inCycle } = errors[0] ?? {};
  const place = inCycle || path || (line && `Line ${line}`);
  const rest = problems.length > 1 ? ` (${count(problems.length - 1, 'more problem')} in "errors")` : '';
  return new Refused(400, code, `${place ? `${place}: ` : ''}${message}${rest}`, errors);
}
