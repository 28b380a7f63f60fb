import { currencyFieldOf, findColumn, foldName, nearestAmountField, type Column } from './columns';
import { placeOf, valueOf, type RuleContext, type Rules, type WholeRow } from './rule-context';

const LEFTOVER = /^(NULL|#N\/A|#NAME\?|#[A-Z/0]+!|#{3,}|=.+)$/;
const CURRENCIES_OF_SIGN: Record<string, RegExp> = {
  $: /^(?!EUR|GBP|JPY|CNY|CHF)/,
  '€': /^EUR$/,
  '£': /^(GBP|EGP|FKP|GIP|SHP)$/,
  '¥': /^(JPY|CNY)$/,
};

/** Warns of what may be meant as it stands, but is more often an accident that changes the book. */
export function doubts(context: RuleContext): Rules {
  doubtColumnNames(context);
  const checks = [doubtLeftovers, doubtSigns, doubtYears, doubtAccountNumbers, doubtSubtotals].map((make) =>
    make(context),
  );
  return {
    check(row) {
      for (const check of checks) check(row);
    },
  };
}

export function isTotalLabel(text: string): boolean {
  return /^(grand |sub-?)?(totals?|sum|summe|gesamt):?$/i.test(text);
}

function doubtColumnNames({ columns, headerLine: line, pairs, report: { warnings } }: RuleContext): void {
  for (const { header, fields } of columns) {
    const meant = fields.length === 0 && nearestAmountField(header);
    if (meant) {
      const message = `This is not a known column, so it is neither checked nor counted. Is ${meant} meant?`;
      warnings.add('misspelt-column', message, { column: header, line });
    } else if (pairs && header !== '' && !pairs.has(foldName(header))) {
      const message = 'The mapping does not name this column, so the platform may leave it out.';
      warnings.add('unmapped-column', message, { line, value: header });
    }
  }
}

function doubtLeftovers({ columns, report }: RuleContext): Rules['check'] {
  const texts = columns.filter(({ kind }) => kind === 'text' || kind === 'class');
  const message = 'This looks like an error, a formula or a missing value, and is uploaded as text.';
  return (row) => {
    for (const column of texts) {
      if (LEFTOVER.test(valueOf(row, column) ?? ''))
        report.warnings.add('leftover-text', message, placeOf(row, column));
    }
  };
}

/** A copy drops the sign from an amount, so it must not be the only thing that tells the currency. */
function doubtSigns({ columns, book, report, currency }: RuleContext): Rules['check'] {
  const amounts = columns
    .filter(({ kind }) => kind === 'amount')
    .map((column) => ({ column, unit: findColumn(columns, currencyFieldOf(column.fields[0] ?? '')) }));
  const message =
    "The amount's currency sign is dropped, and neither its currency column nor the currency setting (--currency) agrees with it.";
  const signOf = ({ cells, values }: WholeRow, { index }: Column) =>
    cells[index] === values[index] ? undefined : /[$€£¥]/.exec(cells[index] ?? '')?.[0];
  return (row) => {
    if (row.values === row.cells) return;
    for (const { column, unit } of amounts) {
      const sign = signOf(row, column);
      if (!sign) continue;
      book.hasForeignSigns ||= sign !== '$';
      if (!CURRENCIES_OF_SIGN[sign]?.test(valueOf(row, unit) || (currency ?? ''))) {
        report.warnings.add('currency-sign', message, placeOf(row, column));
      }
    }
  };
}

/** The day numbers 1828 to 2100 fall in the first nine months of 1905. */
function doubtYears({ columns, report }: RuleContext): Rules['check'] {
  const years = columns.filter(({ kind }) => kind === 'year');
  const message = 'A spreadsheet shows a year that is formatted as a date as a day in 1905. Format it as a number.';
  return (row) => {
    for (const column of years) {
      if (/^1905-0(?!1-01)/.test(valueOf(row, column) ?? ''))
        report.warnings.add('year-as-date', message, placeOf(row, column));
    }
  };
}

function doubtAccountNumbers({ columns, report }: RuleContext): Rules['check'] {
  const account = findColumn(columns, 'ACCNTNUM');
  const message = 'A spreadsheet seems to have rounded this number, which can make several accounts into one.';
  return (row) => {
    if (/^\d[.,]\d+E\+\d\d$/.test(valueOf(row, account) ?? ''))
      report.warnings.add('rounded-account', message, placeOf(row, account));
  };
}

/** A subtotal that carries its account's number passes every rule, and doubles the account's value. */
function doubtSubtotals({ columns, report }: RuleContext): Rules['check'] {
  const labels = ['LOCNUM', 'LOCNAME'].flatMap((field) => findColumn(columns, field) ?? []);
  const message = 'This may be a row of totals. It is counted as a location.';
  return (row) => {
    const label = labels.find((column) => isTotalLabel(valueOf(row, column) ?? ''));
    if (label) report.warnings.add('possible-totals-row', message, placeOf(row, label));
  };
}
