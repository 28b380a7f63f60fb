import { setTimeout as sleep } from 'node:timers/promises';
import { textAt } from '../../batch/json';
import { says } from '../../batch/operations/common';
import { count, quote } from '../../batch/problems';
import type { Outcome } from '../../batch/state';
import { describeProblems, formatCount } from '../../mri';
import { PlatformFailure } from '../../platform/failure';
import { ACCOUNTS_A_PAGE } from '../exposure/accounts';
import { finalFailure } from '../failures';
import { TIMES_LIST_LAG } from '../late-rows';
import type { AfterOrder } from '../services';
import type { Step } from '../supervise';
import { readCheck } from './files';
import { countInPortfolio } from './portfolio';
import { countsIn, loadedBy, type Counts } from './tally';
import { verifyOwnFolder } from './verify-own-folder';

const MOST_WARNINGS = 10;
const MOST_LOOKS = 5;
const PAGES_READ_AGAIN = 100;
const NO_PROOF = 'The job gave no counts, and the portfolio does not show which locations are new.';
const APPENDED =
  'Importing again would add the loaded locations a second time, so a retry only counts again,' +
  ' unless it names this task in "rerun".';

const shareOf = (loaded: number | undefined, inFiles: number, noun: string) =>
  `${loaded === undefined ? 'an unverified number' : formatCount(loaded)} of ${count(inFiles, noun)}`;

/** Warns if the portfolio has more locations than the files, since duplicates would double its losses. */
function surplusOf({ locations = 0 }: Counts, inFiles: number): string[] {
  if (locations <= inFiles) return [];
  const held = `The files have ${count(inFiles, 'location')}, and their accounts now have ${formatCount(locations)}`;
  return [`${held} in the portfolio. Look for duplicates before you model it.`];
}

const fallsShort = ({ accounts = Infinity, locations = Infinity }: Counts, inFiles: Required<Counts>) =>
  accounts < inFiles.accounts || locations < inFiles.locations;

/**
 * The pauses between reads of an account list that may lag. They double and add up to `totalMs`. A long list gets
 * fewer.
 */
function pausesFor(accounts: number, totalMs: number): number[] {
  const looks = Math.min(Math.max(Math.floor(PAGES_READ_AGAIN / Math.ceil(accounts / ACCOUNTS_A_PAGE)), 1), MOST_LOOKS);
  return Array.from({ length: looks }, (_, look) => (totalMs * 2 ** look) / (2 ** looks - 1));
}

/** Compares what the platform has loaded with what the files held, since a job can finish and load only part. */
export const verifyImport: Step<AfterOrder, Outcome> = async (order, services, attempt) => {
  const { finished, recordedAt } = order;
  await services.checkPlatformOf(order.batch);
  if (!order.files) return verifyOwnFolder(order, services, attempt);
  const check = await readCheck(recordedAt, services.documents);
  const { counts, controlTotals, changes } = check;
  const summary = textAt(finished.output, 'importSummary') ?? finished.summary;
  const reported = countsIn(summary);
  const appends = says('true', order.body, 'settings', 'appendLocations');
  const loadedWith = (after: Counts) => loadedBy({ reported, before: check.before ?? {}, after, appends }, counts);
  // A job that adds locations to accounts that exist does not count those accounts.
  const jobFallsShort = fallsShort({ ...reported, ...(appends && { accounts: undefined }) }, counts);

  let doubt = NO_PROOF;
  const look = () =>
    countInPortfolio(order, check, services, attempt).catch((error: unknown): Counts => {
      if (!(error instanceof PlatformFailure && error.isFinal)) throw error;
      doubt = `The portfolio's accounts cannot be read: ${error.message}`;
      return {};
    });
  let after = await look();
  for (const pauseMs of pausesFor(counts.accounts, TIMES_LIST_LAG * services.poll.listLagMs)) {
    if (jobFallsShort || !fallsShort(loadedWith(after), counts)) break;
    attempt.report({ notice: 'The portfolio does not show all of the import yet. Looking again.' });
    await sleep(pauseMs, undefined, { signal: attempt.signal });
    after = await look();
  }

  const { accounts, locations } = loadedWith(after);
  const tally = `${shareOf(accounts, counts.accounts, 'account')} and ${shareOf(locations, counts.locations, 'location')}`;
  const isLow = fallsShort({ accounts, locations }, counts);
  const onlyListDisagrees = isLow && reported.locations !== undefined && !jobFallsShort;
  if (onlyListDisagrees) doubt = `The job says ${quote(summary ?? '')}, but the portfolio still shows ${tally}.`;
  const isShort = isLow && !onlyListDisagrees;
  const isUnverified = !isShort && (onlyListDisagrees || after.accounts === undefined || locations === undefined);
  const verified = !isShort && !isUnverified;
  const facts = { ...counts, controlTotals, changes, verified, confirmed: { accounts, locations, summary } };
  const warnings = [
    ...(isUnverified ? [`The import is unverified. ${doubt}`] : []),
    ...(appends ? [] : surplusOf(after, counts.locations)),
    ...(finished.warnings ?? []),
    ...describeProblems(check.warnings).slice(0, MOST_WARNINGS),
  ];
  const outcome: Outcome = {
    ...finished,
    output: { ...finished.output, ...(JSON.parse(JSON.stringify(facts)) as Outcome['output']) },
    summary: `Loaded ${tally}${isUnverified ? ' (unverified)' : ''}.`,
    warnings: warnings.length > 0 ? warnings : undefined,
  };
  if (!isShort) return outcome;

  const overstates = (reported.accounts ?? 0) > (accounts ?? 0) || (reported.locations ?? 0) > (locations ?? 0);
  const wouldDouble = appends && (locations !== 0 || overstates);
  const sentences = [
    `The import job finished, but loaded ${tally}.`,
    overstates && `The portfolio does not bear out the job's summary, ${quote(summary ?? '')}.`,
    finished.warnings?.[0]?.replace(/\.?$/, '.'),
    wouldDouble && APPENDED,
  ];
  const code = accounts === 0 || (appends && locations === 0) ? 'NOTHING-LOADED' : 'IMPORT-SHORTFALL';
  const error = { code, message: sentences.filter(Boolean).join(' ') };
  throw finalFailure(error, {
    outcomes: [{ ...outcome, status: 'FAILED', error, ...(wouldDouble && { jobGoesOn: true }) }],
  });
};
