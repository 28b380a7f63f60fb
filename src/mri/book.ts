import type { Example } from '../table/types';
import type { ControlTotal } from './types';

/** Further currencies are summed as "other", so that a column full of junk cannot make the result large. */
const MAX_TOTALS = 400;

const UNITED_STATES = /^(U\.?S\.?(A\.?)?|840|United States( of America)?)$/i;
/** By ISO 3166 code or name. They have ZIP codes, and write dates and numbers as the states do. */
const US_TERRITORIES = [
  ['PR', 'PRI', '630', 'PUERTO RICO'],
  ['VI', 'VIR', '850', 'US VIRGIN ISLANDS', 'U.S. VIRGIN ISLANDS'],
  ['GU', 'GUM', '316', 'GUAM'],
  ['AS', 'ASM', '016', 'AMERICAN SAMOA'],
  ['MP', 'MNP', '580', 'NORTHERN MARIANA ISLANDS'],
].flat();

/** A sum that carries its rounding error along (Neumaier), so that millions of values still add up to the cent. */
export class Sum {
  private sum = 0;
  private error = 0;

  add(value: number): void {
    const next = this.sum + value;
    this.error += Math.abs(this.sum) >= Math.abs(value) ? this.sum - next + value : value - next + this.sum;
    this.sum = next;
  }

  get cents(): number {
    return Number((this.sum + this.error).toFixed(2));
  }
}

/** Insured value by peril and currency. */
export class Totals {
  private readonly perils = new Map<string, Map<string, Sum>>();
  private size = 0;

  /** The sum to add this peril's values in this currency to. */
  sumFor(peril: string, currency: string): Sum {
    let sums = this.perils.get(peril);
    if (!sums) this.perils.set(peril, (sums = new Map<string, Sum>()));
    const key = sums.has(currency) || this.size < MAX_TOTALS ? currency : 'other';
    let sum = sums.get(key);
    if (!sum) {
      sums.set(key, (sum = new Sum()));
      this.size++;
    }
    return sum;
  }

  list(): ControlTotal[] {
    const totals = [...this.perils].flatMap(([peril, sums]) =>
      [...sums].map(([currency, sum]) => ({ peril, currency, insuredValue: sum.cents })),
    );
    return totals.sort((a, b) => (a.peril + a.currency < b.peril + b.currency ? -1 : 1));
  }
}

/** What the checks of one import's tables share. Nothing here grows with the number of locations. */
export class Book {
  /** The line on which each account first stands. */
  accounts = new Map<string, number>();
  /** False if the accounts could not all be read. A location's unknown account is then not reported. */
  accountsAreComplete = false;
  accountsWithoutLocations = new Map<string, number>();
  /** The reinsurance rows whose EXPOSRNUM has not matched an account, policy or location yet. */
  unmatchedCessions = new Map<string, Example>();
  totals = new Totals();
  /** Empty if the accounts have no POLICYTYPE. */
  policyTypes = new Set<number>();
  hasWorkforce = false;
  hasAmericanSigns = false;
  hasForeignSigns = false;

  noteCurrency(code: string): void {
    if (code === 'USD') this.hasAmericanSigns = true;
    else this.hasForeignSigns = true;
  }

  /** Returns whether it is the United States or one of its territories. */
  noteCountry(name: string, scheme = ''): boolean {
    // FIPS gives some of the territories' letters to other countries: there, AS is Australia.
    const isAmerican =
      name === 'US' ||
      UNITED_STATES.test(name) ||
      (US_TERRITORIES.includes(name.toUpperCase()) && !/FIPS/i.test(scheme));
    if (isAmerican) this.hasAmericanSigns = true;
    else this.hasForeignSigns = true;
    return isAmerican;
  }
}
