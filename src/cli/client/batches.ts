import { isObject, valueAt, type Json } from '../../batch/json';
import { hasEnded, type JobRow, type ListQuery, type RetryRequest, type Priority } from '../../client';
import { printJson, table } from '../output';
import { UserError } from '../user-error';
import { connect } from './connect';
import type * as documents from './document';
import { conclude, follow, openSession, reach, startAndFollow, TASKS_IN_REPORT, type StartOptions } from './follow';
import { headline, originOf, outcomeLines, stateOf, taskLines, timeTaken, titleOf } from './job-text';
import { Terminal } from './terminal';

export type ListOptions = ListQuery & { json?: boolean };
export type RetryOptions = StartOptions & { rerun?: string[]; job?: string[] };
export interface StatusOptions {
  json?: boolean;
  watch?: boolean;
  all?: boolean;
}

function localTime(iso: string): string {
  const time = new Date(iso);
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace('T', ' ');
}

function listRow(job: JobRow): string[] {
  const { jobId, counts, submittedAt, userName, name } = job;
  const finished = `${counts.FINISHED ?? 0}/${Object.values(counts).reduce((sum, tasks) => sum + tasks, 0)}`;
  return [stateOf(job), jobId, finished, localTime(submittedAt), timeTaken(job), userName, name];
}

export async function list({ json, filter, sort, limit, offset = 0 }: ListOptions): Promise<void> {
  const jobs = await connect().list({ filter, sort, limit, offset });
  if (json) return printJson(jobs);
  const heading = ['STATUS', 'ID', 'FINISHED', 'SUBMITTED', 'TIME', 'BY', 'NAME'];
  Terminal.for({}).print([
    ...(jobs.length > 0 ? table([heading, ...jobs.map(listRow)]) : ['No batches.']),
    ...(jobs.length === limit ? [`There may be more: add --offset ${offset + limit}`] : []),
  ]);
}

export async function status(id: string, options: StatusOptions): Promise<void> {
  const [job, terminal] = [await connect().get(id), Terminal.for(options)];
  const title = `Batch ${titleOf(job)}${originOf(job)}`;
  if (options.watch && !hasEnded(job)) {
    const session = openSession(options);
    terminal.print([title]);
    return conclude(await follow(session, job), options, session.signal);
  }
  const room = options.all ? Infinity : TASKS_IN_REPORT;
  if (!options.json) terminal.print([title, ...taskLines(job, room), ...outcomeLines(job)]);
  conclude(job, options);
}

function withReruns(corrections: Json, rerun: string[]): Json {
  if (rerun.length === 0 || !isObject(corrections)) return corrections;
  return { ...corrections, rerun: [[valueAt(corrections, 'rerun') ?? []].flat(), rerun].flat() };
}

function withJobs(corrections: Json, jobs: string[]): Json {
  const named = jobs.map((given) => {
    const [, label, platformJobId] = /^(.+)=([^=]+)$/.exec(given) ?? [];
    if (label && platformJobId) return { label, platformJobId };
    throw new UserError(`--job needs a task and a job, such as model[3]=5100231, and is ${JSON.stringify(given)}.`);
  });
  if (named.length === 0 || !isObject(corrections)) return corrections;
  return { ...corrections, tasks: [[valueAt(corrections, 'tasks') ?? []].flat(), named].flat() };
}

export function retry(
  id: string,
  file: string | undefined,
  { rerun = [], job = [], ...options }: RetryOptions,
): Promise<void> {
  // Loaded here, since the other commands of this module read no file and should start quickly.
  const { readDocument, copyToSend, placeRefusal } = require('./document') as typeof documents;
  return startAndFollow(options, async (session) => {
    const { client, signal } = session;
    const written = file === undefined ? undefined : await readDocument(file, signal);
    const changes = withJobs(withReruns(written ? written.value : {}, rerun), job);
    // What the flags add comes after the file's own entries.
    const placeOf: documents.Document['placeOf'] = (path) => {
      const [field, at] = [String(path[0]), Number(path[1])];
      const isOfFlag = at >= [valueAt(written?.value, field) ?? []].flat().length;
      return isOfFlag ? { file: field === 'rerun' ? '--rerun' : '--job' } : (written?.placeOf(path) ?? {});
    };
    await reach(session);
    return (requestId) =>
      client.retry(id, copyToSend(changes, written) as RetryRequest | string, { requestId }).catch((error: unknown) => {
        throw placeRefusal({ placeOf }, error);
      });
  });
}

const CHANGES = {
  cancel: 'is being cancelled. Its open jobs are asked to stop.',
  pause: 'is paused. Its open jobs go on, and nothing new starts.',
  resume: 'goes on.',
};

export async function change(action: keyof typeof CHANGES, id: string, { json }: { json?: boolean }): Promise<void> {
  const client = connect();
  await client[action](id);
  const job = await client.get(id);
  if (json) return printJson(job);
  const isLeftOver = action === 'cancel' && job.tasks.some(({ jobGoesOn, inDoubt }) => jobGoesOn || inDoubt);
  const ended = isLeftOver ? 'has ended. The jobs that it left are asked to stop.' : 'has ended.';
  Terminal.for({}).print([`Batch ${id} ${hasEnded(job) ? ended : CHANGES[action]}`, headline(job)]);
}

export async function prioritise(id: string, priority: Priority, { json }: { json?: boolean }): Promise<void> {
  const client = connect();
  await client.setPriority(id, priority);
  const job = await client.get(id);
  if (json) return printJson(job);
  Terminal.for({}).print([`Batch ${id} has the priority ${priority}.`, headline(job)]);
}
