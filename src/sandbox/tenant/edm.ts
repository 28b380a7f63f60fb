import type { Journal, Table } from '../journal';
import { notFound } from '../refusal';

export interface Named {
  id: number;
  name: string;
}

export interface Entity extends Named {
  number: string;
}

export interface Portfolio extends Entity {
  geocoded: boolean;
}

export interface Cedant {
  cedantId: string;
  cedantName: string;
}

export interface Lob {
  lobId: number;
  lobName: string;
}

/** How many of an account's locations or policies have each value. It spares a row for each of them. */
export type Tally = [value: string, count: number][];

export function addTo(tally: Tally, value: string, count = 1): void {
  const entry = tally.find(([known]) => known === value);
  if (entry) entry[1] += count;
  else tally.push([value, count]);
}

/** What an import's files say of an account. Accounts that were made another way lack these. */
export interface AccountDetails {
  cedant?: Cedant;
  /** By the names of their fields, such as `userText1`. */
  texts?: Record<string, string>;
  policiesCount?: number;
  perils?: string[];
  /** Its policies' lines of business. */
  lines?: Tally;
  /** Its locations' state codes. */
  states?: Tally;
}

export interface Account extends Portfolio, AccountDetails {
  locationsCount: number;
  totalTIV: number;
}

/** A location, policy or step policy: the sandbox knows only that it exists, and whose it is. */
interface Detail extends Entity {
  accountId?: number;
}

/** One from a bulk edit has no terms. */
export interface Treaty extends Entity {
  terms?: Record<string, unknown>;
  lobIds?: number[];
}

export type Level = 'account' | 'portfolio';

/** What a job works on. */
export interface Scope {
  edmId: number;
  level: Level;
  id: number;
}

/** The exposures of one EDM. Ids repeat from one EDM to the next. */
export class Edm {
  readonly portfolios: Table<Portfolio>;
  readonly accounts: Table<Account>;
  readonly treaties: Table<Treaty>;
  readonly cedants: Table<Cedant>;
  /** By name. */
  readonly lobs: Table<Lob>;

  constructor(
    private readonly journal: Journal,
    readonly id: number,
    readonly name: string,
  ) {
    this.portfolios = this.table('portfolios');
    this.accounts = this.table('accounts');
    this.treaties = this.table('treaties');
    this.cedants = this.table('cedants');
    this.lobs = this.table('lobs');
  }

  table<Row = Detail>(collection: string): Table<Row> {
    return this.journal.table(`edm/${this.id}/${collection}`);
  }

  nextId(collection: string): number {
    return this.journal.next(`edm/${this.id}/${collection}`);
  }

  portfolio(id: number): Portfolio {
    return this.portfolios.get(id) ?? notFound('PORT-001', `Portfolio ${id} of ${this.name}`);
  }

  account(id: number): Account {
    return this.accounts.get(id) ?? notFound('ACCT-001', `Account ${id} of ${this.name}`);
  }

  treaty(id: number): Treaty {
    return this.treaties.get(id) ?? notFound('TREATY-001', `Treaty ${id} of ${this.name}`);
  }

  /** Refuses an account or portfolio that does not exist. */
  scope(level: Level, id: number): Scope {
    return { edmId: this.id, level, id: this[level](id).id };
  }

  accountsIn({ level, id }: Scope): Account[] {
    if (level === 'account') return [this.account(id)];
    const accountIds = this.members(this.portfolio(id).id).all();
    return accountIds.flatMap((accountId) => this.accounts.get(accountId) ?? []);
  }

  addPortfolio(name: string, number: string): Portfolio {
    const portfolio = { id: this.nextId('portfolios'), name, number, geocoded: false };
    this.portfolios.put(portfolio.id, portfolio);
    return portfolio;
  }

  addAccount(name: string, number: string): Account {
    const account = { id: this.nextId('accounts'), name, number, geocoded: false, locationsCount: 0, totalTIV: 0 };
    this.accounts.put(account.id, account);
    return account;
  }

  /** The ids of a portfolio's accounts. */
  members(portfolioId: number): Table<number> {
    return this.table(`members/${portfolioId}`);
  }

  addToPortfolio(portfolioId: number, accountId: number): void {
    this.members(portfolioId).put(accountId, accountId);
  }

  /** Adds a cedant and lines of business, unless the EDM has them. */
  learn(cedant: Cedant | undefined, lobNames: string[]): void {
    if (cedant && !this.cedants.get(cedant.cedantId)) this.cedants.put(cedant.cedantId, cedant);
    for (const lobName of lobNames) {
      if (!this.lobs.get(lobName)) this.lobs.put(lobName, { lobId: this.nextId('lobs'), lobName });
    }
  }

  geocode(scope: Scope): void {
    for (const account of this.accountsIn(scope)) {
      if (!account.geocoded) this.accounts.put(account.id, { ...account, geocoded: true });
    }
    if (scope.level === 'portfolio') this.portfolios.put(scope.id, { ...this.portfolio(scope.id), geocoded: true });
  }

  isGeocoded(scope: Scope): boolean {
    return this[scope.level](scope.id).geocoded || this.accountsIn(scope).some((account) => account.geocoded);
  }

  countLocations(scope: Scope): number {
    return this.accountsIn(scope).reduce((sum, account) => sum + account.locationsCount, 0);
  }
}
