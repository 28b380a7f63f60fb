import { request, type Dispatcher } from 'undici';
import { wayOut } from '../network/http';
import type { PlatformClient } from './client';
import { failureOfConnection, failureOfReply, PlatformFailure } from './failure';

/** Follows the links in a job's log. Their queries are secrets, so no message here has more than an origin. */

const MOST_REDIRECTS = 5;
const SILENCE_TIMEOUT_MS = 120_000;

export interface LinkReply {
  status: number;
  /** Where the redirects ended. */
  url: URL;
  header(name: string): string | undefined;
  body: Dispatcher.ResponseData['body'];
}

/**
 * The link's path if it is on the platform and needs the tenant's key. A signed or foreign link must not get the key.
 */
export const keyedPathOf = (client: PlatformClient, link: string): string | undefined =>
  /X-Amz-Signature/i.test(link) ? undefined : client.pathOf(link, '/');

const unfollowed = (why: string) =>
  new PlatformFailure('refused', { code: 'BAD-LINK', message: `The link was not followed: ${why}.` });

function urlOf(link: string, base: URL | string): URL {
  const url = URL.canParse(link, String(base)) ? new URL(link, base) : undefined;
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:') throw unfollowed('it is no HTTP address');
  if (base instanceof URL && base.protocol === 'https:' && url.protocol === 'http:') {
    throw unfollowed('it redirects from HTTPS to HTTP');
  }
  return url;
}

/** Lets go of a reply's connection, without reading the rest. */
export const drop = ({ body }: Pick<LinkReply, 'body'>): void => void body.on('error', () => undefined).destroy();

/** Gives a successful reply, whose body the caller must read or drop. */
export async function openLink(
  client: PlatformClient,
  link: string,
  { headers, signal }: { headers?: Record<string, string>; signal?: AbortSignal } = {},
): Promise<LinkReply> {
  const path = URL.canParse(link) ? undefined : client.pathOf(link, '/');
  let url = urlOf(path === undefined ? link : client.urlOf(path), client.origin);
  // Once a redirect has left the platform, the key is never sent again: another host must not choose what it reads.
  for (let redirects = 0, hasKey = true; redirects <= MOST_REDIRECTS; redirects++) {
    hasKey &&= keyedPathOf(client, url.href) !== undefined;
    const own = { 'user-agent': 'perilflow', ...headers, ...(hasKey && (await client.keyHeaders())) };
    const { origin } = url;
    const timeouts = { headersTimeout: SILENCE_TIMEOUT_MS, bodyTimeout: SILENCE_TIMEOUT_MS };
    const reply = await request(url, { headers: own, signal, ...timeouts, dispatcher: wayOut() }).catch(
      (error: unknown) => Promise.reject(failureOfConnection(error, origin)),
    );
    const header = (name: string) => [reply.headers[name]].flat()[0];
    const [status, location] = [reply.statusCode, header('location')];
    if (status < 300) return { status, url, header, body: reply.body };
    drop(reply);
    // A 401 from a link says nothing about the tenant's key, so report it as a 403, which does not hold the batch.
    if (status >= 400 || location === undefined) {
      throw failureOfReply(status === 401 ? 403 : status, '', undefined, header('retry-after'));
    }
    url = urlOf(location, url);
  }
  throw unfollowed(`it redirects more than ${MOST_REDIRECTS} times`);
}
