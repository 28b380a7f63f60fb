import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { formatNumber } from '../ui/format';

export interface Trace {
  /** Which of the style sheet's `--series-N` colours it has. */
  colour: number;
  isDashed: boolean;
  /** Return period and loss, by ascending period. */
  points: [number, number][];
}

interface Props {
  label: string;
  unit: string;
  traces: Trace[];
  /** The return period at which a rule is drawn. */
  marked?: number;
  /** Told the return period under the pointer. */
  onPoint: (period: number) => void;
}

const HEIGHT = 290;
const LEAST_TICK_GAP = 44;
const short = new Intl.NumberFormat(undefined, { notation: 'compact', maximumSignificantDigits: 3 });

/** The return periods that the trade quotes, or only the powers of ten where those would not fit. */
function periodTicks(chart: uPlot, _: number, least: number, most: number): number[] {
  const perDecade = chart.bbox.width / uPlot.pxRatio / Math.log10(most / least);
  const steps = perDecade * Math.log10(2) < LEAST_TICK_GAP ? [1] : [1, 2.5, 5];
  return Array.from({ length: 8 }, (_, power) => steps.map((step) => Math.floor(step * 10 ** power)))
    .flat()
    .filter((period) => period >= least && period <= most);
}

function optionsOf(box: HTMLElement, latest: { current: Props }): uPlot.Options {
  const { unit, traces } = latest.current;
  // A canvas knows no style sheet, and asks for its colours at each drawing.
  const colour = (name: string) => () => getComputedStyle(box).getPropertyValue(`--${name}`);
  const font = `12px ${getComputedStyle(box).fontFamily}`;
  const grid = { stroke: colour('line'), width: 1 };
  const axis = { font, labelFont: font, labelSize: 20, stroke: colour('quiet'), grid, ticks: { ...grid, size: 4 } };
  const drawRule = (chart: uPlot) => {
    const { marked } = latest.current;
    const { ctx, bbox } = chart;
    const x = marked === undefined ? -1 : Math.round(chart.valToPos(marked, 'x', true));
    if (x < bbox.left - 1 || x > bbox.left + bbox.width + 1) return;
    ctx.save();
    ctx.fillStyle = colour('line-strong')();
    ctx.fillRect(x, bbox.top, uPlot.pxRatio, bbox.height);
    ctx.restore();
  };
  const follow = (chart: uPlot) => {
    const { left = -1 } = chart.cursor;
    if (left >= 0) latest.current.onPoint(chart.posToVal(left, 'x'));
  };
  return {
    width: box.clientWidth,
    height: HEIGHT,
    padding: [12, 24, 0, 0],
    legend: { show: false },
    cursor: { x: false, y: false, points: { show: false }, drag: { x: false, y: false } },
    scales: {
      x: { time: false, distr: 3, range: (_, least, most) => (least < most ? [least, most] : [least / 2, most * 2]) },
      y: { range: (_, _least, most) => [0, most * 1.05 || 1] },
    },
    axes: [
      {
        ...axis,
        label: 'Return period in years, on a log scale',
        size: 28,
        splits: periodTicks,
        filter: (_, ticks) => ticks,
        values: (_, ticks) => ticks.map(formatNumber),
      },
      { ...axis, label: `Loss in ${unit}`, size: 56, values: (_, ticks) => ticks.map((tick) => short.format(tick)) },
    ],
    series: [
      {},
      ...traces.map(({ colour: at, isDashed, points }) => ({
        stroke: colour(`series-${at}`),
        width: isDashed ? 1.5 : 2,
        dash: isDashed ? [6 * uPlot.pxRatio, 5 * uPlot.pxRatio] : undefined,
        spanGaps: true,
        pxAlign: false,
        points: { show: points.length === 1 },
      })),
    ],
    hooks: { drawAxes: [drawRule], setCursor: [follow] },
  };
}

/** Straight lines between the platform's points. On a log scale, that is also how the table interpolates. */
export function Chart(props: Props): VNode {
  const { label, unit, traces, marked } = props;
  const [box, chart, latest] = [useRef<HTMLDivElement>(null), useRef<uPlot>(undefined), useRef(props)];
  latest.current = props;
  useEffect(() => {
    const element = box.current;
    if (!element) return undefined;
    const tables = traces.map(({ points }): uPlot.AlignedData => [points.map(([x]) => x), points.map(([, y]) => y)]);
    const plot = (chart.current = new uPlot(optionsOf(element, latest), uPlot.join(tables), element));
    const resizing = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT }));
    const [scheme, repaint] = [matchMedia('(prefers-color-scheme: dark)'), () => plot.redraw(false)];
    resizing.observe(element);
    scheme.addEventListener('change', repaint);
    return () => {
      scheme.removeEventListener('change', repaint);
      resizing.disconnect();
      plot.destroy();
    };
  }, [unit, JSON.stringify(traces)]);
  useEffect(() => void (chart.current?.status && chart.current.redraw(false)), [marked]);
  return <div ref={box} class="chart" role="img" aria-label={label} />;
}
