import { isObject, textAt, type Json } from '../batch/json';
import { LOGIN_SETTINGS, type Access, type Login } from './access';
import { asDenial, PlatformFailure } from './failure';
import type { Wire } from './wire';

export const LOGIN_REFUSED = 'LOGIN-REFUSED';

const LOGIN_PATH = '/sml/auth/v1/login/implicit';
const TIMEOUT_MS = 30_000;
const HOUR_MS = 3_600_000;
const RENEWED_AT_SHARE_OF_LIFE = 0.8;
/** A job's log may quote the token that started it, hours later. */
const TOKENS_REMEMBERED = 24;
const LONGEST_PAUSE_MS = 60_000;
/** Statuses that do not mean a wrong password, since they are answered before it is checked. */
const NO_VERDICT = [404, 405, 407, 408, 429];

/**
 * A token's lifetime, an hour at most. The unit of `expiresIn` is not documented, but tokens are known to last an hour,
 * so 1 is read as hours and 60 as minutes.
 */
export function lifetimeMs(expiresIn: string | undefined): number {
  const amount = Number(expiresIn);
  if (!(amount > 1) || amount === 60) return HOUR_MS;
  const isMilliseconds = amount > 24 * 3600;
  return Math.min(isMilliseconds ? amount : amount * 1000, HOUR_MS);
}

function refusal(answer: string, status?: number): PlatformFailure {
  const message =
    `The platform refused the login (${answer}). It is not tried again, so that the user is not locked out.` +
    ` Restart the workers with a valid ${LOGIN_SETTINGS}.`;
  return new PlatformFailure('denied', { code: LOGIN_REFUSED, message }, status);
}

function unavailable(answer: string, status?: number, retryAfterMs?: number): PlatformFailure {
  const reason = { code: 'LOGIN-UNAVAILABLE', message: `The platform's login cannot be used just now (${answer}).` };
  return new PlatformFailure('outage', reason, status, retryAfterMs);
}

/** The reply's words are never passed on: they may quote the password, in any encoding. */
function failureOfLogin({ status, reason, retryAfterMs }: PlatformFailure): PlatformFailure {
  // Whatever became of the login, the call that needed it was not sent.
  if (status === undefined) return new PlatformFailure('outage', reason);
  const isVerdict = status >= 400 && status < 500 && !NO_VERDICT.includes(status);
  return isVerdict ? refusal(`status ${status}`, status) : unavailable(`status ${status}`, status, retryAfterMs);
}

/** A pause that doubles each time it starts, until it has not been needed for a while. */
class Pause {
  private lastsMs = 0;
  private until = -Infinity;

  constructor(private readonly firstMs: number) {}

  get isOver(): boolean {
    return performance.now() >= this.until;
  }

  start(leastMs = 0): void {
    const now = performance.now();
    this.lastsMs =
      now > this.until + 2 * LONGEST_PAUSE_MS ? this.firstMs : Math.min(2 * this.lastsMs, LONGEST_PAUSE_MS);
    this.until = now + Math.max(this.lastsMs, leastMs);
  }
}

/** Keeps one token for all the calls of a process. */
export class LoginAccess implements Access {
  readonly secrets: string[];
  private token: { header: string; renewAt: number } | undefined;
  private underWay: Promise<string> | undefined;
  private lastFailure: PlatformFailure | undefined;
  private readonly afterFailure = new Pause(250);
  /**
   * Limits how often a rejected token is replaced, or a route that rejects every token would cause a login per call.
   */
  private readonly afterReplacement = new Pause(2000);

  constructor(
    private readonly login: Login,
    private readonly wire: Wire,
  ) {
    this.secrets = [login.password];
  }

  async authorization(): Promise<string> {
    if (this.token && performance.now() < this.token.renewAt) return this.token.header;
    try {
      return await (this.underWay ??= this.renew().finally(() => (this.underWay = undefined)));
    } catch (error) {
      // A token that could not be renewed serves until the platform rejects it.
      if (this.token) return this.token.header;
      throw error;
    }
  }

  replace(rejected: string): boolean {
    if (rejected !== this.token?.header) return true;
    if (!this.afterReplacement.isOver) return false;
    this.afterReplacement.start();
    this.token = undefined;
    return true;
  }

  denialOf(rejection: PlatformFailure): PlatformFailure {
    return asDenial(rejection, 'the token that its login gave', LOGIN_SETTINGS);
  }

  private async renew(): Promise<string> {
    const { lastFailure } = this;
    if (lastFailure && (lastFailure.reason.code === LOGIN_REFUSED || !this.afterFailure.isOver)) throw lastFailure;
    try {
      const askedAt = performance.now();
      const reply = await this.wire
        .exchange(LOGIN_PATH, { method: 'POST', body: { ...this.login }, timeoutMs: TIMEOUT_MS })
        .catch((error: PlatformFailure) => Promise.reject(failureOfLogin(error)));
      return this.keep(reply.body, askedAt);
    } catch (error) {
      this.lastFailure = error as PlatformFailure;
      this.afterFailure.start(this.lastFailure.retryAfterMs);
      throw error;
    }
  }

  private keep(reply: Json | undefined, askedAt: number): string {
    const token = textAt(reply, 'accessToken')?.trim();
    // An answer that is not JSON comes from a proxy or a maintenance page, and says nothing of the password.
    if (!isObject(reply)) throw unavailable('its answer is not JSON');
    if (!token || /[^ -~]/.test(token)) throw refusal('its answer has no token');
    const bare = token.replace(/^Bearer +/i, '');
    const type = /^\w+$/.exec(textAt(reply, 'tokenType') ?? '')?.[0] ?? 'Bearer';
    if (this.secrets.push(bare) > TOKENS_REMEMBERED) this.secrets.splice(1, 1);
    const renewAt = askedAt + lifetimeMs(textAt(reply, 'expiresIn')) * RENEWED_AT_SHARE_OF_LIFE;
    this.token = { header: `${type} ${bare}`, renewAt };
    return this.token.header;
  }
}
