import { countsIn } from '../activities/import/tally';
import type { OperationId } from '../batch/catalogue';
import { asId, isObject, textAt, type Json } from '../batch/json';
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
  result?: [AssumptionId, Judge];
  /** Its row is expected to have its analysis's name, after this prefix or without it. */
  namePrefix?: string;
  /** The types whose rows are expected to name their resources. */
  withResources?: RegExp;
}

/** A field's name tells where a value may be instead, and is no name of the tenant's if it has this shape. */
function lacking(wanted: string, { output = {} }: Outcome, ending: RegExp): Observation {
  const fields = Object.keys(output).filter((field) => /^[a-z][A-Za-z]{1,30}$/.test(field) && ending.test(field));
  return [false, `no ${wanted}${fields.length > 0 ? `; it has ${fields.slice(0, 5).join(', ')}` : ''}`];
}

const hasAnalysisId: Judge = (outcome) =>
  asId(outcome.output?.analysisId) === undefined ? lacking('analysisId', outcome, /Ids?$/) : [true];

const hasLink: Judge = (outcome) => {
  const link = textAt(outcome.output, 'downloadUrl');
  if (link) return [true];
  const isDatabase = ['rdmName', 'analysisIdMappings'].some((field) => outcome.output?.[field] !== undefined);
  return isDatabase ? [undefined, 'went to Data Bridge'] : lacking('link', outcome, /(Url|Uri|Link)$/i);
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

const analysis: JobKind['result'] = ['analysis-id', hasAnalysisId];
const download: JobKind['result'] = ['download-link', hasLink];

export const JOB_KINDS: JobKind[] = [
  {
    noun: 'model',
    types: /^(DLM|HD|ALM)$/,
    operations: ['model', 'legacyModel'],
    result: analysis,
    namePrefix: '',
    withResources: /^/,
  },
  {
    noun: 'group',
    types: /^GROUPING$/,
    api: 'grouping',
    operations: ['grouping', 'legacyGrouping'],
    result: analysis,
    namePrefix: 'Create Group: ',
  },
  { noun: 'PATE', types: /^PATE$/, operations: ['pate'], result: analysis },
  {
    noun: 'marginal impact',
    types: /^MARGINAL_IMPACT$/,
    operations: ['marginalImpact', 'legacyMarginalImpact'],
    result: analysis,
  },
  { noun: 'rate conversion', types: /^CONVERT_EVENT_RATE_LOSS$/, operations: ['convertEventRates'], result: analysis },
  { noun: 'geohaz', types: /^GEOHAZ$/, api: 'geohaz', operations: ['geohaz', 'legacyGeohaz'], withResources: /^/ },
  {
    noun: 'export',
    types: /^DOWNLOAD_/,
    api: 'export',
    operations: ['export', 'legacyExport'],
    result: download,
    withResources: /^DOWNLOAD_RDM$/,
  },
  { noun: 'report', types: /^REPORT_GENERATION$/, operations: ['report', 'legacyReport'], result: download },
  {
    noun: 'bulk edit',
    types: /^(BULK_EDIT|EXPOSURE_BATCH_EDIT)$/,
    operations: ['bulkEdit', 'legacyBulkEdit'],
    result: ['bulk-edit-result', hasEntities],
  },
  { noun: 'import', types: /^MRI_IMPORT$/, operations: ['import'], result: ['import-counts', hasCounts] },
  {
    noun: 'native batch',
    types: /^BATCH$/,
    api: 'batch',
    // Only its entries are judged, so it is read as an operation that yields nothing.
    operations: ['geohaz', 'legacyGeohaz'],
    result: ['batch-tasks', hasNamedTasks],
  },
];

export function kindOf(row: Json, api: string): JobKind | undefined {
  const type = textAt(row, 'type') ?? '';
  return JOB_KINDS.find(({ types }) => types.test(type)) ?? JOB_KINDS.find((kind) => kind.api === api);
}
