import { addTo, type Edm, type Scope } from '../tenant/edm';
import type { Book } from './read-book';
import type { ImportSettings } from './settings';

/** Puts the accounts into the portfolio, matching those that it has by number, and returns the import's summary. */
export function loadBook(edm: Edm, scope: Scope, book: Book, { appendLocations, geohaz }: ImportSettings): string {
  const existing = new Map(edm.accountsIn(scope).map((account) => [account.number, account]));
  let locations = 0;
  for (const { number, name, locationsCount, totalTIV, lines, states = [], ...details } of book) {
    edm.learn(details.cedant, lines?.map(([lobName]) => lobName) ?? []);
    const account = existing.get(number) ?? edm.addAccount(name, number);
    const kept = appendLocations ? account : { locationsCount: 0, totalTIV: 0, geocoded: false, states: [] };
    for (const [state, count] of kept.states ?? []) addTo(states, state, count);
    edm.accounts.put(account.id, {
      ...account,
      ...details,
      lines,
      states,
      locationsCount: kept.locationsCount + locationsCount,
      totalTIV: kept.totalTIV + totalTIV,
      geocoded: kept.geocoded || geohaz,
    });
    edm.addToPortfolio(scope.id, account.id);
    locations += locationsCount;
  }
  // From here on the portfolio is as geocoded as its accounts are.
  if (book.length > 0) edm.portfolios.put(scope.id, { ...edm.portfolio(scope.id), geocoded: false });
  return `Imported ${book.length} Accounts and ${locations} Locations`;
}
