import { Findings } from '../table/findings';
import { placeOf, valueOf, type RuleContext, type Rules } from './rule-context';

/**
 * A spreadsheet that opens dates in the other order swaps day and month where it can, and leaves the rest as text.
 * The column then has text dates with a day above 12, and date cells that never have one.
 */
export function doubtSwappedDates({ columns, report }: RuleContext): Rules {
  const dates = columns
    .filter(({ kind }) => kind === 'term' || kind === 'date' || kind === 'year')
    .map((column) => ({ column, swappable: new Findings(report.file), hasLateText: false, hasLateCell: false }));
  const message =
    'Dates with a day above 12 are text, and the others are date cells. ' +
    'A spreadsheet may have swapped the day and the month of those.';
  return {
    check(row) {
      for (const date of dates) {
        const [, year, month, day] = /^(\d{4})-(\d\d)-(\d\d)$/.exec(valueOf(row, date.column) ?? '') ?? [];
        if (!year || year === '9999') continue;
        const place = placeOf(row, date.column);
        if (row.stored?.[date.column.index] !== 'date') {
          date.hasLateText ||= Number(day) > 12 && /^\d\d?[/.-] ?\d/.test(place.value ?? '');
        } else if (Number(day) > 12) date.hasLateCell = true;
        else if (day !== month) date.swappable.add('', '', place);
      }
    },
    finish() {
      for (const { swappable, hasLateText, hasLateCell } of dates) {
        if (hasLateText && !hasLateCell) report.warnings.adopt(swappable, 'half-converted-dates', message);
      }
    },
  };
}
