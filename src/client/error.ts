import type { Refusal } from '../api/replies';

/** A call that the service refused, or that did not reach it. */
export class PerilflowError extends Error {
  override readonly name = 'PerilflowError';
  readonly code: string;
  readonly logId: string | undefined;
  /** Every problem of a bad request, each with its place. */
  readonly errors: Refusal['errors'];

  constructor(
    /** The HTTP status, or 0 when no answer came. */
    readonly status: number,
    { code, message, logId, errors = [] }: Pick<Refusal, 'code' | 'message'> & Partial<Refusal>,
    /** With a 429: how long the service asks to be left alone. */
    readonly retryAfterMs?: number,
  ) {
    super(message);
    this.code = code;
    this.logId = logId;
    this.errors = errors;
  }

  /** Whether the same call may succeed later. */
  get isPassing(): boolean {
    return this.status === 0 || this.status === 429 || this.status >= 502;
  }
}
