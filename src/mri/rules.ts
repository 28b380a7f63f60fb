import { Findings, formatCount } from '../table/findings';
import { Totals, type Book, type Sum } from './book';
import { refuseSplitNumbers } from './broken-rows';
import { currencyFieldOf, findColumn, REQUIRED, type Column } from './columns';
import { doubtRepeatedRows, doubtTotals } from './double-counting';
import { doubts } from './doubts';
import { VALUE_FIELD, WORKFORCE_FIELD } from './known-columns';
import { placeOf, valueOf, type RuleContext, type Rules } from './rule-context';
import { doubtSwappedDates } from './swapped-dates';
import type { TableRole } from './types';

const MAX_UNKNOWN_ACCOUNTS = 10_000;
/** Above any building in any currency, and low enough that totals stay finite. */
const MAX_INSURED_VALUE = 1e18;
const RANGES = [
  ['LATITUDE', -90, 90],
  ['LONGITUDE', -180, 180],
  ['PCNTREINS', 0, 100],
] as const;

interface Coverage {
  column: Column;
  peril: string;
  unit?: Column;
  /** Most rows have the currency of the row before. */
  last?: { code: string; sum: Sum };
}

/** The rules for one pass over a table. Each resets its part of the book, since a table may be read again. */
export function rulesFor(role: TableRole, context: RuleContext): Rules[] {
  const own = { accountsFile: accountRules, locationsFile: locationRules, reinsuranceFile: reinsuranceRules }[role];
  const ofFormat = context.layout.kind === 'sheet' ? doubtSwappedDates : refuseSplitNumbers;
  return [commonRules(role, context), own(context), ofFormat(context), doubts(context), doubtRepeatedRows(context)];
}

function commonRules(role: TableRole, { columns, book, report: { problems, warnings } }: RuleContext): Rules {
  const mustBeFilled = [...REQUIRED[role], ...(role === 'accountsFile' ? ['POLICYTYPE'] : [])];
  const filled = mustBeFilled.flatMap((field) => findColumn(columns, field) ?? []);
  const amounts = columns.filter(({ kind }) => kind === 'amount');
  const currencies = columns.filter(({ kind }) => kind === 'currency');
  const ranges = RANGES.map(([field, min, max]) => ({ column: findColumn(columns, field), min, max }));
  const [incept, expire] = [findColumn(columns, 'INCEPTDATE'), findColumn(columns, 'EXPIREDATE')];
  return {
    check(row) {
      for (const column of filled) {
        if (valueOf(row, column) === '')
          problems.add('blank-value', 'The value must not be blank.', placeOf(row, column));
      }
      for (const column of amounts) {
        const amount = valueOf(row, column);
        if (amount?.[0] === '-' && Number(amount) < 0) {
          problems.add('negative-amount', 'An amount must not be negative.', placeOf(row, column));
        }
      }
      for (const { column, min, max } of ranges) {
        const value = Number(valueOf(row, column));
        if (value < min || value > max) {
          problems.add('out-of-range', `The value must be between ${min} and ${max}.`, placeOf(row, column));
        }
      }
      for (const column of currencies) {
        const code = valueOf(row, column);
        if (!code) continue;
        if (code === 'USD' || /^[A-Z]{3}$/.test(code)) book.noteCurrency(code);
        else warnings.add('odd-currency', 'The value is not a three-letter currency code.', placeOf(row, column));
      }
      // ISO dates sort as text, and cutting both to one length lets a bare year cover all its days.
      const [from, to] = [valueOf(row, incept), valueOf(row, expire)];
      if (from && to && from.slice(0, to.length) > to.slice(0, from.length)) {
        const value = `${placeOf(row, incept).value} to ${placeOf(row, expire).value}`;
        problems.add('dates-out-of-order', 'INCEPTDATE is later than EXPIREDATE.', { ...placeOf(row, incept), value });
      }
    },
  };
}

function accountRules({ columns, book, report }: RuleContext): Rules {
  const [account, policy, type] = ['ACCNTNUM', 'POLICYNUM', 'POLICYTYPE'].map((field) => findColumn(columns, field));
  const message =
    'The policy type must be 1 (earthquake), 2 (windstorm), 3 (winterstorm), 4 (flood), 5 (fire), ' +
    "6 (terrorism) or 7 (workers' compensation).";
  book.accounts = new Map();
  book.policyTypes = new Set();
  return {
    check(row) {
      const number = valueOf(row, account) ?? '';
      if (number !== '' && !book.accounts.has(number)) book.accounts.set(number, row.line);
      book.unmatchedCessions.delete(number);
      book.unmatchedCessions.delete(valueOf(row, policy) ?? '');
      const code = valueOf(row, type);
      if (!code) return;
      if (/^0*[1-7]$/.test(code)) book.policyTypes.add(Number(code));
      else report.problems.add('bad-policy-type', message, placeOf(row, type));
    },
  };
}

