import { unescape } from 'node:querystring';

export interface Proxy {
  /** The variable that names it. Messages give this, and nothing of its value. */
  setting: string;
  url: URL;
  /** The value of `Proxy-Authorization`. */
  authorization?: string;
}

/** Parsed by hand, since `URL` misreads `DOMAIN\user`, and a password that has a `/`, `?` or `#`. */
const PARTS = /^(?:([a-z][a-z\d+]*):\/\/)?(?:(.*)@)?([\w.-]+|\[[\da-f:.]+\])(?::(\d+))?\/?$/i;
const CURL_PORTS = { http: '1080', https: '443' };

/** Reads `[scheme://][user[:password]@]host[:port]`. An error does not quote it, since it may hold a password. */
export function readProxy(setting: string, text: string): Proxy {
  const [, written = 'http', user, host = '', port] = PARTS.exec(text) ?? [];
  const scheme = written.toLowerCase();
  if (scheme !== 'http' && scheme !== 'https') {
    throw new Error(`${setting} must name an http or https proxy. SOCKS and other kinds cannot be used.`);
  }
  const origin = `${scheme}://${host}:${port ?? CURL_PORTS[scheme]}`;
  if (!URL.canParse(origin) || user?.includes('://')) {
    throw new Error(
      `${setting} must be a proxy's address, such as http://proxy.example.com:8080 or ` +
        'http://user:password@proxy.example.com:8080, with no quotes and no path. A PAC file cannot be used.',
    );
  }
  const pair = user && unescape(user.includes(':') ? user : `${user}:`);
  return { setting, url: new URL(origin), authorization: pair && `Basic ${Buffer.from(pair).toString('base64')}` };
}
