import type { Request } from 'express';
import { LOCAL_USER, type Caller } from '../access';
import { hashOfKey, type Keys } from '../keys';
import { rateLimit } from './rate-limit';
import { Refused } from './refusal';

export interface GateOptions {
  /** The address that the API listens on. */
  host: string;
  /** Whether the platform is the sandbox. Undefined while that is not known. */
  isSandbox: () => Promise<boolean | undefined>;
  /** A key that lasts as long as the process, for the demo. */
  ownKey?: string;
  /** Calls a second, for each key. */
  rateLimit: number;
}

export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

/** Decides who is calling. */
export class Gate {
  private readonly countCall;

  constructor(
    private readonly keys: Keys,
    private readonly options: GateOptions,
  ) {
    this.countCall = rateLimit(options.rateLimit);
  }

  async keysRequired(): Promise<boolean> {
    const { host, isSandbox } = this.options;
    return !isLoopback(host) || (await isSandbox()) !== true || (await this.keys.anyAdded());
  }

  async callerOf(request: Request, isPublic: boolean): Promise<Caller> {
    const isForeign = comesFromElsewhere(request);
    // A public route needs no caller. Skipping the keys also lets a health probe answer while the store is down.
    if (isPublic && !isForeign) return LOCAL_USER;
    if (await this.keysRequired()) return isPublic ? LOCAL_USER : this.holderOf(keyIn(request));
    if (!isForeign) return LOCAL_USER;
    const message = 'Without keys, this service answers only on a loopback name, and no page of another origin.';
    throw new Refused(403, 'FOREIGN-ORIGIN', message);
  }

  private async holderOf(key: string): Promise<Caller> {
    if (!key) throw unknownCaller('Send a Perilflow key in Authorization.');
    const { ownKey } = this.options;
    // Hashes are compared, so that the time it takes says nothing of the key.
    const holder = ownKey && hashOfKey(key) === hashOfKey(ownKey) ? LOCAL_USER : await this.keys.find(key);
    if (!holder) throw unknownCaller('This is not a Perilflow key, or it has been revoked.');
    await this.countCall(holder);
    return holder;
  }
}

const keyIn = (request: Request) => (request.get('authorization') ?? '').replace(/^Bearer(\s+|$)/i, '');

const unknownCaller = (fault: string) =>
  new Refused(401, 'AUTHORIZATION-401', `${fault} "perilflow keys add" makes one.`);

/**
 * Whether a request comes from another site's page. Any page can call loopback, and by DNS rebinding read the answer.
 */
function comesFromElsewhere(request: Request): boolean {
  const [host = '', origin, site] = ['host', 'origin', 'sec-fetch-site'].map((name) => request.get(name));
  if (!isLoopback(host.replace(/:\d+$/, ''))) return true;
  // A link that someone follows opens in a window of its own, which the linking page cannot read.
  const isLink = request.method === 'GET' && request.get('sec-fetch-dest') === 'document';
  const sameSite = site === undefined || site === 'same-origin' || site === 'none' || isLink;
  return !sameSite || (origin !== undefined && origin !== `http://${host}`);
}
