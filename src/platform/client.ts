import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { Agent, request } from 'undici';
import { listAt, textAt, valueAt, type Json } from '../batch/json';
import { PlatformClock } from './clock';
import { asDenial, failureOfConnection, failureOfReply, PlatformFailure } from './failure';

export interface Tenant {
  baseUrl: string;
  apiKey: string;
  /** Looked up if it is not given. */
  resourceGroupId?: string;
}

export type Purpose = 'submit' | 'status' | 'other';

/** Told of what the platform code does, for metrics. */
export interface PlatformMeter {
  call(purpose: Purpose, result: string): void;
  /** How long a job had been over when we learnt of it. */
  lag(seconds: number): void;
}

export interface Call {
  body?: Json;
  requestId?: string;
  purpose?: Purpose;
  signal?: AbortSignal;
  /** Gives the call up while it waits for its turn, but not once it is sent. */
  withdraw?: AbortSignal;
  /** Runs when its turn has come, which can be minutes later. */
  beforeSend?: () => Promise<void>;
}

export interface Reply {
  status: number;
  body: Json | undefined;
  location: string | undefined;
}

interface Message {
  method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  headers: Record<string, string>;
  body: string | undefined;
}

const CALLS_AT_ONCE = 16;
export const SUBMIT_TIMEOUT_MS = 120_000;
const TIMEOUT_MS = { submit: SUBMIT_TIMEOUT_MS, status: 30_000, other: 60_000 };
const MOST_REDIRECTS = 3;
const ENTITLEMENTS = ['RI-RISKMODELER', 'RI-UNDERWRITEIQ'];
/** A key in force may read at least one of these. */
const KEY_PROBES = ['/platform/riskdata/v1/jobs?limit=1', '/riskmodeler/v1/workflows?limit=1'];
const KEY_PROBE_LASTS_MS = 1000;
const LONGEST_DENIAL_MS = 5 * 60_000;

/** `clean` sees each string once its escapes have been undone. */
function parseJson(text: string, clean: (value: string) => string): Json | undefined {
  const revive = (_: string, value: unknown) => (typeof value === 'string' ? clean(value) : value);
  try {
    return JSON.parse(text, text.includes('\\') ? revive : undefined) as Json;
  } catch {
    return undefined;
  }
}

/** The one way to the platform. It sends the tenant's key to the configured origin and nowhere else. */
export class PlatformClient {
  readonly origin: string;
  readonly clock = new PlatformClock();
  private readonly prefix: string;
  /** Apart, so that slow polls never keep a submit or a cancel waiting. */
  private readonly limits = {
    submit: pLimit(CALLS_AT_ONCE),
    status: pLimit(CALLS_AT_ONCE),
    other: pLimit(CALLS_AT_ONCE),
  };
  private readonly agent = new Agent();
  /** By `performance.now()`, which nobody can set back. */
  private quietUntil = 0;
  /** Each submit that is sent leaves a record, and a key can stay revoked for days, so a denial stands for a while. */
  private denial: { failure: PlatformFailure; lastsMs: number; until: number } | undefined;
  private keyProbe: { at: number; denial: Promise<PlatformFailure | undefined> } | undefined;
  private throttledInARow = 0;
  private resourceGroup: Promise<string | undefined> | undefined;

  constructor(
    private readonly tenant: Tenant,
    private readonly meter: PlatformMeter,
  ) {
    const { origin, pathname } = new URL(tenant.baseUrl);
    this.origin = origin;
    this.prefix = pathname.replace(/\/+$/, '');
  }

  async get(path: string, call: Call = {}): Promise<Json | undefined> {
    return (await this.send('GET', path, call)).body;
  }

