import { RISK_DATA, type OperationId } from '../batch/catalogue';
import { append, asId, listAt, textAt, type Json } from '../batch/json';
import type { Outcome } from '../batch/state';
import { resultOf } from '../platform/job-result';
import { causeOf, endingOf, idOf, isLegacy, realText } from '../platform/job-status';
import { judgeFailure } from './bounded-client';
import type { Observation } from './findings';
import { JOB_KINDS, judgesOf, kindOf, type JobKind } from './job-kinds';
import type { JobList } from './job-lists';
import type { Survey } from './paging';

/** Runs the tenant's own jobs through the readers that the workers use. */

/**
 * How many finished jobs of each type are read. One may be odd: its analysis renamed, or its export sent to a database.
 */
const FINISHED_JOBS = 2;
const TYPES_OF_A_KIND = 4;

interface Subject {
  list: JobList;
  kind: JobKind;
  operation: OperationId;
  name: string;
}

/** The newest few jobs of each type that have this ending. */
function samplesOf(rows: Json[], ending: string, most: number): Json[] {
  const byType = new Map<string | undefined, Json[]>();
  for (const row of rows) if (endingOf(row) === ending) append(byType, textAt(row, 'type'), row);
  return [...byType.values()].slice(0, TYPES_OF_A_KIND).flatMap((alike) => alike.slice(0, most));
}

async function readJob({ client, findings }: Survey, { list }: Subject, row: Json) {
  const id = idOf(row) ?? '';
  const ref = { id, path: `${list.path}/${encodeURIComponent(id)}` };
  const trial = await client.read(ref.path);
  const { value: job = null, trouble } = trial;
  // The legacy API answers 204 for "not ready, ask again".
  const answered: Observation = job === null ? [undefined, 'an empty answer'] : [endingOf(job) !== undefined];
  findings.note('job-by-id', `${list.api} jobs`, trouble ? judgeFailure(trial) : answered);
  return endingOf(job) && { ref, job };
}

async function compareName(
  { client }: Survey,
  { list, kind }: Subject,
  row: Json,
  { output }: Outcome,
): Promise<Observation> {
  const analysisId = asId(output?.[isLegacy(list) ? 'analysisRiId' : 'analysisId']);
  if (analysisId === undefined) return [undefined, 'its analysis is not known'];
  const { value, trouble } = await client.read(`${RISK_DATA}/analyses/${analysisId}`);
  const [own, listed] = [textAt(value, 'analysisName')?.trim(), realText(row, 'name')?.trim()];
  if (own === undefined) return [undefined, `its analysis cannot be read${trouble ? `: ${trouble}` : ''}`];
  if (listed === undefined) return [false, 'no name'];
  return [own, `${kind.namePrefix}${own}`].includes(listed) ? [true] : [false, 'another name'];
}

async function surveyFinished(survey: Survey, subject: Subject, rows: Json[]): Promise<void> {
  const { client, findings } = survey;
  const { kind, operation, name } = subject;
  const names: Observation[] = [];
  for (const row of samplesOf(rows, 'FINISHED', FINISHED_JOBS)) {
    const read = await readJob(survey, subject, row);
    if (!read || !kind.results) continue;
    const { value, trouble } = await client.trial(() => resultOf(read.job, read.ref, operation, client));
    // The link to an old job's result may have expired, which says nothing of a new one's.
    const unread: Observation = [undefined, `its result cannot be read: ${trouble}`];
    for (const [id, judge] of judgesOf(kind)) findings.note(id, name, value ? judge(value.outcome, read.job) : unread);
    if (value && kind.namePrefix !== undefined) names.push(await compareName(survey, subject, row, value.outcome));
  }
  // An analysis can be renamed after its job, so one that agrees outweighs one that does not.
  const agreeing = names.filter(([held]) => held);
  for (const observation of agreeing.length > 0 ? agreeing : names) findings.note('row-name', name, observation);
}

const namesResources = (row: Json): boolean =>
  listAt(row, 'details', 'resources').some((resource) => textAt(resource, 'uri')?.startsWith(`${RISK_DATA}/`));

export async function surveyPastJobs(survey: Survey, lists: JobList[]): Promise<void> {
  const { findings } = survey;
  for (const kind of JOB_KINDS) for (const [id] of judgesOf(kind)) findings.note(id, kind.noun, [undefined]);
  for (const list of lists) {
    for (const kind of JOB_KINDS) {
      const operation = kind.operations[isLegacy(list) ? 1 : 0];
      if (!operation) continue;
      const subject = { list, kind, operation, name: isLegacy(list) ? `legacy ${kind.noun}` : kind.noun };
      const rows = list.rows.filter((row) => kindOf(row, list.api) === kind);
      const withResources = rows.filter((row) => kind.withResources?.test(textAt(row, 'type') ?? ''));
      // Jobs that were started in the vendor's application need not name any.
      if (withResources.length > 0 && !isLegacy(list)) {
        findings.note('row-resources', subject.name, [withResources.some(namesResources)]);
      }
      await surveyFinished(survey, subject, rows);
      for (const row of samplesOf(rows, 'FAILED', 1)) {
        const read = await readJob(survey, subject, row);
        if (read) findings.note('failure-cause', subject.name, judgeCause(read.job));
      }
    }
  }
}

/** A failure's cause counts only if it is more than the job's summary, which seldom says more than that it failed. */
function judgeCause(job: Json): Observation {
  const cause = causeOf(job);
  if (!cause) return [false, 'none'];
  const isSummary = cause.code === 'JOB-FAILED' && cause.message === textAt(job, 'details', 'summary');
  return isSummary ? [false, "only the job's summary"] : [true];
}
