import { randomInt } from 'node:crypto';
import type { Journal, Table } from '../journal';
import { FIRST_SERVER } from '../reference/servers';
import { notFound, refuse } from '../refusal';
import type { Analysis, NewAnalysis } from './analysis';
import { Edm, type Named } from './edm';

export const FIRST_ANALYSIS_ID = 9001;
const FIRST_APP_ANALYSIS_ID = 101;
const APP_ID_OVERFLOW = 1_000_000_000;
const RDM_ID_BASE = 8000;
const TAG_ID_BASE = 300;
const LETTERS = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';

export interface NewEdm {
  name: string;
  exposureSetId: number;
  serverId?: number;
}

/** An EDM from an earlier release's journal lacks the optional fields. */
export interface EdmRecord extends NewEdm {
  id: number;
  databaseName?: string;
  dataVersion?: string;
  /** Set where a job made it. */
  createdAt?: number;
}

/** A results database on a server. Its id is its `databaseId`. */
export interface Rdm extends Named {
  databaseName: string;
  serverId: number;
  /** In the order of their ids within the RDM, which count from 1. */
  analysisIds: number[];
  /** The groups of users that it is shared with. */
  groupIds?: string[];
}

export const serverIdOf = ({ serverId = FIRST_SERVER.serverId }: NewEdm): number => serverId;

const withSuffix = (name: string): string =>
  `${name}_${Array.from({ length: 4 }, () => LETTERS[randomInt(LETTERS.length)]).join('')}`;

/** Each API knows an analysis by its own kind of id. */
export type Dialect = 'platform' | 'legacy';

/** The data of the sandbox's one tenant. */
export class Tenant {
  readonly exposureSets: Table<Named>;
  readonly edms: Table<EdmRecord>;
  readonly rdms: Table<Rdm>;
  readonly importedRdms: Table<Named>;
  readonly tags: Table<Named>;
  readonly analyses: Table<Analysis>;
  /** The EDMs that an open job is deleting. */
  readonly beingDeleted = new Set<number>();
  private readonly analysesByAppId: Table<number>;

  constructor(private readonly journal: Journal) {
    this.exposureSets = journal.table('exposureSets');
    this.edms = journal.table('edms');
    this.rdms = journal.table('rdms');
    this.importedRdms = journal.table('importedRdms');
    this.tags = journal.table('tags');
    this.analyses = journal.table('analyses');
    this.analysesByAppId = journal.table('analysesByAppId');
  }

  exposureSet(id: number): Named {
    return this.exposureSets.get(id) ?? notFound('CLIENT-404', `Exposure set ${id}`);
  }

  edmRecord(id: number): EdmRecord {
    if (this.beingDeleted.has(id)) refuse('DS-530', `Exposure ${id} is being deleted.`);
    return this.edms.get(id) ?? notFound('CLIENT-404', `Exposure ${id}`);
  }

  edm(id: number): Edm {
    return new Edm(this.journal, id, this.edmRecord(id).name);
  }

  /** With those that are being deleted. */
  allEdms(): Edm[] {
    return this.edms.all().map(({ id, name }) => new Edm(this.journal, id, name));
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

  addEdm({ name, exposureSetId, serverId }: NewEdm, createdAt?: number): Edm {
    const id = this.journal.next('edms');
    this.edms.put(id, { id, name, exposureSetId, serverId, databaseName: withSuffix(name), createdAt });
    return this.edm(id);
  }

  addRdm(name: string, serverId: number): Rdm {
    const id = RDM_ID_BASE + this.journal.next('rdms');
    const rdm = { id, name, databaseName: withSuffix(name), serverId, analysisIds: [] };
    this.rdms.put(id, rdm);
    return rdm;
  }

  addImportedRdm(name: string): void {
    const id = this.journal.next('importedRdms');
    this.importedRdms.put(id, { id, name });
  }

  addTag(name: string): number {
    const id = TAG_ID_BASE + this.journal.next('tags');
    this.tags.put(id, { id, name });
    return id;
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
