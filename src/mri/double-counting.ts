import { findColumn } from './columns';
import { SeenRows } from './fingerprints';
import { placeOf, valueOf, type RuleContext, type Rules, type WholeRow } from './rule-context';

const TOTAL_WORDS = '(grand |sub-?)?(totals?|sum|summe|gesamt)';
const TOTAL_LABEL = new RegExp(`^${TOTAL_WORDS}:?$`, 'i');
const MENTIONS_TOTAL = new RegExp(`\\b${TOTAL_WORDS}\\b`, 'i');
/** With fewer rows, a value equals the sum of those above it too often by chance. */
const ROWS_FOR_A_SURE_SUM = 6;

export function isTotalLabel(text: string): boolean {
  return TOTAL_LABEL.test(text);
}

export function doubtRepeatedRows({ report }: RuleContext): Rules {
  const seen = new SeenRows();
  const message = 'The row is the same as one above it in every column. Both are imported.';
  return {
    check({ line, cells, values }) {
      if (!seen.add(values)) report.warnings.add('repeated-row', message, { line, value: cells.join() });
    },
  };
}

/** The insured value of a run of locations. */
class Run {
  rows = 0;
  private sum = 0;

  add(value: number): void {
    this.rows++;
    this.sum += value;
  }

  /** A spreadsheet may have rounded its total to a whole number. */
  addsUpTo(value: number): boolean {
    return this.rows > 1 && Math.abs(this.sum - value) < 1 + value * 1e-12;
  }
}

/**
 * Warns of a totals row that has an account number, and so passes every other rule and doubles the insured value. One
 * sign is enough if the row is labelled just "Total", or is the sum of many rows. Otherwise it takes two of: a word
 * such as "total", no location number, and being the sum of the rows above.
 */
export function doubtTotals({ columns, report }: RuleContext): (row: WholeRow, insuredValue: number) => void {
  const [account, location] = ['ACCNTNUM', 'LOCNUM'].map((field) => findColumn(columns, field));
  const labels = ['LOCNUM', 'LOCNAME'].flatMap((field) => findColumn(columns, field) ?? []);
  const message = 'This may be a totals row. It is counted as a location.';
  const all = new Run();
  let current = { number: '', run: new Run() };
  let hasNumbers = false;
  return (row, value) => {
    const number = valueOf(row, account) ?? '';
    if (number !== current.number) current = { number, run: new Run() };
    const label = labels.find((column) => MENTIONS_TOTAL.test(valueOf(row, column) ?? ''));
    const isUnnumbered = hasNumbers && !valueOf(row, location);
    hasNumbers ||= Boolean(valueOf(row, location));
    const isSum = all.addsUpTo(value) || current.run.addsUpTo(value);
    if (
      Number(label !== undefined) + Number(isUnnumbered) + Number(isSum) > 1 ||
      (label && isTotalLabel(valueOf(row, label) ?? '')) ||
      (all.rows >= ROWS_FOR_A_SURE_SUM && all.addsUpTo(value))
    ) {
      report.warnings.add('possible-totals-row', message, placeOf(row, label));
    } else if (value > 0) {
      all.add(value);
      current.run.add(value);
    }
  };
}
