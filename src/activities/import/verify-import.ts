import { textAt, valueAt } from '../../batch/json';
import { count, quote } from '../../batch/problems';
import type { Outcome } from '../../batch/state';
import { describeProblems, formatCount } from '../../mri';
import { PlatformFailure } from '../../platform/failure';
import { finalFailure } from '../failures';
import type { AfterOrder } from '../services';
import type { Step } from '../supervise';
import { readCheck } from './files';
import { countInPortfolio } from './portfolio';
import { countsIn, loadedBy, type Counts } from './tally';
import { verifyOwnFolder } from './verify-own-folder';

const MOST_WARNINGS = 10;
const NO_PROOF = 'The job gave no counts, and the portfolio does not show which locations are new.';
const APPENDED =
  'Importing again would add the loaded locations a second time, so a retry only counts again,' +
  ' unless it names this task in "rerun".';

const shareOf = (loaded: number | undefined, inFiles: number, noun: string) =>
  `${loaded === undefined ? 'an unverified number' : formatCount(loaded)} of ${count(inFiles, noun)}`;

/** Locations that stand twice double a portfolio's losses. */
function surplusOf({ locations = 0 }: Counts, inFiles: number): string[] {
  if (locations <= inFiles) return [];
  const held = `The files have ${count(inFiles, 'location')}, and their accounts now have ${formatCount(locations)}`;
  return [`${held} in the portfolio. Look for duplicates before you model it.`];
}

/** A finished import job proves nothing, so this compares what the platform has with what the files held. */
export const verifyImport: Step<AfterOrder, Outcome> = async (order, services, attempt) => {
  const { finished, recordedAt } = order;
  await services.checkPlatformOf(order.batch);
  if (!order.files) return verifyOwnFolder(order, services, attempt);
  const check = await readCheck(recordedAt, services.documents);
  const { counts, controlTotals, changes } = check;
  let doubt = NO_PROOF;
  const after = await countInPortfolio(order, check, services, attempt).catch((error: unknown): Counts => {
    if (!(error instanceof PlatformFailure) || !attempt.patience.givesUpOn(error)) throw error;
    doubt = `The portfolio's accounts cannot be read: ${error.message}`;
    return {};
  });
  const summary = textAt(finished.output, 'importSummary') ?? finished.summary;
  const reported = countsIn(summary);
  const appends = /^"?true"?$/i.test(JSON.stringify(valueAt(order.body, 'settings', 'appendLocations') ?? false));
  const { accounts, locations } = loadedBy({ reported, before: check.before ?? {}, after, appends }, counts);

  const isShort = (accounts ?? Infinity) < counts.accounts || (locations ?? Infinity) < counts.locations;
  const isUnverified = !isShort && (after.accounts === undefined || locations === undefined);
  const verified = !isShort && !isUnverified;
  const facts = { ...counts, controlTotals, changes, verified, confirmed: { accounts, locations, summary } };
  const tally = `${shareOf(accounts, counts.accounts, 'account')} and ${shareOf(locations, counts.locations, 'location')}`;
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
