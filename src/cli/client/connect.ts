import { PerilflowClient } from '../../client';
import { Failure } from './failure';

/** Neither value is quoted in a message, since either may hold a secret. */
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
  return new PerilflowClient({ url, apiKey });
}
