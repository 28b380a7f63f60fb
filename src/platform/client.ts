import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { Json } from '../batch/json';
import { keyAccess, type Access, type Credential } from './access';
import type { PlatformClock } from './clock';
import { MISSING_RESOURCE_GROUP, PlatformFailure } from './failure';
import { LoginAccess } from './login';
import { entitlementPath, ENTITLEMENTS, usualGroupIn } from './resource-group';
import { Wire, type Message, type Reply } from './wire';

export type { Reply };
export type Method = Message['method'];

export type Tenant = Credential & {
  baseUrl: string;
  /** Looked up if it is not given. */
  resourceGroupId?: string;
};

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
  /** Runs when its turn has come, which can be minutes later, and after any login. */
  beforeSend?: () => Promise<void>;
}

const CALLS_AT_ONCE = 16;
export const SUBMIT_TIMEOUT_MS = 120_000;
const TIMEOUT_MS = { submit: SUBMIT_TIMEOUT_MS, status: 30_000, other: 60_000 };
/** A key in force may read at least one of these. */
export const KEY_PROBES = ['/platform/riskdata/v1/jobs?limit=1', '/riskmodeler/v1/workflows?limit=1'] as const;
const KEY_PROBE_LASTS_MS = 1000;
const LONGEST_DENIAL_MS = 5 * 60_000;
const TOKEN_REJECTED = { code: 'TOKEN-REJECTED', message: 'The login token was rejected, and is being renewed.' };

export type Reader = Pick<PlatformClient, 'get'>;

/** The one way to the platform. It sends the tenant's key or login to the configured origin and nowhere else. */
export class PlatformClient {
  readonly origin: string;
  readonly clock: PlatformClock;
  private readonly wire: Wire;
  private readonly access: Access;
  /** Each purpose has its own limit, so that slow polls never keep a submit or a cancel waiting. */
  private readonly limits = {
    submit: pLimit(CALLS_AT_ONCE),
    status: pLimit(CALLS_AT_ONCE),
    other: pLimit(CALLS_AT_ONCE),
  };
  /** By `performance.now()`, which nobody can set back. */
  private quietUntil = 0;
  /** Each submit that is sent leaves a record, and a key can stay revoked for days, so a denial stands for a while. */
  private denial: { failure: PlatformFailure; lastsMs: number; until: number } | undefined;
  /** When a submit's token was first rejected, since one last succeeded. */
  private submitRejectedAt: number | undefined;
  private keyProbe: { at: number; authorization: string; rejection: Promise<PlatformFailure | undefined> } | undefined;
  private throttledInARow = 0;
  private resourceGroupId: string | undefined;
  private groupSearch: Promise<string | undefined> | undefined;

  constructor(
    tenant: Tenant,
    private readonly meter: PlatformMeter,
  ) {
    this.wire = new Wire(tenant.baseUrl);
    this.origin = this.wire.origin;
    this.clock = this.wire.clock;
    this.access = 'login' in tenant ? new LoginAccess(tenant.login, this.wire) : keyAccess(tenant.apiKey);
    this.resourceGroupId = tenant.resourceGroupId;
  }

  async get(path: string, call: Call = {}): Promise<Json | undefined> {
    return (await this.send('GET', path, call)).body;
  }

  /** Rejects with a `PlatformFailure`, or with the reason of the call's signal. */
  async send(method: Method, path: string, call: Call = {}): Promise<Reply> {
    if (method !== 'GET') await this.findResourceGroup();
    const hadGroup = this.resourceGroupId !== undefined;
    return this.sendInTurn(method, path, call).catch(async (error: unknown) => {
      // A read goes without the group until that is known, unless the platform insists.
      const lacksGroup = error instanceof PlatformFailure && error.reason.code === MISSING_RESOURCE_GROUP;
      if (method !== 'GET' || hadGroup || !lacksGroup || !(await this.findResourceGroup())) throw error;
      return this.sendInTurn(method, path, call);
    });
  }

  /** The path of a URL that the platform gave, or nothing if it leads to another origin. */
  pathOf(url: string, from: string): string | undefined {
    return this.wire.pathOf(url, from);
  }

  urlOf(path: string): string {
    return this.wire.urlOf(path);
  }

  /** For a file on the platform's own origin, which is too large to be read as a reply. */
  async keyHeaders(): Promise<Record<string, string>> {
    return this.headersWith(await this.access.authorization());
  }

  private headersWith(authorization: string): Record<string, string> {
    return { authorization, ...(this.resourceGroupId && { 'x-rms-resource-group-id': this.resourceGroupId }) };
  }

