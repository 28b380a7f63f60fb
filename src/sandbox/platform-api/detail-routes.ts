import { fieldsNamed, listed } from '../http/lists';
import type { Reply } from '../http/reply';
import type { Exchange, Routes } from '../http/route';
import { refuse } from '../refusal';
import type { Tally } from '../tenant/edm';
import { EDM } from './uris';

// The rows are made from each account's tallies, so they have only what it takes to select accounts.

/**
 * These rows' ids start above those that a bulk edit knows, so that it refuses them and does not change another row.
 */
const ID_BASE = 1_000_000_000;

/** One value for each row. Those that the tally lacks are empty. */
function spread(tally: Tally = [], length = 0): string[] {
  const values = tally.flatMap(([value, count]) => Array<string>(count).fill(value));
  return Array.from({ length }, (_, index) => values[index] ?? '');
}

/** A state has a name only after geocoding. The sandbox then gives its code. */
function locations(exchange: Exchange): Reply {
  let id = ID_BASE;
  const accounts = exchange.edm().accounts.all();
  const rows = accounts.flatMap(({ id: accountId, states, locationsCount, geocoded }) =>
    spread(states, locationsCount).map((admin1Code) => {
      return { locationId: ++id, accountId, admin1Code, admin1Name: geocoded ? admin1Code : '' };
    }),
  );
  const page = listed(exchange, rows, fieldsNamed(['locationId', 'accountId', 'admin1Code', 'admin1Name']));
  return {
    body: page.map(({ locationId, accountId, ...address }) => ({
      location: { property: { locationId, accountId }, address },
    })),
  };
}

function policies(exchange: Exchange): Reply {
  const edm = exchange.edm();
  if (/(^|[\s(])lobId\b/i.test(exchange.query.get('filter') ?? '')) {
    refuse('INT-999', 'A tenant answers every filter on lobId with a 500.', 500);
  }
  let id = ID_BASE;
  const rows = edm.accounts
    .all()
    .flatMap(({ id: accountId, lines, policiesCount }) =>
      spread(lines, policiesCount).map((name) => ({ policyId: ++id, accountId, lob: edm.lobs.get(name) })),
    );
  return { body: listed(exchange, rows, fieldsNamed(['policyId', 'accountId'])) };
}

/** The locations and policies of a whole EDM. Neither list can be limited to a portfolio. */
export const DETAIL_ROUTES: Routes = { [`GET ${EDM}/locations`]: locations, [`GET ${EDM}/policies`]: policies };
