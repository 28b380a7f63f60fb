import type { Column } from './columns';
import { isTotalLabel } from './double-counting';
import type { Kind } from './known-columns';
import type { RuleContext, Rules } from './rule-context';
import type { DataRow } from './table';

const KEEP_ZEROS: Kind[] = ['text', 'class', 'code'];

/** Reports a repeated header, a totals row or a row of units, and returns true so that no other rule reports it. */
export function isNotData({ line, cells }: DataRow, key: Column, { columns, report, layout }: RuleContext): boolean {
  const keyValue = cells[key.index] ?? '';
  if (keyValue.length === key.header.length && keyValue.toUpperCase() === key.header.toUpperCase()) {
    report.problems.add('repeated-header', 'The header is repeated among the data. Remove the row.', { line });
    return true;
  }
  if (keyValue !== '' && !isTotalLabel(keyValue)) return false;
  // A totals row has its label as its only word. A real account called Total has other text too.
  const texts = cells.filter((cell) => /\p{L}/u.test(cell));
  const [label = ''] = texts;
  const isLabelled = texts.length === 1 && isTotalLabel(label) && cells.includes('');
  const has = (wanted: Kind) => columns.some(({ kind, index }) => kind === wanted && cells[index]);
  if (isLabelled || (line > layout.headerLine + 1 && has('amount') && !has('text'))) {
    const message = 'This looks like a totals row. Remove it.';
    report.problems.add('totals-row', message, { line, value: isLabelled ? label : cells.join() });
    return true;
  }
  if (keyValue === '' && line === layout.headerLine + 1 && !cells.some((cell) => /\d/.test(cell))) {
    const message = `This looks like a second header row or a row of units. Remove it, or set skipLines (--skip-lines) to ${line}.`;
    report.problems.add('units-row', message, { line });
    return true;
  }
  return false;
}

/**
 * Finds numbers such as an unquoted 250,000, which a comma has split over two cells. The row's length does not always
 * show that, since an unnamed or blank last column can take the extra cell.
 */
export function refuseSplitNumbers({ columns, layout, report }: RuleContext): Rules {
  const spare = columns.findLastIndex(({ header }) => header !== '') + 1;
  const hasCommas = layout.kind === 'text' && layout.delimiter === ',';
  const hasUnnamed = columns.some(({ header }) => header === '');
  const numbers = hasCommas ? columns.filter(({ kind }) => kind === 'amount' || kind === 'measure') : [];
  const message = 'A comma seems to have split this number in two. Remove the comma, or put the number in quotes.';
  return {
    check({ line, cells }) {
      if (!hasUnnamed && cells.length <= spare) return;
      for (const { header, index, kind } of numbers) {
        const [rest = '', spilled, next] = [cells[index + 1], cells[spare], columns[index + 1]];
        if (rest.length < 3) continue;
        const value = `${cells[index]},${rest}`;
        if (!/^\$?[1-9]\d{0,2},\d{3}(\.\d+)?$/.test(value)) continue;
        // Two numbers side by side could be honest, so look for a further sign: the second has no column to be in, has
        // a leading zero that no number would, or has pushed a number past the last column.
        const hasNoPlace = !next?.header || next.kind === 'currency';
        const hasOddZero = rest.startsWith('0') && (spilled || (next?.kind && !KEEP_ZEROS.includes(next.kind)));
        if (hasNoPlace || hasOddZero || (kind === 'amount' && spilled && Number.isFinite(Number(spilled)))) {
          report.problems.add('split-number', message, { column: header, line, value });
        }
      }
    },
  };
}
