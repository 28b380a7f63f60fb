import { setTimeout as sleep } from 'node:timers/promises';
import { CLOCK_SLACK_MS, fitOf, NAMED_ROW_WINDOW_MS, traitsOf, type Row } from '../../batch/lost-job';
import { some } from '../../batch/problems';
import type { Submission } from '../../batch/records';
import { isJob, type JobRef } from '../../batch/state';
import { PlatformFailure } from '../../platform/failure';
import { jobsSince, thingsNamed } from '../../platform/job-list';
import type { TaskRecord } from '../../records/task-records';
import { finalFailure, holdIfAway } from '../failures';
import type { Services } from '../services';
import type { Attempt } from '../supervise';
import { userNameOf } from './senders';

/** Finds out from the platform's lists what became of a submit that got no clear answer. It sends nothing. */

/** An older submit is never repeated: the platform forgets its key after 24 hours, and may no longer list its job. */
const REPEATABLE_MS = 23 * 60 * 60_000;
/** Submits this close in time could claim the same row. The extra minutes allow for workers' clocks that differ. */
const NEIGHBOURS_WITHIN_MS = NAMED_ROW_WINDOW_MS + 5 * 60_000;

/** What one look at the lists has shown. */
interface Look {
  /** The one row that fits, and that no other task has or may have. */
  match?: Row;
  /** Every row that may be the job. */
  candidates: Row[];
  /** Another submit in doubt may yet claim one of them. */
  isContested: boolean;
  knowsUser: boolean;
}

function staysInDoubt({ ref, submission }: TaskRecord, why: string): Error {
  const { code = 'MAY-HAVE-BEEN-SUBMITTED', message = 'The submit got no clear answer.' } =
    submission.takenUnnamed ?? {};
  const advice =
    'The job may have been submitted, so it is not sent again. Look on the platform, and then retry the batch:' +
    ' give this task its "platformJobId" (--job), or name it in "rerun" (--rerun) to start it afresh.';
  const error = { code, message: `${message} ${why} ${advice}` };
  return finalFailure(error, { outcomes: [{ status: 'FAILED', error, inDoubt: ref }] });
}

/** Ids of things repeat from one list to the next. Those of jobs do not, though one job can be in two lists. */
const isSame = (one: JobRef, other: JobRef): boolean =>
  one.id === other.id && (one.path === other.path || (isJob(one) && isJob(other)));

/** What each of several lists gives. Where the job may be in either, one that is refused is passed over. */
async function fromLists<Result>(lists: string[], read: (list: string) => Promise<Result>): Promise<Result[]> {
  const results = await Promise.allSettled(lists.map(read));
  const errors = results.flatMap((result): unknown[] => (result.status === 'rejected' ? [result.reason] : []));
  const passing = errors.filter((error) => !(error instanceof PlatformFailure && error.isFinal));
  if (passing.length > 0 || errors.length === lists.length) throw passing[0] ?? errors[0];
  return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
}

async function lookFor(record: TaskRecord, services: Services, signal: AbortSignal): Promise<Look> {
  const { platform, records, poll, inFlightMs } = services;
  const { submission } = record;
  const { lists, noun, name = '' } = traitsOf(submission.request);
  const since = () => submission.sentAt + (submission.clockAheadMs ?? platform.clock.aheadMs ?? 0) - CLOCK_SLACK_MS;
  const rows = await fromLists(lists, (list) =>
    noun ? thingsNamed(platform, list, noun, name) : jobsSince(platform, list, since, { signal }),
  );
  const userName = noun ? undefined : await userNameOf(submission.sender ?? services.sender, services);
  const known = { userName, clockAheadMs: platform.clock.aheadMs, appearsWithinMs: inFlightMs + poll.listLagMs };
  const sightings = rows.flat().filter((row) => fitOf(submission, row, known) !== 'no');
  // One job may be in two lists.
  const fitting = sightings.filter((row, at) => sightings.findIndex(({ job }) => isSame(job, row.job)) === at);
  // Records are read after the list: a record is written before its POST, so every job in the list has one by now.
  const others = fitting.length > 0 ? await records.neighboursOf(record, NEIGHBOURS_WITHIN_MS) : undefined;
  const candidates = fitting.filter((row) => !others?.jobs.some((job) => isSame(job, row.job)));
  const isWanted = (row: Row) =>
    others?.inDoubt.some((other) => ['yes', 'maybe'].includes(fitOf(other, row, { ...known, userName: row.userName })));
  const matches = candidates.filter((row) => fitOf(submission, row, known) === 'yes' && !isWanted(row));
  return {
    match: matches.length === 1 ? matches[0] : undefined,
    candidates,
    isContested: candidates.some(isWanted),
    knowsUser: noun !== undefined || userName !== undefined,
  };
}

