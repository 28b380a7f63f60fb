import { currencyFieldOf, findColumn, foldName, nearestAmountField, type Column } from './columns';
import { placeOf, valueOf, type RuleContext, type Rules, type WholeRow } from './rule-context';

const LEFTOVER = /^(NULL|#N\/A|#NAME\?|#[A-Z/0]+!|#{3,}|=.+)$/;
const NUMBERED = { ACCNTNUM: 'account', POLICYNUM: 'policy', LOCNUM: 'location' };
const CURRENCIES_OF_SIGN: Record<string, RegExp> = {
  $: /^(?!EUR|GBP|JPY|CNY|CHF)/,
  '€': /^EUR$/,
  '£': /^(GBP|EGP|FKP|GIP|SHP)$/,
  '¥': /^(JPY|CNY)$/,
};

/** Warns of values that are valid, but more likely an accident that would change the results. */
export function doubts(context: RuleContext): Rules {
  doubtColumnNames(context);
  const checks = [doubtLeftovers, doubtSigns, doubtYears, doubtRoundedNumbers].map((make) => make(context));
  return {
    check(row) {
      for (const check of checks) check(row);
    },
  };
}

function doubtColumnNames({ columns, layout, pairs, report: { warnings } }: RuleContext): void {
  const line = layout.headerLine;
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

/** Warns of an amount whose currency sign or cell format disagrees with the currency that will be imported. */
function doubtSigns({ columns, book, report, currency }: RuleContext): Rules['check'] {
  const amounts = columns
    .filter(({ kind }) => kind === 'amount')
    .map((column) => ({ column, unit: findColumn(columns, currencyFieldOf(column.fields[0] ?? '')) }));
  const message =
    'The currency that the amount shows is not imported, and neither its currency column nor the currency setting (--currency) agrees with it.';
  const signOf = ({ cells, values, currencies }: WholeRow, { index }: Column) =>
    currencies?.[index] ?? (cells[index] === values[index] ? undefined : /[$€£¥]/.exec(cells[index] ?? '')?.[0]);
  return (row) => {
    if (row.values === row.cells && !row.currencies?.length) return;
    for (const { column, unit } of amounts) {
      const sign = signOf(row, column);
      if (!sign) continue;
      book.hasForeignSigns ||= sign !== '$' && sign !== 'USD';
      const code = valueOf(row, unit) || (currency ?? '');
      if (code === sign || CURRENCIES_OF_SIGN[sign]?.test(code)) continue;
      const place = placeOf(row, column);
      if (row.currencies?.[column.index]) place.value = `${sign} ${place.value}`;
      report.warnings.add('currency-sign', message, place);
    }
  };
}

/** Warns of a year that was formatted as a date: as day numbers, 1828 to 2100 fall in the first nine months of 1905. */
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

/** Warns of an id that a spreadsheet has rounded: it keeps 15 digits, and writes fewer still to a text file. */
function doubtRoundedNumbers({ columns, report }: RuleContext): Rules['check'] {
  const numbers = Object.entries(NUMBERED).flatMap(([field, noun]) => {
    const column = findColumn(columns, field);
    const message = `A spreadsheet seems to have rounded this number, which can give more than one ${noun} the same. Store it as text.`;
    return column ? { column, code: `rounded-${noun}`, message } : [];
  });
  return (row) => {
    for (const { column, code, message } of numbers) {
      const number = valueOf(row, column) ?? '';
      if (/^\d([.,]\d+)?E\+\d\d$/i.test(number) || (row.stored?.[column.index] && /^\d{16}/.test(number))) {
        report.warnings.add(code, message, placeOf(row, column));
      }
    }
  };
}
