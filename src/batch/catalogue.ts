import { atMost, bulkEditLimits, exportLimits, importRules, type BodyRule } from './body-rules';
import { asId, listAt, textAt, type Json } from './json';
import type { Dialect } from './plan';
import type { JobRef, Outcome } from './state';

export type OperationKind =
  | 'bulk edit'
  | 'geohaz'
  | 'model'
  | 'grouping'
  | 'export'
  | 'report'
  | 'PATE'
  | 'marginal impact'
  | 'convert event rates'
  | 'import'
  | 'create portfolio';

export type BeforeStep = 'checkFiles' | 'uploadFiles';
export type AfterStep = 'verifyImport';

export interface RowTraits {
  name?: string;
  /** No recorded row shows that name, so another one does not rule a job out, unless it begins with `namePrefix`. */
  nameIsGuess?: boolean;
  namePrefix?: string;
  resources?: string[];
}

export interface Operation {
  kind: OperationKind;
  /** Where it is POSTed. `{id}` is a whole number, and `(a|b)` is a choice. */
  path: string;
  /** The vendor's job type, shown until the job itself says. */
  type: string | ((body: Json) => string);
  /** What a finished job must leave for later tasks to read. */
  yields?: 'exposures' | 'analysis' | 'download';
  /** The name of the analysis that it makes, by which that is found if its job gives no id. */
  analysisNameIn?: (body: Json) => string | undefined;
  /** The activities that run before the submit, in order. Each may give a body to send in place of the task's own. */
  before?: BeforeStep[];
  /** Set if no job follows: the submit makes a thing at once, which has the fields `{noun}Id` and `{noun}Name`. */
  makes?: { noun: string };
  /** The activity that runs once the job has finished, and gives the task's outcome. */
  after?: { step: AfterStep; ifCutShort: string };
  /** The APIs whose job lists may show it, where its path does not say. */
  listedUnder?: string[];
  /** What its job's row in a list shows of the body. */
  listedAs?: (body: Json) => RowTraits;
  /** What the platform would refuse only after earlier jobs had been paid for. */
  rules?: BodyRule[];
}

const NAME_LENGTH = 64;
export const RISK_DATA = '/platform/riskdata/v1';
const LEGACY = '/riskmodeler';

const modelType = (body: Json): string => textAt(body, 'type') ?? 'DLM';
const exportType = (body: Json): string => `DOWNLOAD_${(textAt(body, 'exportType') ?? 'RDM').split('_DATABRIDGE')[0]}`;

const subject = (body: Json): RowTraits => ({
  resources: [...listAt(body, 'resourceUris'), body].flatMap((one) => textAt(one, 'resourceUri') ?? textAt(one) ?? []),
});
const groupNamed = (name?: string): RowTraits => ({ name, nameIsGuess: true, namePrefix: 'Create Group: ' });

