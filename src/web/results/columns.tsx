import type { VNode } from 'preact';
import type { ResultRow } from '../../client';
import { Amount, describePeriod, isInterpolated, LossAt, Moved } from './figures';
import type { Curve, Line, Order } from './lines';

export interface Column {
  /** Stands for it in the address. */
  id: string;
  title: string;
  valueOf: Order['valueOf'];
  cellOf: (line: Line) => VNode;
}

/** A column of figures has a heading over it, which it shares with its neighbours. */
export interface ColumnGroup {
  title: string;
  columns: Column[];
}

export const CURVE_NAMES = { oep: 'Occurrence loss (OEP)', aep: 'Aggregate loss (AEP)' };
export const BY_NAME = { id: 'name', title: 'Analysis', valueOf: ({ name }: Line): string => name };

function amounts(id: string, title: string, valueOf: (line: Line) => number | undefined): Column {
  return { id, title, valueOf, cellOf: (line) => <Amount value={valueOf(line)} /> };
}

/** Where the two batches differ in currency, each figure names its own. */
const unitOf = ({ status }: Line, row?: ResultRow) => status === 'other currency' && ` ${row?.currency ?? '?'}`;

function aalOf(side: 'before' | 'now', title: string): Column {
  const cellOf = (line: Line) => (
    <>
      <Amount value={line[side]?.aal} />
      {line[side]?.aal !== undefined && unitOf(line, line[side])}
    </>
  );
  return { id: side, title, valueOf: (line) => line[side]?.aal, cellOf };
}

const AAL_ALONE = [
  amounts('aal', 'AAL', ({ now }) => now?.aal),
  amounts('deviation', 'Std. dev.', ({ now }) => now?.stdDev),
];

const AAL_COMPARED: Column[] = [
  aalOf('before', 'Earlier'),
  aalOf('now', 'Now'),
  {
    id: 'change',
    title: 'Change',
    // Sort by the size of the change, up or down. A line that was not compared counts with its whole AAL.
    valueOf: ({ status, aal, row }) => (status === 'compared' ? aal && Math.abs(aal.change) : row.aal),
    cellOf: ({ aal }) => <Moved by={aal} as="change" />,
  },
  { id: 'ratio', title: '%', valueOf: ({ aal }) => aal?.ratio, cellOf: ({ aal }) => <Moved by={aal} as="ratio" /> },
];

function periodAlone(curve: Curve, period: number): Column {
  return {
    id: String(period),
    title: describePeriod(period),
    valueOf: ({ row }) => row[curve][period],
    cellOf: ({ now }) => <LossAt row={now} curve={curve} period={period} />,
  };
}

function periodCompared(curve: Curve, period: number): Column {
  const cellOf = (line: Line) => {
    const { now, before } = line;
    const change = line[curve][period];
    const isMarked = [now, before].some((row) => isInterpolated(row, curve, period));
    return (
      <>
        <LossAt row={now} curve={curve} period={period} />
        {now?.[curve][period] !== undefined && unitOf(line, now)}
        {change?.ratio !== undefined ? (
          <small>
            <Moved by={change} as="ratio" isMarked={isMarked} />
          </small>
        ) : (
          before?.[curve][period] !== undefined && (
            <small>
              was <LossAt row={before} curve={curve} period={period} />
              {unitOf(line, before)}
            </small>
          )
        )}
      </>
    );
  };
  const valueOf = (line: Line) => (line.status === 'compared' ? line[curve][period]?.ratio : line.row[curve][period]);
  return { ...periodAlone(curve, period), valueOf, cellOf };
}

export function columnsOf(curve: Curve, periods: number[], isComparison: boolean): ColumnGroup[] {
  const columnAt = isComparison ? periodCompared : periodAlone;
  return [
    { title: 'Average annual loss', columns: isComparison ? AAL_COMPARED : AAL_ALONE },
    {
      title: `${CURVE_NAMES[curve]}${isComparison ? ' now, and its change,' : ''} by return period`,
      columns: periods.map((period) => columnAt(curve, period)),
    },
  ].filter(({ columns }) => columns.length > 0);
}

/** `sort` is a column's id, with a `-` before it to descend. Otherwise the largest AAL or movement comes first. */
export function orderOf(groups: ColumnGroup[], sort = ''): Order & { id: string } {
  const columns = [BY_NAME, ...groups.flatMap((group) => group.columns)];
  const chosen = columns.find(({ id }) => id === sort.replace(/^-/, ''));
  const { id, valueOf } = chosen ?? columns.find(({ id }) => id === 'change' || id === 'aal') ?? BY_NAME;
  return { id, valueOf, descending: !chosen || sort.startsWith('-') };
}
