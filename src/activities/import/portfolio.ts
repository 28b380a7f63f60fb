import { setTimeout as sleep } from 'node:timers/promises';
import { RISK_DATA } from '../../batch/catalogue';
import { textAt, valueAt, type Json } from '../../batch/json';
import { readAccountNumbers } from '../../mri';
import { PlatformFailure } from '../../platform/failure';
import { rowsOf, type ListCall } from '../../platform/lists';
import { Patience } from '../patience';
import type { Services, StepOrder } from '../services';
import type { Attempt } from '../supervise';
import { sourcesOf, type PassedCheck } from './files';
import type { Counts } from './tally';

export const ACCOUNTS_A_PAGE = 1000;
/** Counts may lag behind an import for longer than a job's row does behind its submit. */
export const TIMES_LIST_LAG = 3;
const PORTFOLIO = /\/exposures\/\d+\/portfolios\/\d+/;

const unreadable = (message: string) => new PlatformFailure('refused', { code: 'UNREADABLE-LIST', message });
/** The EDM is a database whose comparisons ignore case and padding. */
const plain = (number: string) => number.trim().toUpperCase();

/** Tries one page for as long as a whole step would be tried. What it then rejects with is final, or a hold. */
async function persistently<Page>(
  read: () => Promise<Page>,
  order: StepOrder,
  services: Services,
  { signal }: Attempt,
) {
  const patience = new Patience(services, order.batch.id);
  for (;;) {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof PlatformFailure) || error.isFinal || error.kind === 'denied') throw error;
      const { pauseMs } = patience.judge(error);
      if (pauseMs === undefined) throw new PlatformFailure('refused', error.reason);
      await sleep(pauseMs, undefined, { signal });
    }
  }
}

/** The accounts of an import's portfolio. */
export async function* accountsOf(order: StepOrder, services: Services, attempt: Attempt): AsyncGenerator<Json> {
  const portfolio = PORTFOLIO.exec(textAt(order.body, 'resourceUri') ?? '')?.[0];
  if (!portfolio) throw unreadable('resourceUri does not name a portfolio by its id.');
  const persist: ListCall['persist'] = (read) => persistently(read, order, services, attempt);
  const call = { signal: attempt.signal, persist };
  // Without an order, a row could slip between two pages.
  const inPagesOf = (pageSize?: number) =>
    rowsOf(services.platform, `${RISK_DATA}${portfolio}/accounts`, { sort: 'accountId ASC' }, 'accountId', {
      ...call,
      pageSize,
    });
  let hasRows = false;
  try {
    for await (const row of inPagesOf(ACCOUNTS_A_PAGE)) {
      hasRows = true;
      yield row;
    }
  } catch (error) {
    // The largest page that the platform allows is not known.
    if (hasRows || !(error instanceof PlatformFailure && error.status === 400)) throw error;
    yield* inPagesOf(undefined);
  }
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
