import { countsIn } from '../activities/import/tally';
import { mappingsIn, missingFrom } from '../activities/rdm/arrivals';
import type { OperationId } from '../batch/catalogue';
import { asId, isObject, listAt, textAt, type Json } from '../batch/json';
import { analysisIdIn } from '../batch/operations/rdm-parts';
import type { Outcome } from '../batch/state';
import { stepsOf } from '../platform/job-status';
import type { AssumptionId } from './assumptions';
import type { Observation } from './findings';

/** Judges what the workers' readers made of a finished job. */
type Judge = (outcome: Outcome, job: Json) => Observation;

export interface JobKind {
  noun: string;
  types: RegExp;
  /** The API all of whose jobs are of this kind, whatever their type is called. */
  api?: string;
  /** The operation as which it is read, in the Platform API and, if it has one, in the legacy API. */
  operations: [OperationId, OperationId?];
  results?: Partial<Record<AssumptionId, Judge>>;
  /** Its row is expected to have its analysis's name, after this prefix or without it. */
  namePrefix?: string;
  /** The types whose rows are expected to name their resources. */
  withResources?: RegExp;
}

/**
 * Reports a missing field, with the fields that may hold it instead. Only camelCase names are shown: others could be
 * data.
 */
function lacking(wanted: string, { output = {} }: Outcome, ending: RegExp): Observation {
  const fields = Object.keys(output).filter((field) => /^[a-z][A-Za-z]{1,30}$/.test(field) && ending.test(field));
  return [false, `no ${wanted}${fields.length > 0 ? `; it has ${fields.slice(0, 5).join(', ')}` : ''}`];
}

const hasAnalysisId: Judge = (outcome) =>
  asId(outcome.output?.analysisId) === undefined ? lacking('analysisId', outcome, /Ids?$/) : [true];

const wentToDataBridge = ({ output = {} }: Outcome) =>
  output.downloadUrl === undefined && (output.rdmName ?? output.analysisIdMappings) !== undefined;

const hasLink: Judge = (outcome) => {
  if (textAt(outcome.output, 'downloadUrl')) return [true];
  return wentToDataBridge(outcome) ? [undefined, 'went to Data Bridge'] : lacking('link', outcome, /(Url|Uri|Link)$/i);
};

const showsArrivals: Judge = (outcome, job) => {
  if (!wentToDataBridge(outcome)) return [undefined, 'none went to Data Bridge'];
  const sent = listAt(job, 'details', 'resources').flatMap((resource) => analysisIdIn(textAt(resource, 'uri')) ?? []);
  // No legacy job lists its resources, and workers do not read this log for the legacy API.
  if (sent.length === 0) return [undefined, 'its analyses are not known'];
  if (mappingsIn(job).length === 0) return [false, 'no analysisIdMappings'];
  return missingFrom(job, sent) ? [true] : [false, 'other ids than those that were sent'];
};

const hasEntities: Judge = ({ output = {} }) => {
  const lists = ['portfolios', 'accounts', 'locations', 'policies', 'treaties'].map((field) => output[field]);
  if (!lists.some(Array.isArray)) return [false, 'no list of what it made'];
  const entities = lists.flat().filter(isObject);
  if (entities.length === 0) return [undefined, 'it made nothing'];
  return entities.some(({ id }) => asId(id) !== undefined) ? [true] : [false, 'no ids'];
};

const hasCounts: Judge = ({ output, summary }) => [
  countsIn(textAt(output, 'importSummary') ?? summary).accounts !== undefined,
];

const hasNamedTasks: Judge = (_, job) => {
  const names = stepsOf(job).map((step) => textAt(step, 'name') ?? textAt(step, 'label'));
  if (names.length === 0) return [false, 'no entries'];
  if (names.includes(undefined)) return [false, 'an entry without a name'];
  return new Set(names).size === names.length ? [true] : [false, 'entries that share a name'];
};

const analysis = { 'analysis-id': hasAnalysisId };
const download = { 'download-link': hasLink };

export const JOB_KINDS: JobKind[] = [
  {
    noun: 'model',
    types: /^(DLM|HD|ALM)$/,
    operations: ['model', 'legacyModel'],
    results: analysis,
    namePrefix: '',
    withResources: /^/,
  },
  {
    noun: 'group',
    types: /^GROUPING$/,
    api: 'grouping',
    operations: ['grouping', 'legacyGrouping'],
    results: analysis,
    namePrefix: 'Create Group: ',
  },
  { noun: 'PATE', types: /^PATE$/, operations: ['pate'], results: analysis },
  {
    noun: 'marginal impact',
    types: /^MARGINAL_IMPACT$/,
    operations: ['marginalImpact', 'legacyMarginalImpact'],
    results: analysis,
  },
  { noun: 'rate conversion', types: /^CONVERT_EVENT_RATE_LOSS$/, operations: ['convertEventRates'], results: analysis },
  {
    noun: 'currency conversion',
    types: /^CONVERT_RESULT_CURRENCY$/,
    operations: ['convertCurrency'],
    results: analysis,
  },
  {
    noun: 'accumulation',
    types: /^ACCUMULATION$/,
    api: 'accumulation',
    operations: ['accumulation'],
    results: analysis,
  },
  { noun: 'geohaz', types: /^GEOHAZ$/, api: 'geohaz', operations: ['geohaz', 'legacyGeohaz'], withResources: /^/ },
  {
    noun: 'export',
    types: /^DOWNLOAD_/,
    api: 'export',
    operations: ['export', 'legacyExport'],
    results: { ...download, 'rdm-log': showsArrivals },
    withResources: /^DOWNLOAD_RDM$/,
  },
  { noun: 'report', types: /^REPORT_GENERATION$/, operations: ['report', 'legacyReport'], results: download },
  {
    noun: 'bulk edit',
    types: /^(BULK_EDIT|EXPOSURE_BATCH_EDIT)$/,
    operations: ['bulkEdit', 'legacyBulkEdit'],
    results: { 'bulk-edit-result': hasEntities },
  },
  { noun: 'import', types: /^MRI_IMPORT$/, operations: ['import'], results: { 'import-counts': hasCounts } },
  { noun: 'database import', types: /^(EDM|RDM)_IMPORT$/, operations: ['import'] },
  { noun: 'new EDM', types: /^CREATE_EDM$/, operations: ['createEdm'] },
  { noun: 'EDM upgrade', types: /^EDM_DATA_UPGRADE$/, operations: ['upgradeEdm', 'upgradeEdm'] },
  {
    noun: 'native batch',
    types: /^BATCH$/,
    api: 'batch',
    // Only its entries are judged, so it is read as an operation that yields nothing.
    operations: ['geohaz', 'legacyGeohaz'],
    results: { 'batch-tasks': hasNamedTasks },
  },
];

export const judgesOf = ({ results = {} }: JobKind): [AssumptionId, Judge][] =>
  Object.entries(results) as [AssumptionId, Judge][];

export function kindOf(row: Json, api: string): JobKind | undefined {
  const type = textAt(row, 'type') ?? '';
  return JOB_KINDS.find(({ types }) => types.test(type)) ?? JOB_KINDS.find((kind) => kind.api === api);
}
