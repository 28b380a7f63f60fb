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
  /** The key, password and tokens, which are removed from every reply. */
  readonly secrets: readonly string[];
  /** The value of the `Authorization` header. Rejects only with a failure that says that nothing was sent. */
  authorization(): Promise<string>;
  /** Call this when the platform has rejected a header. Returns whether the next call will have a new one. */
  replace(rejected: string): boolean;
  /** Turns a rejection that a new header did not mend into a failure that names the setting to change. */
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
