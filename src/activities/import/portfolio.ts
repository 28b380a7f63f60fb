import { RISK_DATA } from '../../batch/catalogue';
import { textAt, type Json } from '../../batch/json';
import { readAccountNumbers } from '../../mri';
import { Accounts, numberOf, plainNumber, unreadable } from '../exposure/accounts';
import type { Services, StepOrder } from '../services';
import type { Attempt } from '../supervise';
import { sourcesOf, type PassedCheck } from './files';
import type { Counts } from './tally';

const PORTFOLIO = /\/exposures\/\d+\/portfolios\/\d+/;

export function portfolioOf({ body }: StepOrder): string {
  const portfolio = PORTFOLIO.exec(textAt(body, 'resourceUri') ?? '')?.[0];
  if (!portfolio) throw unreadable('resourceUri does not name a portfolio by its id.');
  return RISK_DATA + portfolio;
}

/** The accounts of an import's portfolio. */
export async function* accountsOf(order: StepOrder, services: Services, attempt: Attempt): AsyncGenerator<Json> {
  yield* new Accounts(order, services, attempt).of(portfolioOf(order));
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
        plainNumber,
      ),
    );
    const number = numberOf(row);
    if (!wanted.has(number)) continue;
    found.add(number);
    locations += Number(textAt(row, 'locationsCount'));
  }
  const accounts = found.size === wanted?.size ? check.counts.accounts : found.size;
  return { accounts, locations: Number.isNaN(locations) ? undefined : locations };
}
