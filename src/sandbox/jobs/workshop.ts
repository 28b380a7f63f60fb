import type { Folders } from '../imports/folders';
import { loadBook } from '../imports/load';
import { readBook, type Book } from '../imports/read-book';
import type { Objections } from '../objections';
import { refuse, Refusal } from '../refusal';
import type { SandboxSettings } from '../settings';
import { accountsEdited, applyEdits, describeEdits } from '../tenant/bulk-edit';
import type { Tenant } from '../tenant/tenant';
import type { Job, Outcome, Work } from './job';

interface Reading {
  done: Promise<unknown>;
  result?: Book | Refusal;
}

/** Does to the tenant's data what jobs ask for, and knows which accounts and analyses the open ones are using. */
export class Workshop {
  /** The open jobs that hold each `edmId/accountId`. */
  private readonly holders = new Map<string, Set<number>>();
  private readonly held = new Map<number, string[]>();
  private readonly lockers = new Map<number, Work>();
  private readonly readings = new Map<number, Reading>();

  constructor(
    private readonly tenant: Tenant,
    private readonly folders: Folders,
    private readonly settings: SandboxSettings,
  ) {}

  /** Refuses work that its data is not ready for. Only a request that names an account finds that account busy. */
  admit(work: Work, objections: Objections): void {
    const scope = 'scope' in work ? work.scope : undefined;
    const named = scope?.level === 'account' ? [`${scope.edmId}/${scope.id}`] : [];
    for (const key of work.kind === 'edit' ? this.accountsChangedBy(work) : named) {
      const [holder] = this.holders.get(key) ?? [];
      if (holder !== undefined) refuse('ACCT-003', `Account ${key.split('/')[1]} is busy with job ${holder}.`);
    }
    if (work.kind === 'analyse' && scope && !this.tenant.edm(scope.edmId).isGeocoded(scope)) {
      const code = scope.level === 'account' ? 'ACCT-004' : 'PORT-004';
      refuse(code, `The ${scope.level} ${scope.id} has no geocoded locations. Run geohaz on it first.`);
    }
    this.checkLocks(work, objections);
  }

  /** Takes on the work of an open job, at its submission and again after a restart. */
  open(jobId: number, work: Work): void {
    if (work.kind === 'import') {
      const reading: Reading = {
        done: readBook(this.folders, work.settings).then(
          (book) => (reading.result = book),
          (error) => (reading.result = error instanceof Refusal ? error : new Refusal(400, 'FILE-007', String(error))),
        ),
      };
      this.readings.set(jobId, reading);
    }
    if (work.locks) this.lockers.set(jobId, work);
    let keys: string[] = [];
    try {
      keys = this.accountsChangedBy(work);
    } catch (error) {
      // Its subject was deleted while the job was open. The job will fail at its end, and holds nothing until then.
      if (!(error instanceof Refusal)) throw error;
    }
    this.held.set(jobId, keys);
    for (const key of keys) this.holders.set(key, (this.holders.get(key) ?? new Set<number>()).add(jobId));
  }

  /** Set while an import's files are still being read. */
  pending(jobId: number): Promise<unknown> | undefined {
    const reading = this.readings.get(jobId);
    return reading?.result ? undefined : reading?.done;
  }

  close(jobId: number, work: Work): void {
    for (const key of this.held.get(jobId) ?? []) this.holders.get(key)?.delete(jobId);
    this.held.delete(jobId);
    this.lockers.delete(jobId);
    this.readings.delete(jobId);
    if (work.kind === 'import') this.folders.discard(work.settings.folderId);
  }

  /** Throws a refusal, having changed nothing, if the job fails. */
  perform(job: Job, work: Work, at: number): Outcome {
    const { tenant } = this;
    switch (work.kind) {
      case 'edit': {
        const edm = tenant.edm(work.edmId);
        accountsEdited(edm, work.edits);
        const edits = applyEdits(edm, work.edits);
        const bytes = Buffer.byteLength(JSON.stringify(describeEdits(edits, ['platform'])));
        return { edmId: edm.id, edits, linked: bytes > this.settings.exposuresInlineLimit };
      }
      case 'geohaz': {
        const edm = tenant.edm(work.scope.edmId);
        edm.geocode(work.scope);
        return { locations: edm.countLocations(work.scope) };
      }
      case 'analyse': {
        const locations = work.scope && tenant.edm(work.scope.edmId).countLocations(work.scope);
        return { analysis: tenant.addAnalysis(work.analysis, at), locations };
      }
      case 'export':
        return { file: work.file, log: work.log };
      case 'createEdm':
        return { log: { exposureId: String(tenant.addEdm(work.name, work.exposureSetId).id) } };
      case 'import': {
        const book = this.readings.get(job.jobId)?.result ?? refuse('INT-999', 'The files were never read.');
        if (book instanceof Refusal) throw book;
        const loaded = book.slice(0, job.rule.importAccounts);
        const importSummary = loadBook(tenant.edm(work.scope.edmId), work.scope, loaded, work.settings);
        return { log: { importSummary, validationDownloadLink: 'Not Available' }, errors: job.rule.importErrors };
      }
      case 'batch':
        return {};
    }
  }

  private checkLocks({ kind, locks }: Work, objections: Objections): void {
    if (!locks) return;
    for (const [jobId, holder] of this.lockers) {
      const analysisId = locks.find((id) => holder.locks?.includes(id));
      if (analysisId === undefined) continue;
      const pateCode = holder.kind === 'export' ? 'PATE-017' : 'PATE-014';
      const code = kind === 'export' ? 'PARQUET2RDM-002' : pateCode;
      return objections.raise(code, `Analysis ${analysisId} is busy with job ${jobId}.`);
    }
  }

  private accountsChangedBy(work: Work): string[] {
    if (work.kind === 'edit') {
      return accountsEdited(this.tenant.edm(work.edmId), work.edits).map((id) => `${work.edmId}/${id}`);
    }
    if (work.kind !== 'geohaz') return [];
    const edm = this.tenant.edm(work.scope.edmId);
    return edm.accountsIn(work.scope).map(({ id }) => `${edm.id}/${id}`);
  }
}
