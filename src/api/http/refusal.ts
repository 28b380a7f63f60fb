import { describePath, type JsonPath } from '../../batch/json';
import { CODES, count, type Problem } from '../../batch/problems';
import type { Refusal } from '../replies';
import type { Position } from '../text';

export type RefusalStatus = 400 | 401 | 403 | 404 | 409 | 410 | 413 | 415 | 422 | 500 | 503;

/** Thrown by a route to answer with an error. */
export class Refused extends Error {
  override readonly name = 'Refused';

  constructor(
    readonly status: RefusalStatus | 405,
    readonly code: string,
    message: string,
    readonly errors: Refusal['errors'] = [{ code, message, path: '' }],
  ) {
    super(message);
  }
}

/** Refuses a request for all its problems at once. The code and the message are those of the first. */
export function badRequest(
  problems: (Problem & Partial<Position>)[],
  locate?: (path: JsonPath) => Position | undefined,
): Refused {
  const errors = problems.map((problem) => ({
    ...locate?.(problem.path),
    ...problem,
    path: describePath(problem.path),
  }));
  const { code = CODES.unreadable, message = '', path = '', line } = errors[0] ?? {};
  const place = path || (line && `Line ${line}`);
  const rest = problems.length > 1 ? ` (${count(problems.length - 1, 'more problem')} in "errors")` : '';
  return new Refused(400, code, `${place ? `${place}: ` : ''}${message}${rest}`, errors);
}