  /** Rejects with a `PlatformFailure`, or with the reason of the call's signal. */
  async send(method: Message['method'], path: string, call: Call = {}): Promise<Reply> {
    const resourceGroup = method === 'GET' ? this.tenant.resourceGroupId : await this.findResourceGroup();
    const headers = {
      ...this.headersFor(resourceGroup),
      ...(call.requestId && { 'x-rms-requestid': call.requestId }),
      ...(call.body !== undefined && { 'content-type': 'application/json' }),
    };
    const { purpose = 'other', signal } = call;
    return this.limits[purpose](async () => {
      await this.whenAllowed(call.withdraw ?? signal);
      if (purpose === 'submit' && this.denial && performance.now() < this.denial.until) throw this.denial.failure;
      call.withdraw?.throwIfAborted();
      await call.beforeSend?.();
      try {
        const reply = await this.exchange(path, { method, headers, body: JSON.stringify(call.body) }, purpose, signal);
        this.throttledInARow = 0;
        if (purpose === 'submit') this.denial = undefined;
        this.meter.call(purpose, 'ok');
        return reply;
      } catch (error) {
        if (!(error instanceof PlatformFailure)) throw error;
        // How a revoked key is answered is not known, so a 403 may be one.
        const failure = (error.kind === 'forbidden' && (await this.probeKey())) || error;
        this.noteFailure(failure, purpose);
        throw failure;
      }
    });
  }

  /** The path of a URL that the platform gave, or nothing if it leads to another origin. */
  pathOf(url: string, from: string): string | undefined {
    const base = this.origin + this.prefix + from;
    // `platform/...` is meant from the root, although it lacks the first slash.
    const written = url.trim().replace(/^(?=(platform|riskmodeler)\/)/, '/');
    const { origin, pathname, search } = URL.canParse(written, base) ? new URL(written, base) : new URL('about:blank');
    if (origin !== this.origin) return undefined;
    return (pathname.startsWith(`${this.prefix}/`) ? pathname.slice(this.prefix.length) : pathname) + search;
  }

  private headersFor(resourceGroup: string | undefined): Message['headers'] {
    return {
      accept: 'application/json',
      'user-agent': 'perilflow',
      authorization: this.tenant.apiKey,
      ...(resourceGroup && { 'x-rms-resource-group-id': resourceGroup }),
    };
  }

  /** Gives a denial if the platform lets the key read nothing at all. */
  private probeKey(): Promise<PlatformFailure | undefined> {
    const ask = async () => {
      const message = {
        method: 'GET',
        headers: this.headersFor(this.tenant.resourceGroupId),
        body: undefined,
      } as const;
      let denial: PlatformFailure | undefined;
      for (const path of KEY_PROBES) {
        const answer: unknown = await this.exchange(path, message, 'other').catch((error: unknown) => error);
        if (!(answer instanceof PlatformFailure && ['denied', 'forbidden'].includes(answer.kind))) return undefined;
        denial = answer.kind === 'denied' ? answer : asDenial(answer);
      }
      return denial;
    };
    const now = performance.now();
    if (!this.keyProbe || now - this.keyProbe.at > KEY_PROBE_LASTS_MS) this.keyProbe = { at: now, denial: ask() };
    return this.keyProbe.denial;
  }

  private async exchange(firstPath: string, message: Message, purpose: Purpose, stop?: AbortSignal): Promise<Reply> {
    for (let path = firstPath, redirects = 0; ; redirects++) {
      const { status, location, retryAfter, text } = await this.sendOnce(path, message, TIMEOUT_MS[purpose], stop);
      const body = parseJson(text, (value) => this.withoutKey(value));
      if (status < 300) return { status, body, location };
      if (status >= 400) throw failureOfReply(status, text, body, retryAfter);
      // "See other" after a POST names what it made.
      if (status === 303 && message.method === 'POST') return { status, body, location };
      const next = location === undefined ? undefined : this.pathOf(location, path);
      if (next === undefined || redirects === MOST_REDIRECTS || (message.method !== 'GET' && status < 307)) {
        const where = next === undefined ? 'away from its own origin' : 'in a way that is not safe to follow';
        throw new PlatformFailure(
          'refused',
          { code: 'REDIRECT', message: `The platform redirected ${where}.` },
          status,
        );
      }
      path = next;
    }
  }

