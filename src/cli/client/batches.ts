import { isObject, valueAt, type Json } from '../../batch/json';
import { hasEnded, type JobRow, type ListQuery, type RetryRequest } from '../../client';
import { printJson, table } from '../output';
import { connect } from './connect';
import type * as documents from './document';
import { conclude, follow, openSession, reach, startAndFollow, TASKS_IN_REPORT, type StartOptions } from './follow';
import { headline, outcomeLines, stateOf, taskLines, timeTaken, titleOf } from './job-text';
import { Terminal } from './terminal';

export type ListOptions = ListQuery & { json?: boolean };
export type RetryOptions = StartOptions & { rerun?: string[] };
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
  const { jobId, progress, submittedAt, userName, name } = job;
  return [stateOf(job), jobId, `${progress}%`, localTime(submittedAt), timeTaken(job), userName, name];
}

export async function list({ json, filter, sort, limit, offset = 0 }: ListOptions): Promise<void> {
  const jobs = await connect().list({ filter, sort, limit, offset });
  if (json) return printJson(jobs);
  const heading = ['STATUS', 'ID', 'DONE', 'SUBMITTED', 'TIME', 'BY', 'NAME'];
  Terminal.for({}).print([
    ...(jobs.length > 0 ? table([heading, ...jobs.map(listRow)]) : ['No batches.']),
    ...(jobs.length === limit ? [`There may be more: add --offset ${offset + limit}`] : []),
  ]);
}

export async function status(id: string, options: StatusOptions): Promise<void> {
  const [job, terminal] = [await connect().get(id), Terminal.for(options)];
  const title = `Batch ${titleOf(job)}`;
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

export function retry(id: string, file: string | undefined, { rerun = [], ...options }: RetryOptions): Promise<void> {
  // The other commands here read no file.
  const { readDocument, placeRefusal } = require('./document') as typeof documents;
  return startAndFollow(options, async (session) => {
    const { client, signal } = session;
    const written = file === undefined ? undefined : await readDocument(file, signal);
    const changes = withReruns(written ? written.value : {}, rerun);
    const ownReruns = [valueAt(written?.value, 'rerun') ?? []].flat().length;
    const placeOf: documents.Document['placeOf'] = (path) =>
      path[0] === 'rerun' && Number(path[1]) >= ownReruns ? { file: '--rerun' } : (written?.placeOf(path) ?? {});
    await reach(session);
    return (requestId) =>
      client.retry(id, changes as RetryRequest, { requestId }).catch((error: unknown) => {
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
  Terminal.for({}).print([`Batch ${id} ${hasEnded(job) ? 'has ended.' : CHANGES[action]}`, headline(job)]);
}
