import { listAt, textAt, valueAt, type Json } from '../json';

/** Reads the platform's statistics and EP curves of one analysis at one perspective. */

/** A return period in years, and the loss that is exceeded once in that time on average. */
export type Point = [returnPeriod: number, loss: number];
type ByCurve<Value> = { oep: Value; aep: Value };

export interface Losses extends ByCurve<Record<string, number>> {
  aal?: number;
  stdDev?: number;
  /** The return periods whose losses lie between two of the platform's points. */
  interpolated?: ByCurve<number[]>;
  /** A selection of the platform's own points, enough to draw the curves. */
  curves: ByCurve<Point[]>;
}

export interface AnalysisLosses {
  /** The Platform's id, and never the legacy API's. */
  analysisId: number;
  name: string;
  currency?: string;
  edm?: string;
  isGroup: boolean;
  /** True if the losses come from the sandbox. */
  madeUp: boolean;
  perspectives: (Losses & { perspective: string })[];
}

/** The relative tolerance for return periods, which the platform computes as 1 / probability with rounding errors. */
const TOLERANCE = 1e-6;
/** From 2 to 10,000 years, evenly on a log scale. */
const DRAWN_PERIODS = Array.from({ length: 38 }, (_, step) => 10 ** ((step + 3) / 10));

/** The platform writes -1 for a figure that does not apply. */
function figureOf(value: Json | undefined): number | undefined {
  const figure = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
  return typeof figure === 'number' && Number.isFinite(figure) && figure >= 0 ? figure : undefined;
}

const rowOfType = (rows: Json[], type: string) => rows.find((row) => textAt(row, 'epType')?.toUpperCase() === type);

function pointsOf(rows: Json[], type: string): Point[] {
  const curve = valueAt(rowOfType(rows, type), 'value');
  const [periods, losses] = [listAt(curve, 'returnPeriods'), listAt(curve, 'positionValues')];
  // With lists of different lengths, losses cannot be paired with periods.
  if (periods.length !== losses.length) return [];
  return periods
    .flatMap((written, at): Point[] => {
      const [period, loss] = [figureOf(written), figureOf(losses[at])];
      return period && loss !== undefined ? [[period, loss]] : [];
    })
    .sort(([a], [b]) => a - b);
}

/** Between two points the loss is linear in the logarithm of the return period. Beyond the curve there is none. */
function lossAt(points: Point[], period: number): { loss: number; isOwn: boolean } | undefined {
  const at = points.findIndex(([own]) => own >= period * (1 - TOLERANCE));
  const [below, above] = [points[at - 1], points[at]];
  if (above && above[0] <= period * (1 + TOLERANCE)) return { loss: above[1], isOwn: true };
  if (!below || !above) return undefined;
  const share = Math.log(period / below[0]) / Math.log(above[0] / below[0]);
  return { loss: below[1] + share * (above[1] - below[1]), isOwn: false };
}

function readCurve(points: Point[], returnPeriods: number[]) {
  const found = returnPeriods.flatMap((period) => {
    const at = lossAt(points, period);
    return at ? { period, ...at } : [];
  });
  const nextTo = (period: number) => points.find(([own]) => own >= period * (1 - TOLERANCE));
  const chosen = new Set([...DRAWN_PERIODS, ...returnPeriods].map(nextTo));
  return {
    losses: Object.fromEntries(found.map(({ period, loss }) => [period, loss])),
    interpolated: found.flatMap(({ period, isOwn }) => (isOwn ? [] : period)),
    drawn: points.length <= DRAWN_PERIODS.length ? points : points.filter((point) => chosen.has(point)),
  };
}

/** Gives nothing for a perspective that was not computed. */
export function lossesOf(stats: Json[], ep: Json[], returnPeriods: number[]): Losses | undefined {
  const row = rowOfType(stats, 'OEP') ?? stats[0];
  const [aal, stdDev] = [figureOf(valueAt(row, 'purePremium')), figureOf(valueAt(row, 'totalStdDev'))];
  const [oep, aep] = [readCurve(pointsOf(ep, 'OEP'), returnPeriods), readCurve(pointsOf(ep, 'AEP'), returnPeriods)];
  if (aal === undefined && oep.drawn.length + aep.drawn.length === 0) return undefined;
  const interpolated = { oep: oep.interpolated, aep: aep.interpolated };
  return {
    aal,
    stdDev,
    oep: oep.losses,
    aep: aep.losses,
    ...(interpolated.oep.length + interpolated.aep.length > 0 && { interpolated }),
    curves: { oep: oep.drawn, aep: aep.drawn },
  };
}
