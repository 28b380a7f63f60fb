import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ResultRow } from '../../client';
import { groupBy } from '../ui/group-by';
import { Chart, type Trace } from './chart';
import { CURVE_NAMES } from './columns';
import { describePeriod, LossAt, MadeUpTag } from './figures';
import type { Curve, Line } from './lines';

/** As many as the style sheet has colours that can be told apart. */
export const MOST_DRAWN = 8;
const USUAL_PERIOD = 250;

type Drawn = Trace & { row: ResultRow };

interface Props {
  lines: Line[];
  curve: Curve;
  perspective: string;
  periods: number[];
  /** Unset while the curves follow the table's first rows. */
  onReset?: () => void;
}

function tracesOf(lines: Line[], curve: Curve): Drawn[] {
  return lines.flatMap(({ now, before }, colour) =>
    [now, before].flatMap((row, side) => {
      const points = row?.curves?.[curve] ?? [];
      return row && points.length > 0 ? { row, points, colour, isDashed: side === 1 } : [];
    }),
  );
}

/** The legend gives the table's own figures, at the return period that is nearest to the pointer. */
function Figure({ traces, curve, periods }: { traces: Drawn[] } & Pick<Props, 'curve' | 'periods'>): VNode {
  const [pointed, setPointed] = useState(USUAL_PERIOD);
  const nearestTo = (to: number) =>
    [...periods].sort((a, b) => Math.abs(Math.log(a / to)) - Math.abs(Math.log(b / to)))[0];
  const period = nearestTo(pointed);
  const unit = traces[0]?.row.currency ?? 'no stated currency';
  return (
    <figure class="curves">
      <Chart
        label={`${curve.toUpperCase()} curves in ${unit}`}
        unit={unit}
        traces={traces.map(({ colour, isDashed, points }) => ({ colour, isDashed, points }))}
        marked={period}
        onPoint={(at) => setPointed(nearestTo(at) ?? at)}
      />
      <figcaption>
        <p class="quiet">{period === undefined ? unit : `Loss at ${describePeriod(period)}, in ${unit}`}</p>
        <ul>
          {traces.map(({ row, colour, isDashed }) => (
            <li key={`${colour} ${isDashed}`} class={`series-${colour} ${isDashed ? 'earlier' : ''}`}>
              <span class="grow">
                {row.name}
                {isDashed && ', earlier'}
              </span>
              <span class="number">{period !== undefined && <LossAt row={row} curve={curve} period={period} />}</span>
            </li>
          ))}
        </ul>
      </figcaption>
    </figure>
  );
}

export function Curves({ lines, curve, perspective, periods, onReset }: Props): VNode {
  const traces = tracesOf(lines, curve);
  // One chart for each currency. A curve with no stated currency gets its own, since it may differ from any other.
  const byCurrency = groupBy(traces, ({ row, colour, isDashed }) => row.currency ?? `${colour} ${isDashed}`);
  return (
    <section class="card" aria-label="Curves">
      <header>
        <h2>
          Exceedance curves{' '}
          <span class="quiet">
            {CURVE_NAMES[curve]} · {perspective}
          </span>{' '}
          <MadeUpTag rows={traces.map(({ row }) => row)} />
        </h2>
        {onReset ? (
          <button class="link" onClick={onReset}>
            Draw the table's first rows
          </button>
        ) : (
          <span class="quiet">The table's first rows. Tick up to {MOST_DRAWN} of your own.</span>
        )}
      </header>
      {[...byCurrency].map(([currency, own]) => (
        <Figure key={currency} traces={own} curve={curve} periods={periods} />
      ))}
      {traces.length === 0 && (
        <p class="empty no-curves">
          {lines.length > 0 ? 'These analyses have no such curve.' : 'Tick an analysis to draw its curve.'}
        </p>
      )}
    </section>
  );
}
