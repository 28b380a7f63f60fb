import { textAt, valueAt } from '../../batch/json';
import { count } from '../../batch/problems';
import type { Outcome } from '../../batch/state';
import { describeProblems, readAccountNumbers } from '../../mri';
import { PlatformFailure } from '../../platform/failure';
import { rowsOf } from '../../platform/lists';
import { finalFailure } from '../failures';
import type { Services } from '../services';
import type { Attempt, Step } from '../supervise';
import { readCheck, sourcesOf, type ImportOrder, type PassedCheck } from './files';

interface Loaded {
  accounts?: number;
  locations?: number;
}

const MOST_WARNINGS = 10;

function countsIn(summary = ''): Loaded {
  const before = (noun: string) => new RegExp(`(\\d[\\d,]*) ${noun}`, 'i').exec(summary)?.[1]?.replaceAll(',', '');
  const [accounts, locations] = [before('account'), before('location')].map((text) =>
    text ? Number(text) : undefined,
  );
  return { accounts, locations };
}

/** Counts the files' own accounts in the portfolio, which may hold others too. */
async function countInPortfolio(order: ImportOrder, check: PassedCheck, services: Services, { signal }: Attempt) {
  const numbers = await readAccountNumbers(await sourcesOf(order, services.documents), check.upload);
  // The EDM is a database whose comparisons ignore case and padding.
  const plain = (number: string) => number.trim().toUpperCase();
  const wanted = new Set([...numbers].map(plain));
  const found = new Set<string>();
  let locations = 0;
  const portfolio = services.platform.pathOf(textAt(order.body, 'resourceUri') ?? '', '/')?.split('?')[0];
  for await (const row of rowsOf(services.platform, `${portfolio}/accounts`, {}, 'accountId', signal)) {
    const number = textAt(row, 'accountNumber');
    if (number === undefined) {
      throw new PlatformFailure('refused', { code: 'UNREADABLE-LIST', message: 'Its accounts have no numbers.' });
    }
    if (!wanted.has(plain(number))) continue;
    found.add(plain(number));
    locations += Number(textAt(row, 'locationsCount'));
  }
  const accounts = check.counts.accounts - (wanted.size - found.size);
  return { accounts: found.size && accounts, locations: Number.isNaN(locations) ? undefined : locations };
}

/** The job's own counts see through accounts that were there before; the list sees through a job that overstates. */
function confirm(reported: Loaded, listed: Loaded, appends: boolean): Loaded {
  const least = (...counts: (number | undefined)[]) => {
    const known = counts.filter((one) => one !== undefined);
    return known.length > 0 ? Math.min(...known) : undefined;
  };
  // A job that adds locations to accounts that exist does not count those accounts.
  const accounts = appends && reported.locations ? listed.accounts : least(reported.accounts, listed.accounts);
  return { accounts, locations: least(reported.locations, listed.locations) };
}

/** A finished import job proves nothing, so this compares what the platform has with what the files held. */
export const verifyImport: Step<ImportOrder & { finished: Outcome }, Outcome> = async (order, services, attempt) => {
  const { finished } = order;
  const check = await readCheck(order, services.documents);
  const summary = textAt(finished.output, 'importSummary') ?? finished.summary;
  let unread = 'The platform gave no count of locations.';
  const listed = await countInPortfolio(order, check, services, attempt).catch((error: unknown): Loaded => {
    if (!(error instanceof PlatformFailure) || services.patience.pauseAfter(error, attempt.number)) throw error;
    unread = `The portfolio's accounts cannot be read: ${error.message}`;
    return {};
  });
  const appends = /^"?true"?$/i.test(JSON.stringify(valueAt(order.body, 'settings', 'appendLocations') ?? false));
  const { accounts, locations } = confirm(countsIn(summary), listed, appends);

  const { counts, controlTotals, changes } = check;
  const isShort = (accounts ?? Infinity) < counts.accounts || (locations ?? Infinity) < counts.locations;
  const verified = !isShort && listed.accounts !== undefined && locations !== undefined;
  const facts = { ...counts, controlTotals, changes, verified, confirmed: { accounts, locations, summary } };
  const both = (loaded: number | undefined, inFiles: number, noun: string) =>
    `${loaded === undefined ? 'an unverified number' : loaded.toLocaleString('en-US')} of ${count(inFiles, noun)}`;
  const tally = `${both(accounts, counts.accounts, 'account')} and ${both(locations, counts.locations, 'location')}`;
  const warnings = [
    ...(verified || isShort ? [] : [`The import is unverified. ${unread}`]),
    ...(finished.warnings ?? []),
    ...describeProblems(check.warnings).slice(0, MOST_WARNINGS),
  ];
  const outcome: Outcome = {
    ...finished,
    output: { ...finished.output, ...(JSON.parse(JSON.stringify(facts)) as Outcome['output']) },
    summary: `Loaded ${tally}${verified || isShort ? '' : ' (unverified)'}.`,
    warnings: warnings.length > 0 ? warnings : undefined,
  };
  if (!isShort) return outcome;
  const error = {
    code: accounts === 0 ? 'NOTHING-LOADED' : 'IMPORT-SHORTFALL',
    message: [`The import job finished, but loaded ${tally}.`, ...(finished.warnings ?? []).slice(0, 1)].join(' '),
  };
  throw finalFailure(error, { outcomes: [{ ...outcome, status: 'FAILED', error }] });
};
