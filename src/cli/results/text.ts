import { count, quote, some } from '../../batch/problems';
import type { Change, Movement, ResultRow, ResultsStatus } from '../../client';
import { table } from '../output';
import { MADE_UP, periodsIn } from './sheet';

/** Losses as lines for a terminal. */

export type Curve = 'oep' | 'aep';

const WIDEST_NAME = 64;
const MOST_CAUSES = 10;
const ABSENT = '-';
const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const signed = new Intl.NumberFormat('en', { maximumFractionDigits: 0, signDisplay: 'exceptZero' });
const percent = new Intl.NumberFormat('en', { style: 'percent', minimumFractionDigits: 1, signDisplay: 'exceptZero' });

const amount = (figure?: number, format = whole) => (figure === undefined ? ABSENT : format.format(figure));
const share = (change?: Change) => amount(change?.ratio, percent);

/** The first columns are words, and the rest are figures, which line up on the right. */
function aligned(rows: string[][], words: number): string[] {
  const widths = (rows[0] ?? []).map((_, at) => rows.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0));
  const padded = (cell: string, at: number) => (at < words ? cell : cell.padStart(widths[at] ?? 0));
  return table(
    rows.map((row) => row.map(padded)),
    WIDEST_NAME,
  );
}

const mark = (rows: (ResultRow | undefined)[], curve: Curve, period: string) =>
  rows.some((row) => row?.interpolated?.[curve].includes(Number(period))) ? '~' : '';

function footnotes(rows: (ResultRow | undefined)[], curve: Curve): string[] {
  return [
    ...(rows.some((row) => row?.interpolated?.[curve].length)
      ? ["~ Interpolated between two of the platform's points."]
      : []),
    ...(rows.some((row) => row?.madeUp) ? [`${MADE_UP}: these figures mean nothing.`] : []),
  ];
}

export function resultLines(
  rows: ResultRow[],
  curve: Curve,
  periods = periodsIn(rows.map((row) => row[curve])),
): string[] {
  const heading = ['NAME', 'PERSP.', 'CURR.', 'AAL', ...periods.map((period) => `${curve.toUpperCase()} ${period}`)];
  const cellsOf = (row: ResultRow) => [
    ...[row.name, row.perspective, row.currency ?? ABSENT, amount(row.aal)],
    ...periods.map((period) => mark([row], curve, period) + amount(row[curve][period])),
  ];
  return [...aligned([heading, ...rows.map(cellsOf)], 3), ...footnotes(rows, curve)];
}

function currencyOf({ status, now, before }: Movement): string {
  if (status === 'other currency') return `${before?.currency ?? '?'}, now ${now?.currency ?? '?'}`;
  return (now ?? before)?.currency ?? ABSENT;
}

export function movementLines(movements: Movement[], curve: Curve): string[] {
  const periods = periodsIn(movements.map((one) => one[curve]));
  const heading = ['NAME', 'PERSP.', 'CURR.', 'AAL BEFORE', 'AAL NOW', 'CHANGE', 'AAL'];
  const cellsOf = (one: Movement) => {
    const { name, perspective, status, now, before, aal } = one;
    const figures = [name, perspective, currencyOf(one), amount(before?.aal), amount(now?.aal)];
    if (status !== 'compared') return [...figures, status === 'other currency' ? 'not compared' : status];
    const changes = periods.map((period) => mark([now, before], curve, period) + share(one[curve][period]));
    return [...figures, amount(aal?.change, signed), share(aal), ...changes];
  };
  const lines = aligned(
    [[...heading, ...periods.map((period) => `${curve.toUpperCase()} ${period}`)], ...movements.map(cellsOf)],
    3,
  );
  return [
    ...lines,
    ...footnotes(
      movements.flatMap(({ now, before }) => [now, before]),
      curve,
    ),
  ];
}

/** Names the analyses whose losses are missing or empty, so that a missing row is not taken for a dropped analysis. */
export function gapLines(id: string, { missing, empty, wanted, fetching }: ResultsStatus): string[] {
  const causes = missing.flatMap(({ task, error }) => (error ? `  ${quote(task)}: ${error.message}` : []));
  const advice = fetching ? 'They are being read.' : `To read them: perilflow results ${id} --fetch`;
  const lacking = `Batch ${id}: the losses of ${count(missing.length, 'analysis', 'analyses')} have not been read. ${advice}`;
  const none = `Batch ${id}: none of ${wanted?.perspectives.join(', ')} was computed for ${some(empty.map(quote))}.`;
  return [
    ...(missing.length > 0 ? [lacking, ...causes.slice(0, MOST_CAUSES)] : []),
    ...(empty.length > 0 ? [none] : []),
  ];
}