/** Everything that Perilflow will send with the tenant's key. The keys are stored with each batch: never rename one. */
const catalogue = {
  bulkEdit: {
    kind: 'bulk edit',
    path: `${RISK_DATA}/exposures/{id}/bulk-edit`,
    type: 'EXPOSURE_BATCH_EDIT',
    yields: 'exposures',
    rules: [bulkEditLimits('portfolioName', 'portfolioNumber')],
  },
  geohaz: { kind: 'geohaz', path: '/platform/geohaz/v1/jobs', type: 'GEOHAZ', listedAs: subject },
  model: {
    kind: 'model',
    path: '/platform/model/v1/jobs',
    type: modelType,
    yields: 'analysis',
    rules: [atMost(NAME_LENGTH, 'settings', 'name')],
    listedAs: (body) => ({ name: textAt(body, 'settings', 'name'), ...subject(body) }),
  },
  grouping: {
    kind: 'grouping',
    path: '/platform/grouping/v1/jobs',
    type: 'GROUPING',
    yields: 'analysis',
    rules: [atMost(NAME_LENGTH, 'settings', 'analysisName'), atMost(80, 'settings', 'description')],
    analysisNameIn: (body) => textAt(body, 'settings', 'analysisName'),
    listedAs: (body) => groupNamed(textAt(body, 'settings', 'analysisName')),
  },
  export: {
    kind: 'export',
    path: '/platform/export/v1/jobs',
    type: exportType,
    yields: 'download',
    rules: [exportLimits('resourceUris')],
    listedAs: subject,
  },
  report: {
    kind: 'report',
    path: `${RISK_DATA}/reports`,
    type: 'REPORT_GENERATION',
    yields: 'download',
    listedAs: subject,
  },
  reportJob: {
    kind: 'report',
    path: '/platform/reports/v1/jobs',
    type: 'REPORT_GENERATION',
    yields: 'download',
    listedUnder: ['reports', 'riskdata'],
    listedAs: subject,
  },
  pate: { kind: 'PATE', path: `${RISK_DATA}/analyses/{id}/pate`, type: 'PATE', yields: 'analysis' },
  marginalImpact: {
    kind: 'marginal impact',
    path: `${RISK_DATA}/analyses/{id}/marginal-impact`,
    type: 'MARGINAL_IMPACT',
    yields: 'analysis',
    rules: [atMost(NAME_LENGTH, 'jobName')],
  },
  convertEventRates: {
    kind: 'convert event rates',
    path: `${RISK_DATA}/analyses/{id}/convert-event-rate-loss`,
    type: 'CONVERT_EVENT_RATE_LOSS',
    yields: 'analysis',
    rules: [atMost(NAME_LENGTH, 'analysisName')],
  },
  import: {
    kind: 'import',
    path: '/platform/import/v1/jobs',
    type: 'MRI_IMPORT',
    rules: [importRules],
    before: ['checkFiles', 'uploadFiles'],
    after: {
      step: 'verifyImport',
      ifCutShort: 'The import job finished, but was not verified. A retry verifies it, and imports nothing.',
    },
    listedAs: subject,
  },
  createPortfolio: {
    kind: 'create portfolio',
    path: `${RISK_DATA}/exposures/{id}/portfolios`,
    type: 'CREATE_PORTFOLIO',
    makes: { noun: 'portfolio' },
    rules: [atMost(40, 'portfolioName'), atMost(20, 'portfolioNumber')],
  },
  legacyBulkEdit: {
    kind: 'bulk edit',
    path: `${LEGACY}/v3/exposurebatches`,
    type: 'EXPOSURE_BATCH_EDIT',
    yields: 'exposures',
    rules: [bulkEditLimits('name', 'number')],
  },
  legacyGeohaz: { kind: 'geohaz', path: `${LEGACY}/(v2|v1)/(accounts|portfolios)/{id}/geohaz`, type: 'GEOHAZ' },
  legacyModel: {
    kind: 'model',
    path: `${LEGACY}/(v2|v1)/(accounts|portfolios)/{id}/process`,
    type: 'DLM',
    yields: 'analysis',
    rules: [atMost(NAME_LENGTH, 'jobName')],
    listedAs: (body) => ({ name: textAt(body, 'jobName') }),
  },
  legacyGrouping: {
    kind: 'grouping',
    path: `${LEGACY}/(v2|v1)/analysis-groups`,
    type: 'GROUPING',
    yields: 'analysis',
    rules: [atMost(NAME_LENGTH, 'name')],
    listedAs: (body) => groupNamed(textAt(body, 'name')),
  },
  legacyMarginalImpact: {
    kind: 'marginal impact',
    path: `${LEGACY}/(v2|v1)/analyses/{id}/marginal-impact`,
    type: 'MARGINAL_IMPACT',
    yields: 'analysis',
    rules: [atMost(NAME_LENGTH, 'jobName')],
  },
  legacyExport: {
    kind: 'export',
    path: `${LEGACY}/v2/exports`,
    type: exportType,
    yields: 'download',
    rules: [exportLimits('analysisIds')],
  },
  legacyReport: {
    kind: 'report',
    path: `${LEGACY}/(v2|v1)/(accounts|portfolios)/{id}/summary_report`,
    type: 'REPORT_GENERATION',
    yields: 'download',
  },
} satisfies Record<string, Operation>;

export type OperationId = keyof typeof catalogue;
export const CATALOGUE: Record<OperationId, Operation> = catalogue;

export function dialectOf(path: string): Dialect {
  return path.startsWith(`${LEGACY}/`) ? 'legacy' : 'batch';
}

export function jobTypeOf(id: OperationId, body: Json): string {
  const { type } = CATALOGUE[id];
  return typeof type === 'string' ? type : type(body);
}

/** How a task ends whose submit has made a thing, and no job. */
export function outcomeOfMade(noun: string, { id: text }: JobRef, path: string): Outcome {
  const id = asId(text) ?? text;
  return { status: 'FINISHED', output: { [`${noun}Id`]: id, id, uri: `${path}/${id}` } };
}

const matchers = (Object.keys(CATALOGUE) as OperationId[]).map((id) => ({
  id,
  pattern: new RegExp(`^${CATALOGUE[id].path.replaceAll('(', '(?:').replace('{id}', '([^/]+)')}$`),
}));

/** The operation that a path names, and what stands in the place of its `{id}`. */
export function findOperation(uri: string): { id: OperationId; pathId?: string } | undefined {
  const [path = ''] = uri.split('?');
  for (const { id, pattern } of matchers) {
    const match = pattern.exec(path);
    if (match) return { id, pathId: match[1] };
  }
  return undefined;
}

/** Every path of a dialect, with its choices written out. */
export function pathsOf(dialect: Dialect): string[] {
  const spell = (path: string): string[] => {
    const choice = /\((.+?)\)/.exec(path);
    return choice ? (choice[1] ?? '').split('|').flatMap((word) => spell(path.replace(choice[0], word))) : [path];
  };
  return Object.values(CATALOGUE)
    .filter(({ path }) => dialectOf(path) === dialect)
    .flatMap(({ path }) => spell(path));
}
