import type { Proxy } from './proxy';

/** Why a connection was not made, and what mends it. It names settings, and no host or other value of theirs. */
export interface Diagnosis {
  /** An error's code, or the proxy's status. */
  detail: string;
  advice: string;
  /** The address that was called may itself be the mistake. */
  doubtsAddress?: boolean;
}

/** The end of a sentence that starts with the address or setting that was called. */
export const unreachableBy = ({ detail, advice }: Diagnosis): string => `cannot be reached (${detail}). ${advice}`;

/** No connection was made, so no byte of the request has left this machine. */
export class Unreachable extends Error {
  override readonly name = 'Unreachable';
  readonly code = 'UNREACHABLE';

  constructor(
    origin: string,
    readonly diagnosis: Diagnosis,
  ) {
    // The AWS SDK decides by a cause's code whether to try again.
    super(`${origin} ${unreachableBy(diagnosis)}`, { cause: { code: diagnosis.detail } });
  }

  /** The message, with the setting that the address came from if that may be wrong. */
  messageFor(addressSetting: string): string {
    return this.diagnosis.doubtsAddress ? `${this.message} Its address is set by ${addressSetting}.` : this.message;
  }
}

const UNTRUSTED = /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY)|CERT_UNTRUSTED|CERT_SIGNATURE|INVALID_CA/;
const TRUST_ADVICE =
  'Its certificate is from an authority that is not trusted, as when a proxy inspects TLS.' +
  " Set NODE_EXTRA_CA_CERTS to a file with that authority's root certificate.";
const OUT_OF_DATE = /CERT_(HAS_EXPIRED|NOT_YET_VALID)/;

/** Each error's cause in words, and whether it is typical of a network that needs a proxy. */
const CAUSES: [codes: RegExp, cause: string, mayNeedProxy?: true][] = [
  [/^ECONNREFUSED$/, 'Nothing takes connections at its port.'],
  [/^(ENOTFOUND|EAI_)/, "This machine's DNS does not find its name.", true],
  [/^E(NET|HOST)(UNREACH|DOWN)$/, 'This machine has no route to it.', true],
  [/^(EACCES|EPERM)$/, "This machine's firewall forbids the connection.", true],
  [/^ETIMEDOUT$/, 'The connection was not made in time.', true],
  [/^(ECONNRESET|ECONNABORTED|EPIPE)$/, 'The connection was cut while it was being set up.', true],
  [/ALTNAME/, 'Its certificate is for another name.'],
  [/^(ERR_SSL_|EPROTO$)/, 'No TLS connection could be agreed, as when https is used on a port for http.'],
  [/^HPE_/, 'It does not answer in HTTP.'],
];

function codeOf(error: unknown): string {
  const { code = 'no connection' } = error as NodeJS.ErrnoException;
  return code === 'UND_ERR_CONNECT_TIMEOUT' || code === 'ABORT_ERR' ? 'ETIMEDOUT' : code;
}

function adviceOnCertificate(code: string): string | undefined {
  if (UNTRUSTED.test(code)) return TRUST_ADVICE;
  return OUT_OF_DATE.test(code) ? "Its certificate is out of date, or this machine's clock is wrong." : undefined;
}

const causeOf = (code: string) => CAUSES.find(([codes]) => codes.test(code)) ?? [];
const orDirect = ({ setting }: Proxy) => `If it should not go through ${setting}, add its host to NO_PROXY.`;

/** A failure with the host that was called, directly or at the far end of a tunnel. */
export function diagnoseHost(error: unknown, protocol: string, proxy?: Proxy): Diagnosis {
  const detail = codeOf(error);
  const onCertificate = adviceOnCertificate(detail);
  if (onCertificate) return { detail, advice: onCertificate };
  const [, cause = 'The connection could not be set up.', mayNeedProxy] = causeOf(detail);
  const setting = protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const orProxy = `If your network needs a proxy for it, set ${setting}, and keep its host out of NO_PROXY.`;
  const advice = mayNeedProxy ? `${cause} ${proxy ? orDirect(proxy) : orProxy}` : cause;
  return { detail, advice, doubtsAddress: true };
}

/** A failure with the proxy itself, before it has answered. */
export function diagnoseProxy(error: unknown, { setting }: Proxy): Diagnosis {
  const detail = codeOf(error);
  const [, cause = 'It gave no answer.'] = causeOf(detail);
  const advice = adviceOnCertificate(detail) ?? `${cause} Check the scheme, host and port in ${setting}.`;
  return { detail, advice: `The proxy in ${setting} cannot be used. ${advice}` };
}

export const adviceOnLogin = (setting: string): string =>
  `Write ${setting} as http://user:password@host:port. If the proxy takes only NTLM or Kerberos,` +
  ` point ${setting} at a local relay that speaks them, such as Px.`;

/** The proxy's answer in place of a tunnel. Its page is never passed on, as it may quote the credentials. */
export function diagnoseRefusal(status: number, proxy: Proxy): Diagnosis {
  const { setting, authorization } = proxy;
  const detail = `status ${status} from the proxy`;
  if (status === 407) {
    const cause = authorization ? `The proxy refuses the user and password in ${setting}.` : 'The proxy wants a login.';
    return { detail, advice: `${cause} ${adviceOnLogin(setting)}` };
  }
  if (status >= 500) return { detail, advice: `The proxy cannot reach it. ${orDirect(proxy)}`, doubtsAddress: true };
  return {
    detail,
    advice: `The proxy does not allow it. Ask its administrator to allow this host and port. ${orDirect(proxy)}`,
  };
}
