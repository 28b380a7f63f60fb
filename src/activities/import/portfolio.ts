import { RISK_DATA } from '../../batch/catalogue';
import { textAt, valueAt } from '../../batch/json';
import { readAccountNumbers } from '../../mri';
import { PlatformFailure } from '../../platform/failure';
import { rowsOf } from '../../platform/lists';
import type { Services, StepOrder } from '../services';
import type { Attempt } from '../supervise';
import { sourcesOf, type PassedCheck } from './files';
import type { Counts } from './tally';

const PORTFOLIO = /\/exposures\/\d+\/portfolios\/\d+/;

const unreadable = (message: string) => new PlatformFailure('refused', { code: 'UNREADABLE-LIST', message });
/** The EDM is a database whose comparisons ignore case and padding. */
const plain = (number: string) => number.trim().toUpperCase();

/** Counts the files' own accounts in the portfolio, which may hold others too, and the locations that they have. */
export async function countInPortfolio(
  order: StepOrder,
  check: PassedCheck,
  { platform, documents }: Services,
  attempt: Attempt,
): Promise<Counts> {
  const { signal } = attempt;
  const portfolio = PORTFOLIO.exec(textAt(order.body, 'resourceUri') ?? '')?.[0];
  if (!portfolio) throw unreadable('resourceUri does not name a portfolio by its id.');
  attempt.report({ notice: "Counting the portfolio's accounts" });
  let wanted: Set<string> | undefined;
  const found = new Set<string>();
  let locations = 0;
  // Without an order, a row could slip between two pages.
  const rows = rowsOf(platform, `${RISK_DATA}${portfolio}/accounts`, { sort: 'accountId ASC' }, 'accountId', {
    signal,
  });
  for await (const row of rows) {
    wanted ??= new Set(
      [...(await readAccountNumbers(await sourcesOf(order, documents), check.upload, signal))].map(plain),
    );
    const number = plain(textAt(row, 'accountNumber') ?? '');
    if (valueAt(row, 'accountNumber') === undefined) throw unreadable('Its accounts have no numbers.');
    if (!wanted.has(number)) continue;
    found.add(number);
    locations += Number(textAt(row, 'locationsCount'));
  }
  const accounts = found.size === wanted?.size ? check.counts.accounts : found.size;
  return { accounts, locations: Number.isNaN(locations) ? undefined : locations };
}
