import type { VNode } from 'preact';
import type { Change, ResultRow } from '../../client';
import { formatNumber } from '../ui/format';
import type { Curve } from './lines';

const formatOf = (options: Intl.NumberFormatOptions) => new Intl.NumberFormat(undefined, options);
const whole = formatOf({ maximumFractionDigits: 0 });
const tiny = formatOf({ maximumSignificantDigits: 2 });
const signed = formatOf({ maximumFractionDigits: 0, signDisplay: 'exceptZero' });
const percent = formatOf({ style: 'percent', minimumFractionDigits: 1, signDisplay: 'exceptZero' });

export const describePeriod = (period: number): string => `1 in ${formatNumber(period)}`;

export const isInterpolated = (row: ResultRow | undefined, curve: Curve, period: number): boolean =>
  row?.interpolated?.[curve].includes(period) ?? false;

const Absent = (): VNode => (
  <span class="quiet" role="img" aria-label="No figure">
    –
  </span>
);

const Mark = (): VNode => <abbr title="Interpolated between two of the platform's points">~</abbr>;

/** A loss below 1 keeps some digits, since a 0 would say that there is none. */
export function Amount({ value, isMarked }: { value?: number; isMarked?: boolean }): VNode {
  if (value === undefined) return <Absent />;
  return (
    <>
      {isMarked && <Mark />}
      {(value < 1 ? tiny : whole).format(value)}
    </>
  );
}

export function LossAt({ row, curve, period }: { row?: ResultRow; curve: Curve; period: number }): VNode {
  return <Amount value={row?.[curve][period]} isMarked={isInterpolated(row, curve, period)} />;
}

export function Moved({ by, as, isMarked }: { by?: Change; as: 'change' | 'ratio'; isMarked?: boolean }): VNode {
  const value = by?.[as];
  if (value === undefined) return <Absent />;
  return (
    <span class={value > 0 ? 'rise' : value < 0 ? 'fall' : 'quiet'}>
      {isMarked && <Mark />}
      {(as === 'ratio' ? percent : signed).format(value).replace('-', '−')}
    </span>
  );
}

export function MadeUpTag({ rows }: { rows: (ResultRow | undefined)[] }): VNode | null {
  return rows.some((row) => row?.madeUp) ? <span class="tag made-up">Made-up figures</span> : null;
}