  /** Not `fetch`, which costs several times as much. This follows no redirect by itself. */
  private async sendOnce(path: string, message: Message, timeoutMs: number, signal?: AbortSignal) {
    try {
      const timeouts = { headersTimeout: timeoutMs, bodyTimeout: timeoutMs };
      const sentAt = Date.now();
      const reply = await request(this.origin + this.prefix + path, {
        ...message,
        ...timeouts,
        signal,
        dispatcher: this.agent,
      });
      const header = (name: string) => [reply.headers[name]].flat()[0];
      this.clock.observe(header('date'), sentAt, Date.now());
      const text = this.withoutKey(await reply.body.text());
      return { status: reply.statusCode, location: header('location'), retryAfter: header('retry-after'), text };
    } catch (error) {
      signal?.throwIfAborted();
      throw failureOfConnection(error, this.origin);
    }
  }

  /** An error page may quote the request's headers. A very short key could be part of honest text, and is no secret. */
  private withoutKey(text: string): string {
    const secret = this.tenant.apiKey.replace(/^Bearer\s+/i, '');
    return secret.length < 8 ? text : text.replaceAll(secret, '[the tenant key]');
  }

  private noteFailure(failure: PlatformFailure, purpose: Purpose): void {
    this.meter.call(purpose, failure.kind);
    const now = performance.now();
    if (failure.kind === 'denied' && purpose === 'submit' && now >= (this.denial?.until ?? 0)) {
      const lastsMs = Math.min(2 * (this.denial?.lastsMs ?? 250), LONGEST_DENIAL_MS);
      this.denial = { failure, lastsMs, until: now + lastsMs };
    }
    // Calls that were already under way say nothing new about the limit.
    if (failure.kind !== 'throttled' || (now < this.quietUntil && failure.retryAfterMs === undefined)) return;
    const pause = failure.retryAfterMs ?? Math.min(500 * 2 ** this.throttledInARow++, 30_000);
    this.quietUntil = Math.max(this.quietUntil, now + pause);
  }

  /** The rate limit is the tenant's, so one 429 holds back every call of this worker. */
  private async whenAllowed(signal?: AbortSignal): Promise<void> {
    while (performance.now() < this.quietUntil) await sleep(this.quietUntil - performance.now(), undefined, { signal });
  }

  private async findResourceGroup(): Promise<string | undefined> {
    if (this.tenant.resourceGroupId) return this.tenant.resourceGroupId;
    try {
      const found = await (this.resourceGroup ??= this.askForResourceGroup());
      if (found === undefined) this.resourceGroup = undefined;
      return found;
    } catch (error) {
      this.resourceGroup = undefined;
      // The call that needed it was never sent.
      if (!(error instanceof PlatformFailure) || error.kind === 'denied') throw error;
      throw new PlatformFailure('outage', error.reason, error.status);
    }
  }

  /** Gives nothing if the tenant will not say: the platform then refuses what needs a group, in its own words. */
  private async askForResourceGroup(): Promise<string | undefined> {
    for (const entitlement of ENTITLEMENTS) {
      const reply = await this.get(`/platform/tenantdata/v1/entitlements/${entitlement}/resourcegroups`).catch(
        async (error: unknown) => {
          if (!(error instanceof PlatformFailure)) throw error;
          if (error.isFinal || (error.kind === 'denied' && !(await this.probeKey()))) return undefined;
          throw error;
        },
      );
      const groups = listAt(reply);
      const chosen = groups.find((group) => [true, 'true'].includes(valueAt(group, 'default') as string));
      const id = textAt(chosen ?? (groups.length === 1 ? groups[0] : undefined), 'resourceGroupId');
      if (id) return id;
    }
    return undefined;
  }
}
