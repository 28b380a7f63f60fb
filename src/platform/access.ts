import { asDenial, type PlatformFailure } from './failure';

export interface Login {
  tenantName: string;
  username: string;
  password: string;
}

export type Credential = { apiKey: string } | { login: Login };

export const SANDBOX_CREDENTIAL: Credential = { apiKey: 'sandbox' };
export const LOGIN_SETTINGS = 'RISK_MODELER_TENANT_NAME, RISK_MODELER_USERNAME and RISK_MODELER_PASSWORD';
export const NO_CREDENTIAL = `Set RISK_MODELER_API_KEY: a worker needs the key of the tenant at RISK_MODELER_BASE_URL. To log in without a key, set ${LOGIN_SETTINGS}.`;

/** How a client proves who it is. */
export interface Access {
  /** What no reply may pass on. */
  readonly secrets: readonly string[];
  /** The value of the `Authorization` header. Rejects only with a failure that says that nothing was sent. */
  authorization(): Promise<string>;
  /** The platform has rejected this header. Says whether the next call will have another. */
  replace(rejected: string): boolean;
  /** A rejection that stands, in words that name the setting which mends it. */
  denialOf(rejection: PlatformFailure): PlatformFailure;
}

export function keyAccess(apiKey: string): Access {
  return {
    secrets: [apiKey.replace(/^Bearer\s+/i, '')],
    authorization: () => Promise.resolve(apiKey),
    replace: () => false,
    denialOf: (rejection) => asDenial(rejection, "the tenant's key", 'RISK_MODELER_API_KEY'),
  };
}
