import type { Exchange } from '../http/route';
import { MODEL_TYPES, type Job, type Work } from '../jobs/job';
import {
  commonFields,
  downloadUrl,
  errorsOf,
  guidOf,
  ruleOutput,
  summaryOf,
  taskState,
  timestamp,
  warningsOf,
} from '../jobs/view';
import { countEdits, describeEdits } from '../tenant/bulk-edit';
import { scopeUri } from './uris';

const NOT_AVAILABLE = 'Not Available';
export const EXPOSURES_FILE = 'exposures.json';

/** A batch reports its bulk edits under their other name. */
const typeInBatch = ({ type }: Job): string => (type === 'BULK_EDIT' ? 'EXPOSURE_BATCH_EDIT' : type);

function taskNames(job: Job): string[] {
  if (job.type === 'GEOHAZ') return ['GEOCODING', 'HAZARD'];
  return MODEL_TYPES.includes(job.type) ? [job.type, `${job.type}_RESULTS`] : [typeInBatch(job)];
}

function logOf(job: Job, origin: string): Record<string, string> {
  const { analysis, edits, edmId, linked, file, log } = job.outcome ?? {};
  if (job.kind === 'analyse') return { analysisId: String(analysis?.id ?? 0), appAnalysisId: NOT_AVAILABLE };
  if (!edits) return { ...log, ...(file && { downloadUrl: downloadUrl(origin, job, file) }) };
  const exposures = { ...describeEdits(linked ? [] : edits, ['platform']), referDownloadLink: linked };
  return {
    Exposures: JSON.stringify(exposures),
    ...countEdits(edits),
    'Exposure Id': String(edmId),
    downloadLink: NOT_AVAILABLE,
    platformDownloadLink: linked ? downloadUrl(origin, job, EXPOSURES_FILE) : NOT_AVAILABLE,
  };
}

/** Only the first task of a failed job has the cause. */
function outputOf(job: Job, index: number, origin: string): object {
  if (job.endedAt === undefined && job.kind !== 'analyse') return {};
  const locations = job.kind === 'geohaz' ? job.outcome?.locations : undefined;
  const laterErrors = job.error ? ['An earlier task of this job failed.'] : [];
  const { padding, ...ruleLog } = ruleOutput(job);
  return {
    summary:
      locations === undefined
        ? ''
        : `${index === 0 ? 'Geocoded' : 'Looked up hazards for'} ${locations} locations (sandbox).`,
    errors: (index === 0 ? errorsOf(job) : laterErrors).map((message) => ({ message })),
    log: { ...logOf(job, origin), ...ruleLog, ...(index === 0 && { padding }) },
  };
}

function task(job: Job, name: string, index: number, origin: string): object {
  const createdAt = timestamp(job.createdAt);
  const times = { createdAt, submittedAt: createdAt };
  return { guid: guidOf(job, index), name, ...taskState(job), ...times, output: outputOf(job, index, origin) };
}

function resourcesOf(work: Work | undefined): string[] {
  if (work?.kind === 'export') return work.resources ?? [];
  return work && 'scope' in work && work.scope ? [scopeUri(work.scope)] : [];
}

/** A row of a list: the job without its tasks. */
export function jobRow({ engine }: Exchange, job: Job): object {
  const resources = resourcesOf(engine.inputs.get(job.jobId)?.work).map((uri) => ({ uri }));
  return {
    jobId: String(job.jobId),
    ...commonFields(job),
    submittedAt: timestamp(job.createdAt),
    startedAt: timestamp(job.startedAt),
    endedAt: timestamp(job.endedAt),
    details: { resources, summary: summaryOf(job) },
    warnings: warningsOf(job, engine.membersOf(job)),
  };
}

export function jobView(exchange: Exchange, job: Job): object {
  const { engine, origin } = exchange;
  const members = engine.membersOf(job);
  // When a batch fails by itself, its first task carries the cause, as in any other job.
  const causeless = members.every((member) => !member.error);
  const tasks = job.memberIds
    ? members.map((member, index) =>
        task(index === 0 && causeless ? { ...member, error: job.error } : member, member.name, 0, origin),
      )
    : taskNames(job).map((name, index) => task(job, name, index, origin));
  return {
    ...jobRow(exchange, job),
    tasks: tasks.map((entry, index) => ({ taskId: String(index + 1), jobId: String(job.jobId), ...entry })),
  };
}

export function memberView(exchange: Exchange, member: Job): object {
  const names = member.startedAt === undefined && !member.error ? [] : taskNames(member);
  return {
    ...jobRow(exchange, member),
    jobId: String(member.parentId),
    type: typeInBatch(member),
    subTasks: names.map((name, index) => ({
      subTaskId: String(index + 1),
      ...task(member, name, index, exchange.origin),
    })),
  };
}
