import { request } from 'undici';
import type { Json } from '../batch/json';
import { wayOut } from '../network/http';
import { PlatformClock } from './clock';
import { failureOfConnection, failureOfReply, PlatformFailure } from './failure';

export interface Message {
  method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  headers?: Record<string, string>;
  body?: Json;
  timeoutMs: number;
  signal?: AbortSignal;
  /** What to take out of the reply, since an error page may quote the request. */
  secrets?: readonly string[];
}

export interface Reply {
  status: number;
  body: Json | undefined;
  location: string | undefined;
}

const MOST_REDIRECTS = 3;
/** Shorter secrets are not removed from replies, since they could match ordinary text. */
const SHORTEST_SECRET = 8;

function without(secrets: readonly string[], text: string): string {
  return secrets.reduce(
    (rest, secret) => (secret.length < SHORTEST_SECRET ? rest : rest.replaceAll(secret, '[a secret]')),
    text,
  );
}

/** Looks for the secrets in each string once its escapes have been undone. */
function parseJson(text: string, secrets: readonly string[]): Json | undefined {
  const revive = (_: string, value: unknown) => (typeof value === 'string' ? without(secrets, value) : value);
  try {
    return JSON.parse(text, text.includes('\\') ? revive : undefined) as Json;
  } catch {
    return undefined;
  }
}

/** HTTP to the platform's origin, and to no other. */
export class Wire {
  readonly origin: string;
  readonly clock = new PlatformClock();
  private readonly prefix: string;

  constructor(baseUrl: string) {
    const { origin, pathname } = new URL(baseUrl);
    this.origin = origin;
    this.prefix = pathname.replace(/\/+$/, '');
  }

  /** Rejects with a `PlatformFailure`, or with the reason of the message's signal. */
  async exchange(firstPath: string, message: Message): Promise<Reply> {
    const { method, secrets = [] } = message;
    for (let path = firstPath, redirects = 0; ; redirects++) {
      const { status, location, retryAfter, raw } = await this.sendOnce(path, message);
      const text = without(secrets, raw);
      const body = parseJson(text, secrets);
      if (status < 300) return { status, body, location };
      if (status >= 400)
        throw failureOfReply(status, body === undefined ? text : JSON.stringify(body), body, retryAfter);
      // "See other" after a POST names what it made.
      if (status === 303 && method === 'POST') return { status, body, location };
      const next = location === undefined ? undefined : this.pathOf(location, path);
      if (next === undefined || redirects === MOST_REDIRECTS || (method !== 'GET' && status < 307)) {
        const where = next === undefined ? 'away from its own origin' : 'in a way that is not safe to follow';
        const reason = { code: 'REDIRECT', message: `The platform redirected ${where}.` };
        throw new PlatformFailure('refused', reason, status);
      }
      path = next;
    }
  }

  /** The path of a URL that the platform gave, or nothing if it leads to another origin. */
  pathOf(url: string, from: string): string | undefined {
    const base = this.urlOf(from);
    // `platform/...` is meant from the root, although it lacks the first slash.
    const written = url.trim().replace(/^(?=(platform|riskmodeler)\/)/, '/');
    const { origin, pathname, search } = URL.canParse(written, base) ? new URL(written, base) : new URL('about:blank');
    if (origin !== this.origin) return undefined;
    return (pathname.startsWith(`${this.prefix}/`) ? pathname.slice(this.prefix.length) : pathname) + search;
  }

  urlOf(path: string): string {
    return this.origin + this.prefix + path;
  }

  /** Uses undici's `request`, since `fetch` takes several times the CPU. It follows no redirects. */
  private async sendOnce(path: string, { method, headers, body, timeoutMs, signal }: Message) {
    try {
      const sentAt = Date.now();
      const reply = await request(this.urlOf(path), {
        method,
        headers: {
          accept: 'application/json',
          'user-agent': 'perilflow',
          ...(body !== undefined && { 'content-type': 'application/json' }),
          ...headers,
        },
        body: JSON.stringify(body),
        headersTimeout: timeoutMs,
        bodyTimeout: timeoutMs,
        signal,
        dispatcher: wayOut(),
      });
      const header = (name: string) => [reply.headers[name]].flat()[0];
      this.clock.observe(header('date'), sentAt, Date.now());
      const raw = await reply.body.text();
      return { status: reply.statusCode, location: header('location'), retryAfter: header('retry-after'), raw };
    } catch (error) {
      signal?.throwIfAborted();
      throw failureOfConnection(error, this.origin, 'RISK_MODELER_BASE_URL');
    }
  }
}
