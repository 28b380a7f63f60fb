import { createHash, randomBytes } from 'node:crypto';
import type { Journal, Table } from './journal';
import { checked, refuse } from './refusal';
import { loginSchema, type SandboxSettings } from './settings';

/**
 * Marks the sandbox's own tokens, so that an unknown one is refused and does not pass as a key, which may be anything.
 */
const TOKEN_PREFIX = 'sandbox-token-';

const turnAway = (message: string): never => refuse('AUTHORIZATION-401', message, 401);

/** A short hash to show in place of a secret, so that two can be told apart. */
export const masked = (secret: string): string =>
  `(hidden ${createHash('sha256').update(secret).digest('hex').slice(0, 8)})`;

/** Who may call: keys, and the tokens that logins were given. */
export class Access {
  private readonly tokens: Table<{ username: string; expiresAt: number }>;

  constructor(
    journal: Journal,
    private readonly settings: SandboxSettings,
    private readonly onlyKey?: string,
  ) {
    this.tokens = journal.table('tokens');
  }

  logIn(body: unknown): object {
    const { tenantName, username, password } = checked(loginSchema, body);
    const { logins, tokenSeconds } = this.settings;
    const isKnown = logins.some(
      (login) => login.tenantName === tenantName && login.username === username && login.password === password,
    );
    if (logins.length > 0 && !isKnown) turnAway('The sandbox has no login with this tenant, user name and password.');
    const accessToken = TOKEN_PREFIX + randomBytes(24).toString('hex');
    this.tokens.put(accessToken, { username, expiresAt: Date.now() + tokenSeconds * 1000 });
    return { accessToken, tokenType: 'Bearer', expiresIn: tokenSeconds };
  }

  /** Refuses a request whose Authorization header is no accepted key or live token. */
  admit(authorization: string): void {
    const { revokedKeys } = this.settings;
    const token = tokenIn(authorization);
    const isKnown = token.startsWith(TOKEN_PREFIX)
      ? token !== authorization && !revokedKeys.includes(token)
      : authorization !== '' && authorization === (this.onlyKey ?? authorization);
    if (!isKnown || revokedKeys.includes(authorization) || revokedKeys.includes(masked(authorization))) {
      turnAway('The Authorization header does not hold a key that the sandbox accepts.');
    }
    if (token.startsWith(TOKEN_PREFIX) && (this.tokens.get(token)?.expiresAt ?? 0) <= Date.now()) {
      turnAway('The token has lapsed. Log in again.');
    }
  }

  /** Unset for the sandbox's usual user. */
  userOf(authorization: string): string | undefined {
    const users = new Map(Object.entries(this.settings.users));
    return this.tokens.get(tokenIn(authorization))?.username ?? users.get(authorization);
  }
}

const tokenIn = (authorization: string): string => authorization.replace(/^Bearer /i, '');
