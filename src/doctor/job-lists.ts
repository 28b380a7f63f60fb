import { textAt, type Json } from '../batch/json';
import { CLOCK_SLACK_MS } from '../batch/lost-job';
import { isOpen } from '../batch/state';
import { jobsIn } from '../platform/job-list';
import { endingOf, idOf, isLegacy, realText, statusOf, timeAt } from '../platform/job-status';
import { LaneList } from '../platform/lane-list';
import { judgeFailure, judgeFailureIfLicensed, type BoundedClient } from './bounded-client';
import type { Observation } from './findings';
import { firstRows, rowsIn, surveyPaging, type Survey } from './paging';

export interface JobList {
  api: string;
  path: string;
  /** The newest first. */
  rows: Json[];
}

const PLATFORM_APIS = [
  'riskdata',
  'model',
  'geohaz',
  'grouping',
  'export',
  'import',
  'batch',
  'currencyconversion',
  'accumulation',
];
const LISTS = [
  ...PLATFORM_APIS.map((api) => ({ api, path: `/platform/${api}/v1/jobs` })),
  { api: 'legacy', path: '/riskmodeler/v1/workflows' },
];
const MOST_ROWS = 300;
/** Fewer could be in order by chance too easily. */
const ROWS_THAT_SHOW_AN_ORDER = 8;
const TIME_FIELDS = ['submittedAt', 'submitTime'];

const submittedAt = (row: Json) => timeAt(row, ...TIME_FIELDS);

function judgeOrder(rows: Json[]): Observation {
  const times = rows.flatMap((row) => submittedAt(row) ?? []);
  if (times.some((time, at) => time > (times[at - 1] ?? Infinity))) return [false, 'comes in another order'];
  return new Set(times).size >= ROWS_THAT_SHOW_AN_ORDER ? [true] : [undefined, 'too few rows'];
}

function judgeStatuses(rows: Json[]): Observation {
  const unknown = rows
    .filter((row) => !endingOf(row) && !isOpen(statusOf(row) ?? ''))
    .map((row) => statusOf(row) ?? '');
  // Show only single words, since anything else could hold a tenant's names.
  const words = unknown.map((status) => (/^[A-Z_]{2,24}$/.test(status) ? status : 'a status that is no single word'));
  return unknown.length === 0 ? [true] : [false, [...new Set(words)].slice(0, 5).join(', ')];
}

function judgeTimes(rows: Json[], client: BoundedClient): Observation {
  const times = rows.map(submittedAt);
  if (times.includes(undefined)) return [false, 'no time that can be read'];
  const written = rows.flatMap((row) => TIME_FIELDS.flatMap((field) => textAt(row, field) ?? []));
  if (!written.every((time) => /(Z|GMT|UTC|[+-]\d\d:?\d\d)$/i.test(time.trim()))) return [false, 'no zone'];
  const { aheadMs } = client.clock;
  if (aheadMs === undefined) return [undefined, 'the platform does not tell its time'];
  // The header that tells the platform's time has whole seconds.
  const latest = Date.now() + aheadMs + 1000 + CLOCK_SLACK_MS;
  return times.some((time = 0) => time > latest) ? [false, 'a time in the future'] : [true];
}

/** Filters the list to two of its jobs, as the poller would, and checks that it returns just those. */
async function tryFilter(client: BoundedClient, path: string, rows: Json[]): Promise<Observation> {
  if (rows.length < 2) return [undefined, 'too few rows'];
  const wanted = new Set(rows.slice(1, 3).map((row) => idOf(row) ?? ''));
  const { replies, trouble } = await client.trial(() => new LaneList(path, client).rowsOf(wanted));
  if (trouble) return [undefined, trouble];
  if (replies.length === 0) return [false, 'refuses the filter'];
  const given = rowsIn(replies[0]).map((row) => idOf(row) ?? '');
  if (given.some((id) => !wanted.has(id))) return [false, 'ignores the filter'];
  return given.length === wanted.size ? [true] : [false, 'leaves out a job that was asked for'];
}

async function surveyList(survey: Survey, { api, path }: Omit<JobList, 'rows'>): Promise<JobList> {
  const { client, findings } = survey;
  const subject = `${api} jobs`;
  const sorted = await firstRows(client, jobsIn(client, path, true, {}), MOST_ROWS);
  const isSortRefused = sorted.rows.length === 0 && sorted.failure?.isFinal;
  const read = isSortRefused ? await firstRows(client, jobsIn(client, path, false, {}), MOST_ROWS) : sorted;
  const { rows } = read;
  const judgeTrouble = api === 'accumulation' ? judgeFailureIfLicensed : judgeFailure;
  findings.note('job-lists', subject, rows.length === 0 && read.trouble ? judgeTrouble(read) : [true]);
  if (rows.length === 0) return { api, path, rows };

  findings.note('job-order', subject, isSortRefused ? judgeFailure(sorted) : judgeOrder(rows));
  findings.note('job-statuses', subject, judgeStatuses(rows));
  findings.note('row-user', subject, [rows.every((row) => realText(row, 'userName'))]);
  findings.note('row-time', subject, judgeTimes(rows, client));
  findings.note('job-filter', subject, await tryFilter(client, path, rows));
  const [order, idField] = isLegacy({ path })
    ? ['sortby=submitTime&sortorder=DESC', 'id']
    : ['sort=submittedAt%20DESC', 'jobId'];
  await surveyPaging(survey, { subject, url: isSortRefused ? path : `${path}?${order}`, idField }, rows);
  return { api, path, rows: rows.toSorted((one, other) => (submittedAt(other) ?? 0) - (submittedAt(one) ?? 0)) };
}

/** Tries each API's list of jobs, and gives the rows that it read. */
export async function surveyJobLists(survey: Survey): Promise<JobList[]> {
  const lists: JobList[] = [];
  for (const list of LISTS) lists.push(await surveyList(survey, list));
  return lists;
}
