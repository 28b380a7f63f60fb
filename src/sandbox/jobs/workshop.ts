import type { Folders } from '../imports/folders';
import { loadEdm, loadRdm } from '../imports/database-file';
import { loadBook } from '../imports/load';
import { Readings } from '../imports/readings';
import { Objections } from '../objections';
import { refuse, Refusal } from '../refusal';
import type { SandboxSettings } from '../settings';
import { accountsEdited, applyEdits, describeEdits } from '../tenant/bulk-edit';
import { checkNewEdm, deliver } from '../tenant/databases';
import type { Tenant } from '../tenant/tenant';
import type { Job, Outcome, Work } from './job';

const BUSY_CODES: Partial<Record<Work['kind'], string>> = { export: 'PARQUET2RDM-002', rename: 'RENAME-002' };

/** Applies finished jobs to the tenant's data, and tracks which accounts and analyses open jobs are using. */
export class Workshop {
  /** The open jobs that hold each `edmId/accountId`. */
  private readonly holders = new Map<string, Set<number>>();
  private readonly held = new Map<number, string[]>();
  private readonly lockers = new Map<number, Work>();
  /** The open job that upgrades each EDM. */
  private readonly upgrades = new Map<number, number>();
  private readonly readings: Readings;

  constructor(
    private readonly tenant: Tenant,
    folders: Folders,
    private readonly settings: SandboxSettings,
  ) {
    this.readings = new Readings(folders);
  }

  /** Refuses work whose data is busy or not ready. A job on a portfolio is not refused for a busy account in it. */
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
    if (work.kind === 'upgradeEdm' && this.upgrades.has(work.edmId)) {
      objections.raise('DS-516', `Job ${this.upgrades.get(work.edmId)} is upgrading this EDM already.`);
    }
    this.checkLocks(work, objections);
  }

  /** Takes on the work of an open job, at its submission and again after a restart. */
  open(jobId: number, work: Work): void {
    this.readings.start(jobId, work);
    if (work.kind === 'upgradeEdm') this.upgrades.set(work.edmId, jobId);
    if (work.kind === 'deleteEdm') this.tenant.beingDeleted.add(work.edmId);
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
    return this.readings.pending(jobId);
  }

  close(jobId: number, work: Work): void {
    for (const key of this.held.get(jobId) ?? []) this.holders.get(key)?.delete(jobId);
    this.held.delete(jobId);
    this.lockers.delete(jobId);
    if (work.kind === 'upgradeEdm' && this.upgrades.get(work.edmId) === jobId) this.upgrades.delete(work.edmId);
    if (work.kind === 'deleteEdm') this.tenant.beingDeleted.delete(work.edmId);
    this.readings.end(jobId, work);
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
        const [analysis] = Array.from({ length: work.copies ?? 1 }, () => tenant.addAnalysis(work.analysis, at));
        return { analysis, locations };
      }
      case 'export':
        return {
          file: work.file,
          log: work.delivery ? deliver(tenant, work.delivery, job.rule.exportAnalyses) : work.log,
        };
      case 'createEdm':
      case 'importEdm': {
        const contents = work.kind === 'importEdm' ? this.readings.result(job.jobId, 'database') : undefined;
        // Another job may have taken the set or the name meanwhile.
        checkNewEdm(tenant, work, new Objections(this.settings.strict));
        const edm = tenant.addEdm(work, at);
        if (contents) loadEdm(edm, contents);
        return {};
      }
      case 'importRdm':
        loadRdm(tenant, work, this.readings.result(job.jobId, 'database'), at);
        return {};
      case 'upgradeEdm':
        tenant.edms.put(work.edmId, { ...tenant.edmRecord(work.edmId), dataVersion: work.dataVersion });
        return { log: { dataVersion: work.dataVersion } };
      case 'deleteEdm':
        tenant.edms.delete(work.edmId);
        return {};
      case 'deleteRdm':
        tenant.rdms.delete(work.databaseId);
        return {};
      case 'rename':
        tenant.analyses.put(work.analysisId, { ...tenant.analysis('platform', work.analysisId), name: work.name });
        return {};
      case 'import': {
        const loaded = this.readings.result(job.jobId, 'book').slice(0, job.rule.importAccounts);
        const importSummary = loadBook(tenant.edm(work.scope.edmId), work.scope, loaded, work.settings);
        return { log: { importSummary, validationDownloadLink: 'Not Available' }, errors: job.rule.importErrors };
      }
      // Nothing to convert: the sandbox stores its values without a currency.
      case 'convertExposure':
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
      const code = BUSY_CODES[kind] ?? pateCode;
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