function locationRules(context: RuleContext): Rules {
  const { columns, book, report, currency = 'unspecified' } = context;
  const [account, location, postcode] = ['ACCNTNUM', 'LOCNUM', 'POSTALCODE'].map((field) => findColumn(columns, field));
  const country = findColumn(columns, 'CNTRYCODE') ?? findColumn(columns, 'COUNTRY');
  const scheme = findColumn(columns, 'CNTRYSCHEME');
  const workforce = columns.filter(({ fields }) => fields.some((field) => WORKFORCE_FIELD.test(field)));
  const doubtTotal = doubtTotals(context);
  const insured: Coverage[] = columns.flatMap((column) =>
    column.fields
      .filter((field) => VALUE_FIELD.test(field))
      .map((field) => ({ column, peril: field.slice(0, 2), unit: findColumn(columns, currencyFieldOf(field)) })),
  );
  const orphans = new Findings(report.file);
  const unknown = new Set<string>();
  book.totals = new Totals();
  book.accountsWithoutLocations = new Map(book.accounts);
  return {
    check(row) {
      const number = valueOf(row, account) ?? '';
      if (book.accounts.has(number)) book.accountsWithoutLocations.delete(number);
      else if (number !== '' && book.accountsAreComplete) {
        // Only the first row of each unknown account becomes an example, so that the examples differ.
        orphans.add('', '', unknown.has(number) ? { column: account?.header } : placeOf(row, account));
        if (unknown.size <= MAX_UNKNOWN_ACCOUNTS) unknown.add(number);
      }
      if (book.unmatchedCessions.size > 0) book.unmatchedCessions.delete(valueOf(row, location) ?? '');
      const countryName = valueOf(row, country);
      const isAmerican = countryName && book.noteCountry(countryName, valueOf(row, scheme));
      if (isAmerican && /^\d{3,4}$/.test(valueOf(row, postcode) ?? '')) {
        const message = 'A US postcode has five digits. A spreadsheet may have dropped its leading zeros.';
        report.warnings.add('short-postcode', message, placeOf(row, postcode));
      }
      book.hasWorkforce ||= workforce.some((column) => Number(valueOf(row, column)) > 0);
      let insuredValue = 0;
      for (const coverage of insured) {
        const value = Number(valueOf(row, coverage.column));
        if (!(value > 0)) continue;
        if (value > MAX_INSURED_VALUE) {
          report.problems.add('out-of-range', 'The value is too large to be real.', placeOf(row, coverage.column));
          continue;
        }
        const code = valueOf(row, coverage.unit) || currency;
        if (coverage.last?.code !== code)
          coverage.last = { code, sum: book.totals.sumFor(coverage.peril, code.slice(0, 20)) };
        coverage.last.sum.add(value);
        insuredValue += value;
      }
      doubtTotal(row, insuredValue);
    },
    finish() {
      const count = orphans.groups[0]?.count;
      if (count) report.problems.adopt(orphans, 'orphan-location', orphanMessage(count, unknown, book));
    },
  };
}

function orphanMessage(locations: number, unknown: Set<string>, book: Book): string {
  const loosely = (number: string) =>
    number
      .normalize('NFKC')
      .toUpperCase()
      .replace(/^0+|\.0+$/g, '');
  const unknownLoosely = new Set([...unknown].map(loosely));
  const near = [...book.accounts.keys()].some((number) => unknownLoosely.has(loosely(number)));
  const size =
    unknown.size > MAX_UNKNOWN_ACCOUNTS ? `over ${formatCount(MAX_UNKNOWN_ACCOUNTS)}` : formatCount(unknown.size);
  return (
    `${formatCount(locations)} ${locations === 1 ? 'location belongs' : 'locations belong'} to ${size} unknown ` +
    `${unknown.size === 1 ? 'account' : 'accounts'}, not found in the accounts file.` +
    (near ? ' Some differ from a known account only in leading zeros, letter case or a ".0".' : '')
  );
}

function reinsuranceRules({ columns, book, report }: RuleContext): Rules {
  const [exposure, type, id] = ['EXPOSRNUM', 'REINSTYPE', 'REINSID'].map((field) => findColumn(columns, field));
  book.unmatchedCessions = new Map();
  return {
    check(row) {
      const value = valueOf(row, exposure);
      if (value && !book.unmatchedCessions.has(value)) book.unmatchedCessions.set(value, { line: row.line, value });
      if (/^f(ac.*)?$/i.test(valueOf(row, type) ?? '') && !valueOf(row, id)) {
        const place = { line: row.line, column: id?.header ?? 'REINSID' };
        report.problems.add('missing-reinsurer', 'A facultative cession needs a REINSID.', place);
      }
    },
  };
}
