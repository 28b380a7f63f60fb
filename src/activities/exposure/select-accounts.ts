import { listAt, textAt, type Json } from '../../batch/json';
import { count, quote, some } from '../../batch/problems';
import { PlatformFailure } from '../../platform/failure';
import { finalFailure } from '../failures';
import { numberOf, plainNumber, type Accounts } from './accounts';
import { probesOf } from './filter-probes';

interface Selection {
  ids: number[];
  /** How many accounts there were to choose from. */
  outOf: number;
  warnings: string[];
}

interface Source {
  edm: string;
  portfolio: string;
}

async function byNumbers(numbers: string[], { portfolio }: Source, accounts: Accounts): Promise<Selection> {
  const held = await accounts.read(portfolio, numberOf);
  const [wanted, present] = [new Set(numbers.map(plainNumber)), new Set(held.values())];
  const missing = [...new Set(numbers)].filter((number) => !present.has(plainNumber(number)));
  if (missing.length > 0) {
    const which = `${count(missing.length, 'account number')}: ${some(missing.map(quote), 50)}`;
    throw finalFailure({
      code: 'UNKNOWN-ACCOUNT',
      message: `The portfolio in "from" lacks ${which}. Nothing was added.`,
    });
  }
  const ids = [...held].filter(([, number]) => wanted.has(number)).map(([id]) => id);
  const warnings =
    ids.length > wanted.size
      ? [`Some accounts share a number, so ${count(wanted.size, 'number')} chose ${count(ids.length, 'account')}.`]
      : [];
  return { ids, outOf: held.size, warnings };
}

/** Some of the platform's lists silently ignore a filter. Throws if this one does, and is false if that is unclear. */
async function isHonoured(where: string, { edm }: Source, accounts: Accounts): Promise<boolean> {
  const probes = probesOf(where);
  let isSure = probes.size > 0;
  for (const [field, probe] of probes) {
    try {
      if ((await accounts.of(edm, probe).next()).done) continue;
    } catch (error) {
      if (!(error instanceof PlatformFailure && error.isFinal)) throw error;
      isSure = false;
      continue;
    }
    const message =
      `The platform's list of accounts ignores a filter on ${quote(field)}, so "where" would choose the wrong ones.` +
      ' Nothing was added. Filter on another field, or list accountNumbers.';
    throw finalFailure({ code: 'FILTER-IGNORED', message });
  }
  return isSure;
}

async function byFilter(where: string, source: Source, accounts: Accounts): Promise<Selection> {
  const isSure = await isHonoured(where, source, accounts);
  // Only the EDM's account list can filter on every field, so its matches are intersected with the portfolio.
  const matching = await accounts
    .read(source.edm, () => null, where)
    .catch((error: unknown) => {
      if (!(error instanceof PlatformFailure && error.status === 400)) throw error;
      throw finalFailure({
        ...error.reason,
        message: `The platform refuses the filter ${quote(where)}: ${error.message}`,
      });
    });
  const held = await accounts.read(source.portfolio, () => null);
  const ids = [...held.keys()].filter((id) => matching.has(id));
  const takesAll = ids.length > 0 && ids.length === held.size;
  if (takesAll && !isSure) {
    const message =
      `${quote(where)} chose every account of the portfolio in "from", and the platform's list could not be shown to` +
      ' apply it. Nothing was added. Mend the filter, or list accountNumbers.';
    throw finalFailure({ code: 'FILTER-IGNORED', message });
  }
  const warnings = [
    ...(takesAll ? ['The filter matches every account of the portfolio in "from".'] : []),
    ...(isSure ? [] : ["The platform's list could not be shown to apply every part of the filter."]),
  ];
  return { ids, outOf: held.size, warnings };
}

/** The accounts of a portfolio that a sub-portfolio's body chooses. */
export function selectAccounts(body: Json, source: Source, accounts: Accounts): Promise<Selection> {
  const where = textAt(body, 'where');
  if (where !== undefined) return byFilter(where.trim(), source, accounts);
  const numbers = listAt(body, 'accountNumbers').flatMap((number) => textAt(number) ?? []);
  return byNumbers(numbers, source, accounts);
}
