import { RISK_DATA } from '../../batch/catalogue';
import { textAt, valueAt, type Json } from '../../batch/json';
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

/** The accounts of an import's portfolio. */
export async function* accountsOf(
  { body }: StepOrder,
  { platform }: Services,
  { signal }: Attempt,
): AsyncGenerator<Json> {
  const portfolio = PORTFOLIO.exec(textAt(body, 'resourceUri') ?? '')?.[0];
  if (!portfolio) throw unreadable('resourceUri does not name a portfolio by its id.');
  // Without an order, a row could slip between two pages.
  yield* rowsOf(platform, `${RISK_DATA}${portfolio}/accounts`, { sort: 'accountId ASC' }, 'accountId', { signal });
}

/** Counts the files' own accounts in the portfolio, which may hold others too, and the locations that they have. */
export async function countInPortfolio(
  order: StepOrder,
  check: PassedCheck,
  services: Services,
  attempt: Attempt,
): Promise<Counts> {
  attempt.report({ notice: "Counting the portfolio's accounts" });
  let wanted: Set<string> | undefined;
  const found = new Set<string>();
  let locations = 0;
  for await (const row of accountsOf(order, services, attempt)) {
    wanted ??= new Set(
      [...(await readAccountNumbers(await sourcesOf(order, services.documents), check.upload, attempt.signal))].map(
        plain,
      ),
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
