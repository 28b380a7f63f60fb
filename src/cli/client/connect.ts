import { PerilflowClient } from '../../client';
import type * as http from '../../network/http';
import { networkProblem } from '../../network/settings';
import { Failure } from './failure';

/** Loaded by the first call, which a command that needs no server never makes. */
const fetchOut: typeof http.fetchOut = (url, init) =>
  (require('../../network/http') as typeof http).fetchOut(url, init);

/**
 * Whether Node's own `fetch`, which loads faster, will do. Not with HTTP_PROXY set: Node may send even loopback there.
 */
const isPlainlyLocal = (url: string | undefined): boolean =>
  (!url || /^http:\/\/(localhost|127\.0\.0\.1):/.test(url)) && !process.env.HTTP_PROXY && !process.env.http_proxy;

/** A client for PERILFLOW_URL and PERILFLOW_API_KEY. Errors quote neither value, since either may hold a secret. */
export function connect(): PerilflowClient {
  const url = process.env.PERILFLOW_URL?.trim() || undefined;
  const apiKey = process.env.PERILFLOW_API_KEY?.trim().replace(/^Bearer\s+/i, '') || undefined;
  if (url !== undefined && !(/^https?:\/\/[^\s@?#]+$/i.test(url) && URL.canParse(url))) {
    const message = 'PERILFLOW_URL must be an address such as http://127.0.0.1:8080, with no user name or query.';
    throw new Failure('BAD-SETTING', message);
  }
  if (apiKey !== undefined && !/^[!#-&(-~]+$/.test(apiKey)) {
    const message = 'PERILFLOW_API_KEY holds a space, a quote or another character that no key has. Copy it again.';
    throw new Failure('BAD-SETTING', message);
  }
  const problem = networkProblem();
  if (problem) throw new Failure('BAD-SETTING', problem);
  return new PerilflowClient({ url, apiKey, fetch: isPlainlyLocal(url) ? undefined : fetchOut });
}