  private sendInTurn(method: Method, path: string, call: Call): Promise<Reply> {
    const { purpose = 'other' } = call;
    return this.limits[purpose](async () => {
      await this.whenAllowed(call.withdraw ?? call.signal);
      if (purpose === 'submit' && this.denial && performance.now() < this.denial.until) throw this.denial.failure;
      try {
        const reply = await this.sendAuthorized(method, path, call);
        this.throttledInARow = 0;
        if (purpose === 'submit') this.denial = this.submitRejectedAt = undefined;
        this.meter.call(purpose, 'ok');
        return reply;
      } catch (error) {
        if (error instanceof PlatformFailure) this.noteFailure(error, purpose);
        throw error;
      }
    });
  }

  /** A call whose token is rejected is sent once more, with a new one. */
  private async sendAuthorized(method: Method, path: string, call: Call, isRepeat = false): Promise<Reply> {
    const authorization = await this.access.authorization();
    const authorizedAt = performance.now();
    call.withdraw?.throwIfAborted();
    await call.beforeSend?.();
    try {
      return await this.exchange(method, path, authorization, call);
    } catch (error) {
      if (!(error instanceof PlatformFailure)) throw error;
      // How a revoked key is answered is not known, so a 403 may be one.
      const failure = (error.kind === 'forbidden' && (await this.probeKey(authorization))) || error;
      if (failure === error && error.kind !== 'rejected') throw error;
      const denial = this.access.denialOf(failure);
      if (isRepeat || !this.access.replace(authorization)) throw denial;
      if (call.purpose !== 'submit') return this.sendAuthorized(method, path, call, true);
      // The rejection may have spent a submit's request id. So its activity repeats it, under a new claim and a new id.
      const isFirstToken = authorizedAt <= (this.submitRejectedAt ??= performance.now());
      throw isFirstToken ? new PlatformFailure('hiccup', TOKEN_REJECTED, failure.status) : denial;
    }
  }

  private exchange(method: Method, path: string, authorization: string, call: Call = {}): Promise<Reply> {
    const { body, requestId, signal, purpose = 'other' } = call;
    const headers = { ...this.headersWith(authorization), ...(requestId && { 'x-rms-requestid': requestId }) };
    const { secrets } = this.access;
    return this.wire.exchange(path, { method, headers, body, signal, secrets, timeoutMs: TIMEOUT_MS[purpose] });
  }

  /** Gives the platform's answer if it lets the key or token read nothing at all. */
  private probeKey(authorization: string): Promise<PlatformFailure | undefined> {
    const ask = async () => {
      let rejection: PlatformFailure | undefined;
      for (const path of KEY_PROBES) {
        const answer: unknown = await this.exchange('GET', path, authorization).catch((error: unknown) => error);
        if (!(answer instanceof PlatformFailure && ['rejected', 'forbidden'].includes(answer.kind))) return undefined;
        rejection = answer;
      }
      return rejection;
    };
    const at = performance.now();
    if (this.keyProbe?.authorization !== authorization || at - this.keyProbe.at > KEY_PROBE_LASTS_MS) {
      this.keyProbe = { at, authorization, rejection: ask() };
    }
    return this.keyProbe.rejection;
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

  /** Gives nothing if the tenant will not say: the platform then refuses what needs a group, in its own words. */
  async findResourceGroup(): Promise<string | undefined> {
    if (this.resourceGroupId) return this.resourceGroupId;
    try {
      this.groupSearch ??= this.askForResourceGroup().finally(() => (this.groupSearch = undefined));
      return (this.resourceGroupId = await this.groupSearch);
    } catch (error) {
      // The call that needed it was never sent.
      if (!(error instanceof PlatformFailure) || error.kind === 'denied') throw error;
      throw new PlatformFailure('outage', error.reason, error.status);
    }
  }

  private async askForResourceGroup(): Promise<string | undefined> {
    for (const entitlement of ENTITLEMENTS) {
      try {
        const id = usualGroupIn(
          (await this.sendInTurn('GET', `${entitlementPath(entitlement)}/resourcegroups`, {})).body,
        );
        if (id) return id;
      } catch (error) {
        if (!(error instanceof PlatformFailure) || !(error.isFinal || error.kind === 'denied')) throw error;
        // A key that is in force may still be kept from this one route.
        if (error.kind === 'denied' && (await this.probeKey(await this.access.authorization()))) throw error;
      }
    }
    return undefined;
  }
}
