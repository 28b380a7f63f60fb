import type { JobRule } from '../faults';
import type { Folders } from '../imports/folders';
import type { ImportSettings } from '../imports/settings';
import type { Objection, Objections } from '../objections';
import type { SandboxSettings } from '../settings';
import type { Analysis, NewAnalysis } from '../tenant/analysis';
import type { Edit } from '../tenant/bulk-edit';
import type { Scope } from '../tenant/edm';
import type { Dialect, NewEdm, Tenant } from '../tenant/tenant';

export const MODEL_TYPES = ['DLM', 'HD', 'ALM'];
/** Lowest first. */
export const PRIORITIES = ['verylow', 'low', 'medium', 'high', 'veryhigh'] as const;

/** One task of a native batch, or one operation of a user-defined workflow. */
export interface Member {
  label: string;
  path: string;
  body: unknown;
  dependsOn: string[];
  continueOnFailure: boolean;
  skipMissingVariables: boolean;
}

interface Locks {
  /** The analyses that a PATE job, an RDM export or a renaming locks against other jobs of these three kinds. */
  locks?: number[];
}

/** Analyses for a database on a server: the one with `databaseId`, or else a new one. */
export interface Delivery {
  serverId: number;
  rdmName: string;
  databaseId?: number;
  analysisIds: number[];
}

/** What a job does when it ends well, whichever API asked for it. */
export type Work = Locks &
  (
    | { kind: 'edit'; edmId: number; edits: Edit[] }
    | { kind: 'geohaz'; scope: Scope }
    | { kind: 'analyse'; analysis: NewAnalysis; scope?: Scope; copies?: number }
    | { kind: 'export'; file?: string; log?: Record<string, string>; resources?: string[]; delivery?: Delivery }
    | ({ kind: 'createEdm' } & NewEdm)
    | ({ kind: 'importEdm'; folderId: number } & NewEdm)
    | { kind: 'importRdm'; folderId: number; name: string; edmId?: number }
    | { kind: 'upgradeEdm'; edmId: number; dataVersion: string }
    | { kind: 'deleteEdm'; edmId: number }
    | { kind: 'deleteRdm'; databaseId: number }
    | { kind: 'rename'; analysisId: number; name: string }
    | { kind: 'convertExposure' }
    | { kind: 'import'; scope: Scope; settings: ImportSettings }
    | { kind: 'batch'; members: (Member & { type: string })[] }
  );

/** A request that has passed its checks. */
export interface Order {
  name: string;
  work: Work;
  /** The job type, if the body decides it. Otherwise the operation's. */
  type?: string;
  /** The API that serves the job, if a setting decides it. Otherwise the operation's. */
  api?: string;
}

export interface Call {
  tenant: Tenant;
  folders: Folders;
  objections: Objections;
  settings: SandboxSettings;
  /** What the operation's path pattern captured. */
  params: string[];
  query: URLSearchParams;
  body: unknown;
}

export interface Operation {
  /** Default POST. */
  method?: string;
  path: RegExp;
  /** The API that serves the job: `legacy`, `databridge`, or the `{api}` of `/platform/{api}/v1/jobs`. */
  api: string;
  type: string;
  /** The status of its reply, for an endpoint where the vendor documents one. */
  createStatus?: number;
  /** Checks the request against the tenant's data, and changes nothing. */
  prepare(call: Call): Order;
}

export interface Outcome {
  analysis?: Analysis;
  edmId?: number;
  edits?: Edit[];
  /** The bulk edit's result is too large for the log. */
  linked?: boolean;
  locations?: number;
  /** The name of the file that can be downloaded. */
  file?: string;
  log?: Record<string, string>;
  errors?: string[];
}

/** Times are in epoch milliseconds. */
export interface Job {
  jobId: number;
  api: string;
  type: string;
  name: string;
  /** The kind of its work. Unset for a member of a native batch that has not been queued yet. */
  kind?: Work['kind'];
  /** A fault rule can end a job with any word, so `endedAt` is what says that it is over. */
  status: string;
  priority: string;
  cancelRequested: boolean;
  resourceGroupId: string;
  /** Unset for the sandbox's usual user. */
  userName?: string;
  createdAt: number;
  startedAt?: number;
  endedAt?: number;
  /** How many links to its file a fault rule has made expire. */
  expiredLinks?: number;
  /** When it next changes by itself. */
  dueAt?: number;
  /** Set while it waits for a slot. */
  inLineSince?: number;
  queueMs: number;
  runMs: number;
  rule: Partial<JobRule>;
  outcome?: Outcome;
  error?: { code: string; message: string };
  /** What a tenant would have refused it for. */
  warnings?: Objection[];
  parentId?: number;
  memberIds?: number[];
}

/** A job's request. It can be megabytes, so it is kept apart from the job, which is written again at each change. */
export interface JobInput {
  /** Default POST. */
  method?: string;
  path: string;
  body: unknown;
  requestId?: string;
  work: Work;
}

export function dialectOf(job: Pick<Job, 'api'>): Dialect {
  return job.api === 'legacy' ? 'legacy' : 'platform';
}

export function findOperation(
  operations: Operation[],
  target: string,
  method = 'POST',
): (Pick<Call, 'params' | 'query'> & { operation: Operation }) | undefined {
  const [path = '', ...search] = target.split('?');
  for (const operation of operations) {
    const match = (operation.method ?? 'POST') === method && operation.path.exec(path);
    if (match) return { operation, params: match.slice(1), query: new URLSearchParams(search.join('?')) };
  }
  return undefined;
}
