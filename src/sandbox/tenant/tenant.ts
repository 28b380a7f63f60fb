import type { Journal, Table } from '../journal';
import { notFound } from '../refusal';

export const FIRST_ANALYSIS_ID = 9001;
const FIRST_APP_ANALYSIS_ID = 101;
const APP_ID_OVERFLOW = 1_000_000_000;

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

export interface Account extends Portfolio {
  locationsCount: number;
  totalTIV: number;
}

/** A location, policy, step policy or treaty: the sandbox knows only that it exists, and whose it is. */
interface Detail extends Entity {
  accountId?: number;
}

type Level = 'account' | 'portfolio';

/** What a job works on. */
export interface Scope {
  edmId: number;
  level: Level;
  id: number;
}

export interface Peril {
  perilCode: string;
  /** Of its event rates, where they are known. */
  schemeId?: number;
}

/** An analysis in an older journal lacks the optional fields, and no rule objects to what is not known. */
export interface NewAnalysis {
  name: string;
  type: string;
  level: Level;
  edmId: number;
  /** The account or portfolio. */
  resourceId?: number;
  perils?: Peril[];
  /** Its losses are by period, not by event. */
  isPlt?: boolean;
  engineVersion?: string;
  currencyCode?: string;
  treatyIds?: number[];
}

export interface Analysis extends NewAnalysis {
  id: number;
  appId: number;
  createdAt?: number;
}

/** Each API knows an analysis by its own kind of id. */
export type Dialect = 'platform' | 'legacy';

/** The exposures of one EDM. Ids repeat from one EDM to the next. */
export class Edm {
  readonly portfolios: Table<Portfolio>;
  readonly accounts: Table<Account>;

  constructor(
    private readonly journal: Journal,
    readonly id: number,
    readonly name: string,
  ) {
    this.portfolios = this.table('portfolios');
    this.accounts = this.table('accounts');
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

  /** Refuses an account or portfolio that does not exist. */
  scope(level: Level, id: number): Scope {
    return { edmId: this.id, level, id: this[level](id).id };
  }

  accountsIn({ level, id }: Scope): Account[] {
    if (level === 'account') return [this.account(id)];
    const accountIds = this.table<number>(`members/${this.portfolio(id).id}`).all();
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

  addToPortfolio(portfolioId: number, accountId: number): void {
    this.table<number>(`members/${portfolioId}`).put(accountId, accountId);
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

/** The data of the sandbox's one tenant. */
export class Tenant {
  readonly exposureSets: Table<Named>;
  readonly edms: Table<Named & { exposureSetId: number }>;
  readonly analyses: Table<Analysis>;
  private readonly analysesByAppId: Table<number>;

  constructor(private readonly journal: Journal) {
    this.exposureSets = journal.table('exposureSets');
    this.edms = journal.table('edms');
    this.analyses = journal.table('analyses');
    this.analysesByAppId = journal.table('analysesByAppId');
  }

  edm(id: number): Edm {
    const { name } = this.edms.get(id) ?? notFound('CLIENT-404', `Exposure ${id}`);
    return new Edm(this.journal, id, name);
  }

  edmNamed(name: string): Edm {
    const found = this.edms.all().find((edm) => edm.name === name) ?? notFound('CLIENT-404', `The EDM "${name}"`);
    return this.edm(found.id);
  }

  addExposureSet(name: string): number {
    const id = this.journal.next('exposureSets');
    this.exposureSets.put(id, { id, name });
    return id;
  }

  addEdm(name: string, exposureSetId: number): Edm {
    const id = this.journal.next('edms');
    this.edms.put(id, { id, name, exposureSetId });
    return this.edm(id);
  }

  analysis(dialect: Dialect, id: number): Analysis {
    const platformId = dialect === 'platform' ? id : this.analysesByAppId.get(id);
    const kind = dialect === 'platform' ? 'platform-wide' : 'application';
    return this.analyses.get(platformId ?? 0) ?? notFound('CLIENT-404', `An analysis with the ${kind} id ${id}`);
  }

  addAnalysis(fields: NewAnalysis, createdAt: number): Analysis {
    const earlier = this.journal.next('analyses') - 1;
    // The two ranges never meet, so an id of the wrong kind is always refused.
    const low = FIRST_APP_ANALYSIS_ID + earlier;
    const appId = low < FIRST_ANALYSIS_ID ? low : APP_ID_OVERFLOW + low;
    const analysis = { ...fields, id: FIRST_ANALYSIS_ID + earlier, appId, createdAt };
    this.analyses.put(analysis.id, analysis);
    this.analysesByAppId.put(appId, analysis.id);
    return analysis;
  }
}
