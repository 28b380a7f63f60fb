import { CATALOGUE, dialectOf, type OperationId } from '../batch/catalogue';
import { isObject, listAt, textAt, valueAt, type Json, type JsonObject } from '../batch/json';
import type { JobRef, Outcome } from '../batch/state';
import type { PlatformClient } from './client';
import { ifRefused } from './failure';
import { outputOf } from './job-output';
import { causeOf, endingOf, errorsOf, isLegacy, realText, statusOf, stepsOf, timeAt } from './job-status';

export interface JobResult {
  outcome: Outcome;
  /** The job's own steps, as the platform gave them. */
  steps: Json[];
}

const MOST_WARNINGS = 10;

function summaryOf(job: Json): string | undefined {
  const sentences = stepsOf(job).flatMap((step) => realText(step, 'output', 'summary') ?? []);
  const counts = valueAt(job, 'summary');
  const legacy = Object.entries(isObject(counts) ? counts : {}).flatMap(([name, value]) =>
    /link|url/i.test(name) || realText(value) === undefined ? [] : `${name}: ${realText(value)}`,
  );
  const summary = [...new Set(sentences)].join(' ') || legacy.join(', ') || realText(job, 'details', 'summary');
  return summary?.slice(0, 1000);
}

const isWarning = (message: Json) => /warn/i.test(textAt(message, 'type') ?? '');

const stepEndingOf = (step: Json | undefined) => (statusOf(step) === 'SUCCEEDED' ? 'FINISHED' : endingOf(step));

/** For a fused job that lists no members: if the job failed, its bulk edit still finished if it made any entity. */
async function asMember(pair: Json, operation: OperationId, client: PlatformClient): Promise<Json> {
  if (!isObject(pair) || endingOf(pair) === 'FINISHED' || CATALOGUE[operation].yields !== 'exposures') return pair;
  const lists = Object.values(await outputOf(pair, 'exposures', client)).map((field) => listAt(field));
  return lists.flat().some((entity) => textAt(entity, 'id')) ? { ...pair, status: 'FINISHED' } : pair;
}

/** One task of a fused pair, in the shape of a job of its own. */
async function memberOf(pair: Json, job: JobRef, operation: OperationId, client: PlatformClient): Promise<Json> {
  const entry = stepsOf(pair).find((step) => (textAt(step, 'name') ?? textAt(step, 'label')) === job.member);
  if (!isObject(entry)) return asMember(pair, operation, client);
  const [route = ''] = job.path.split('?');
  const memberId = encodeURIComponent(textAt(entry, isLegacy(job) ? 'id' : 'taskId') ?? '');
  const path = isLegacy(job) ? `${route.replace(/[^/]+$/, memberId)}?parent=${job.id}` : `${route}/tasks/${memberId}`;
  const detail = await client.get(path, { purpose: 'status' }).catch(ifRefused(undefined));
  const member: JsonObject = { ...entry, ...(isObject(detail) && detail) };
  const steps = stepsOf(member).length > 0 ? stepsOf(member) : [entry];
  // Two entries can share an id, and so a detail: trust the entry first. A member that never ran ends as the pair did.
  const status = stepEndingOf(entry) ?? stepEndingOf(detail) ?? endingOf(pair) ?? 'FAILED';
  return { ...member, status, subTasks: steps };
}

/** In a log with both ids, `analysisId` is the legacy one, which Platform URIs do not take. Use `analysisRiId`. */
function withPlatformId(log: JsonObject): JsonObject {
  const { analysisId: own, analysisRiId } = log;
  if (analysisRiId === undefined || analysisRiId === own) return log;
  return { ...(own !== undefined && { appAnalysisId: own }), ...log, analysisId: analysisRiId };
}

/** What a job that has ended means for one task. */
export async function resultOf(
  ended: Json,
  job: JobRef,
  operation: OperationId,
  client: PlatformClient,
): Promise<JobResult> {
  const own = job.member === undefined ? ended : await memberOf(ended, job, operation, client);
  const status = endingOf(own) ?? 'FAILED';
  const steps = stepsOf(own);
  const type = textAt(own, 'type');
  const facts = {
    status,
    summary: summaryOf(own),
    type: type === 'BATCH' ? undefined : type,
    runningAt: timeAt(own, 'startedAt', 'startTime'),
  };
  if (status === 'CANCELLED') {
    return {
      steps,
      outcome: { ...facts, error: { code: 'CANCELLED', message: `Job ${job.id} was cancelled on the platform.` } },
    };
  }
  if (status === 'FAILED') {
    const silent = { code: 'JOB-FAILED', message: `Job ${job.id} failed, and the platform gave no reason.` };
    return { steps, outcome: { ...facts, error: causeOf(own) ?? causeOf(ended) ?? silent } };
  }
  const remarks = [
    ...errorsOf(own).map(({ message }) => `The job finished, but reported an error: ${message}`),
    ...[...listAt(own, 'warnings'), ...listAt(own, 'messages').filter(isWarning)].flatMap(
      (warning) => realText(warning, 'message') ?? realText(warning) ?? [],
    ),
  ];
  const { yields, path } = CATALOGUE[operation];
  const log = await outputOf(own, yields, client);
  const output = dialectOf(path) === 'batch' ? withPlatformId(log) : log;
  const warnings = [...new Set(remarks)].slice(0, MOST_WARNINGS);
  return {
    steps,
    outcome: {
      ...facts,
      output: { ...(facts.summary && { summary: facts.summary }), ...output },
      ...(warnings.length > 0 && { warnings }),
    },
  };
}