/** How long from now until the job of a submit is surely listed, if it has one. */
function timeUntilListed({ sentAt, overAt }: Submission, { poll, inFlightMs }: Services): number {
  const waitMs = poll.listLagMs + (overAt === undefined ? inFlightMs : 0);
  return waitMs - Math.max(Date.now() - (overAt ?? sentAt), 0);
}

/** Every job that a submit in doubt may have made. Gives nothing while the lists may not show its job yet. */
export async function possibleJobsOf(
  record: TaskRecord,
  services: Services,
  signal: AbortSignal,
): Promise<JobRef[] | undefined> {
  if (timeUntilListed(record.submission, services) > 0) return undefined;
  return (await lookFor(record, services, signal)).candidates.map(({ job }) => job);
}

/** Looks until the lists show the job, or that there is none. Gives nothing if someone else changes the record meanwhile. */
async function search(
  record: TaskRecord,
  services: Services,
  attempt: Attempt,
): Promise<Partial<Submission> | undefined> {
  const { records, poll, inFlightMs } = services;
  const { submission } = record;
  const listedAt = performance.now() + timeUntilListed(submission, services);
  for (let looks = 0; ; looks++) {
    const now = performance.now();
    const { match, candidates, isContested, knowsUser } = await lookFor(record, services, attempt.signal);
    if (match && (knowsUser || now >= listedAt)) return { job: match.job };
    const pauseMs = Math.min(poll.minMs * 2 ** looks, poll.maxMs, now < listedAt ? listedAt - now : Infinity);
    // Counted over all attempts, or two tasks that want the same row could wait for each other for ever.
    const roundMs = performance.now() - now + pauseMs;
    const waitsForOther = () => isContested && attempt.patience.count('contest', roundMs) < inFlightMs + poll.listLagMs;
    if (now >= listedAt && !waitsForOther()) {
      const ids = candidates.map(({ job }) => job.id);
      if (ids.length > 0)
        throw staysInDoubt(record, `The platform lists ${some(ids)}, but not whether that is this task's.`);
      if (submission.takenUnnamed) throw staysInDoubt(record, 'The platform does not list its job.');
      if (Date.now() - submission.sentAt < REPEATABLE_MS) return {};
      throw staysInDoubt(record, 'The platform does not list its job, and may have forgotten it by now.');
    }
    attempt.report({ notice: "Its submit got no clear answer. Looking for its job in the platform's list." });
    await sleep(pauseMs, undefined, { signal: attempt.signal });
    if ((await records.read(record.ref))?.version !== record.version) return undefined;
  }
}

/** Takes the user's word for which job it is, if there is such a job and it is not another task's. */
async function check(record: TaskRecord, id: string, { platform, records }: Services): Promise<Partial<Submission>> {
  const [job] = await fromLists(traitsOf(record.submission.request).lists, async (list) => {
    const path = `${list}/${id}`;
    await platform.get(path);
    return { id, path };
  });
  const { jobs } = await records.neighboursOf(record, NEIGHBOURS_WITHIN_MS);
  if (job && jobs.some((other) => isSame(other, job))) throw staysInDoubt(record, `Job ${id} is another task's.`);
  return { job };
}

/** Gives a record that is no longer in doubt: it has its job, or surely none. Rejects if nothing settles that. */
export async function settle(
  first: TaskRecord,
  services: Services,
  attempt: Attempt,
  namedJobId?: string,
): Promise<TaskRecord> {
  const { records, log } = services;
  let record = first;
  while (record.submission.inDoubt || (namedJobId !== undefined && !record.submission.job)) {
    const doubted = record;
    const finding =
      namedJobId === undefined ? search(doubted, services, attempt) : check(doubted, namedJobId, services);
    const found = await finding.catch(holdIfAway).catch((error: unknown) => {
      if (!(error instanceof PlatformFailure && attempt.patience.givesUpOn(error))) throw error;
      const what = namedJobId === undefined ? "The platform's list" : `Job ${namedJobId}`;
      throw staysInDoubt(doubted, `${what} cannot be read: ${error.message.replace(/\.?$/, '.')}`);
    });
    const settled = found && (await records.amend(doubted, { ...found, inDoubt: false }));
    if (settled) log.info({ ...doubted.ref, jobId: found.job?.id ?? null }, 'A submit in doubt was settled');
    record = settled ?? (await records.read(doubted.ref)) ?? doubted;
  }
  attempt.report({});
  return record;
}
