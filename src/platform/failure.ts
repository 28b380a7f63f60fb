import { textAt, type Json } from '../batch/json';
import type { Cause } from '../batch/state';
import { adviceOnLogin, Unreachable } from '../network/unreachable';

export const FAILURE_KINDS = [
  /** The platform read the request and said no. It created nothing. */
  'refused',
  /** The key may not do this one thing. */
  'forbidden',
  /** The cause is not the request's, as with a revoked key. It is waited out for as long as it lasts. */
  'denied',
  /** The key or token was not accepted. The client renews the token, or passes this on as `denied`. */
  'rejected',
  /** The account, analysis or EDM is in use by another job. */
  'busy',
  /** An unexpected error that the platform reported as a refusal. It may pass. */
  'hiccup',
  'throttled',
  /** The first request under this idempotency key is still being worked on. */
  'inProgress',
  /** A 500, which may pass or may be permanent. */
  'serverError',
  /** The request did not get to the platform. */
  'outage',
  /** The request may have been carried out, and its answer did not come. */
  'lost',
] as const;
export type FailureKind = (typeof FAILURE_KINDS)[number];

/** A call to the platform that did not succeed. */
export class PlatformFailure extends Error {
  override readonly name = 'PlatformFailure';

  constructor(
    readonly kind: FailureKind,
    readonly reason: Cause,
    readonly status?: number,
    readonly retryAfterMs?: number,
  ) {
    super(reason.message);
  }

  get isAway(): boolean {
    return this.kind === 'outage' || this.kind === 'lost' || this.kind === 'throttled';
  }

  /** Whether asking again can only bring the same answer. */
  get isFinal(): boolean {
    return this.kind === 'refused' || this.kind === 'forbidden';
  }
}

/** For a `catch` around a read that the caller can do without. */
export const ifRefused =
  <Fallback>(fallback: Fallback) =>
  (error: unknown): Fallback => {
    if (error instanceof PlatformFailure && error.isFinal) return fallback;
    throw error;
  };

const MOST_RETRY_AFTER_MS = 15 * 60_000;
const PROXY_WANTS_LOGIN = {
  code: 'UNREACHABLE',
  message: `A proxy on the way wants a login (status 407). ${adviceOnLogin('HTTPS_PROXY')}`,
};

export const MISSING_RESOURCE_GROUP = 'RG-004';
const BAD_RESOURCE_GROUP = ['RG-003', MISSING_RESOURCE_GROUP];
/** Another job has the account or the analysis, or the EDM is still being made or upgraded. */
const BUSY = ['ACCT-003', 'PATE-014', 'PATE-017', 'PARQUET2RDM-002', 'DS-516', 'DS-534'];

/** Turns a failure into `denied`, with advice that names the worker's setting to change. */
export function asDenial({ reason, status }: PlatformFailure, what: string, setting: string): PlatformFailure {
  const message = `The platform does not accept ${what} (${reason.message}). Restart the workers with a valid ${setting}.`;
  return new PlatformFailure('denied', { ...reason, message }, status);
}

function kindOf(status: number, code: string | undefined): FailureKind {
  if (status === 401) return 'rejected';
  if (code !== undefined && BUSY.includes(code)) return 'busy';
  if (code === 'INT-409' || (status === 409 && code === undefined)) return 'inProgress';
  if (status === 429) return 'throttled';
  if (status === 503) return 'outage';
  if (status === 500) return 'serverError';
  if (status > 500 || status === 408) return 'lost';
  if (code === 'INT-999') return 'hiccup';
  return status === 403 ? 'forbidden' : 'refused';
}

export function retryAfterOf(header: string | undefined, mostMs = MOST_RETRY_AFTER_MS): number | undefined {
  if (!header) return undefined;
  const ms = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.min(Math.max(ms, 0), mostMs);
}

/** The words of an error page, without its markup. */
function wordsOf(text: string): string {
  const visible = text.slice(0, 20_000).replace(/<(script|style)\b.*?<\/\1>|<[^<>]*>/gis, ' ');
  return visible.replace(/\s+/g, ' ').trim().slice(0, 300);
}

export function failureOfReply(status: number, text = '', body?: Json, retryAfter?: string): PlatformFailure {
  // Only a proxy answers 407, and then it has forwarded nothing. Its page is not shown: it may quote the request.
  if (status === 407) return new PlatformFailure('outage', PROXY_WANTS_LOGIN, status);
  const ownCode = textAt(body, 'code');
  const code = ownCode ?? `HTTP-${status}`;
  const message = textAt(body, 'message')?.slice(0, 2000) ?? `The platform answered ${status}. ${wordsOf(text)}`.trim();
  const reason = { code, message, logId: textAt(body, 'logId') };
  const failure = new PlatformFailure(kindOf(status, ownCode), reason, status, retryAfterOf(retryAfter));
  if (!BAD_RESOURCE_GROUP.includes(code)) return failure;
  return asDenial(failure, 'the resource group', 'RISK_MODELER_RESOURCE_GROUP_ID');
}

/**
 * A call that got no connection was surely not sent, and is an `outage`. After any other error it may have been:
 * `lost`.
 */
export function failureOfConnection(error: unknown, origin: string, addressSetting?: string): PlatformFailure {
  if (error instanceof Unreachable) {
    const message = addressSetting ? error.messageFor(addressSetting) : error.message;
    return Object.assign(new PlatformFailure('outage', { code: error.code, message }), { cause: error });
  }
  const { name, code, cause } = error as { name?: string; code?: unknown; cause?: { code?: string } };
  const isLate = /^(Headers|Body)?TimeoutError$/.test(name ?? '');
  const detail = isLate
    ? 'no answer in time'
    : typeof code === 'string'
      ? code
      : (cause?.code ?? 'the connection broke');
  return new PlatformFailure('lost', { code: 'NO-ANSWER', message: `${origin} did not answer (${detail}).` });
}
