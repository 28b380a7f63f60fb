import type { Analysis } from './analysis';
import type { Account } from './edm';

// The sandbox runs no model. Its losses follow from an insured value by a formula, and only their shape is plausible.

/** By peril: the insured value that is exposed to it. */
export type ValuesAtRisk = Record<string, number>;

const VALUE_OF_A_BARE_LOCATION = 250_000;
/** For imported results, and those of an older journal. */
const UNKNOWN_VALUE = 2_000_000;

/**
 * Each peril's loss curve. `most` is the share of the value lost in the worst event. `pace` and `bend` set how soon,
 * and how sharply, losses approach it.
 */
const SHAPES: Record<string, { most: number; pace: number; bend: number }> = {
  WS: { most: 0.32, pace: 0.012, bend: 0.6 },
  EQ: { most: 0.45, pace: 0.0012, bend: 0.85 },
};
const OTHER_SHAPE = { most: 0.14, pace: 0.02, bend: 0.52 };
/** Above 1, so that a group's tail is less than the sum of its perils'. */
const DIVERSITY = 1.6;

/** In years, descending. */
const DLM_PERIODS = [1e6, 1e5, 50_000, 25_000, ...Array.from({ length: 10_000 }, (_, at) => 10_000 / (at + 1))];
const HD_PERIODS = [10_000, 5000, 1000, 500, 250, 200, 100, 50, 25, 10, 5, 2];

export const valueOf = (accounts: Account[]): number =>
  accounts.reduce(
    (sum, { totalTIV, locationsCount }) => sum + (totalTIV || locationsCount * VALUE_OF_A_BARE_LOCATION),
    0,
  );

const valuesOf = ({ values, perils }: Analysis): ValuesAtRisk =>
  values ?? { [perils?.[0]?.perilCode ?? 'WS']: UNKNOWN_VALUE };

export function valuesOfGroup(members: Analysis[]): ValuesAtRisk {
  const sums: ValuesAtRisk = {};
  for (const [peril, value] of members.flatMap((member) => Object.entries(valuesOf(member))))
    sums[peril] = (sums[peril] ?? 0) + value;
  return sums;
}

/** The part of the ground-up loss that a perspective has, if the sandbox computes it. */
export function shareOf(perspective: string, { treatyIds = [] }: Analysis): number | undefined {
  return new Map([
    ['GU', 1],
    ['GR', 0.82],
    ['RL', treatyIds.length > 0 ? 0.57 : 0.82],
  ]).get(perspective);
}

function occurrenceLoss([peril, value]: [string, number], period: number): number {
  const { most, pace, bend } = SHAPES[peril] ?? OTHER_SHAPE;
  return value * most * (1 - Math.exp(-pace * (period ** bend - 1)));
}

/** An aggregate loss from an occurrence loss. A year's other events add more at short return periods. */
const asAggregate = (loss: number, period: number) => loss * (1.03 + 0.2 / Math.sqrt(period));
const cents = (amount: number) => Math.round(amount * 100) / 100;

/** Means and variances add up over perils. */
export function statisticsOf(analysis: Analysis, share: number): { mean: number; stdDev: number } {
  const years = DLM_PERIODS.slice(-10_000);
  let [mean, variance] = [0, 0];
  for (const part of Object.entries(valuesOf(analysis))) {
    const losses = years.map((period) => share * asAggregate(occurrenceLoss(part, period), period));
    const own = losses.reduce((sum, loss) => sum + loss) / years.length;
    mean += own;
    variance += losses.reduce((sum, loss) => sum + (loss - own) ** 2, 0) / years.length;
  }
  return { mean: cents(mean), stdDev: cents(Math.sqrt(variance)) };
}

/** The mean of each loss and all those above it. */
function tailMeans(losses: number[]): number[] {
  let sum = 0;
  return losses.map((loss, at) => cents((sum += loss) / (at + 1)));
}

export function curvesOf(analysis: Analysis, share: number): { periods: number[]; curves: Record<string, number[]> } {
  const periods = (analysis.isPlt ?? analysis.type === 'HD') ? HD_PERIODS : DLM_PERIODS;
  const parts = Object.entries(valuesOf(analysis));
  const combined = (period: number) =>
    parts.reduce((sum, part) => sum + occurrenceLoss(part, period) ** DIVERSITY, 0) ** (1 / DIVERSITY);
  const oep = periods.map((period) => cents(share * combined(period)));
  const aep = oep.map((loss, at) => cents(asAggregate(loss, periods[at] ?? 1)));
  return { periods, curves: { 'TCE-AEP': tailMeans(aep), AEP: aep, 'TCE-OEP': tailMeans(oep), OEP: oep } };
}
