import type { ResultRow } from '../api/result-replies';

export interface Change {
  before: number;
  now: number;
  change: number;
  /** The change over the earlier figure, so 0.1 is a rise of 10%. Unset if that was 0. */
  ratio?: number;
}

/** One analysis at one perspective, in two batches. */
export interface Movement {
  name: string;
  perspective: string;
  /** Only a `compared` one has changes. */
  status: 'compared' | 'other currency' | 'new' | 'gone';
  now?: ResultRow;
  before?: ResultRow;
  aal?: Change;
  /** By the return periods that both have. */
  oep: Record<string, Change>;
  aep: Record<string, Change>;
}

const ORDER: Movement['status'][] = ['compared', 'other currency', 'new', 'gone'];

/** The keys on which rows are matched, tried in turn: the EDM or the task can tell apart rows of one name. */
const MATCHES: ((row: ResultRow) => unknown[])[] = [
  ({ name }) => [name],
  ({ name, edm }) => [name, edm],
  ({ name, task }) => [name, task],
];

function changeOf(now?: number, before?: number): Change | undefined {
  if (now === undefined || before === undefined) return undefined;
  return { before, now, change: now - before, ratio: before === 0 ? undefined : (now - before) / before };
}

function changesOf(now: ResultRow['oep'], before: ResultRow['oep']): Record<string, Change> {
  const changes = Object.keys(now).map((period) => [period, changeOf(now[period], before[period])] as const);
  return Object.fromEntries(changes.filter((entry): entry is [string, Change] => entry[1] !== undefined));
}

function movementOf(now: ResultRow, before: ResultRow): Movement {
  const pair = { name: now.name, perspective: now.perspective, now, before };
  if (!now.currency || now.currency !== before.currency) return { ...pair, status: 'other currency', oep: {}, aep: {} };
  const [oep, aep] = [changesOf(now.oep, before.oep), changesOf(now.aep, before.aep)];
  return { ...pair, status: 'compared', aal: changeOf(now.aal, before.aal), oep, aep };
}

/** The rows by key. A key that several rows share maps to undefined. */
function alone(rows: Set<ResultRow>, fieldsOf: (row: ResultRow) => unknown[]): Map<string, ResultRow | undefined> {
  const byKey = new Map<string, ResultRow | undefined>();
  for (const row of rows) {
    const key = JSON.stringify([row.perspective, ...fieldsOf(row)]);
    byKey.set(key, byKey.has(key) ? undefined : row);
  }
  return byKey;
}

const currencyOf = ({ now, before }: Movement) => (now ?? before)?.currency ?? '';
const sizeOf = ({ aal, now, before }: Movement) => Math.abs(aal?.change ?? (now ?? before)?.aal ?? 0);

/**
 * Matches analyses by name, and gives the largest movement of the AAL first, within each currency. Then come those whose
 * currency differs, the new ones and those that are gone. A perspective that one batch lacks altogether is left out.
 */
export function compareResults(rows: ResultRow[], earlierRows: ResultRow[]): Movement[] {
  const shared = (own: ResultRow[], others: ResultRow[]) => {
    const perspectives = new Set(others.map(({ perspective }) => perspective));
    return new Set(own.filter(({ perspective }) => perspectives.has(perspective)));
  };
  const [fresh, gone] = [shared(rows, earlierRows), shared(earlierRows, rows)];
  const movements: Movement[] = [];
  for (const fieldsOf of MATCHES) {
    const earlier = alone(gone, fieldsOf);
    for (const [key, now] of alone(fresh, fieldsOf)) {
      const before = earlier.get(key);
      if (!now || !before) continue;
      movements.push(movementOf(now, before));
      fresh.delete(now);
      gone.delete(before);
    }
  }
  const unmatched = ({ name, perspective }: ResultRow) => ({ name, perspective, oep: {}, aep: {} });
  for (const now of fresh) movements.push({ ...unmatched(now), status: 'new', now });
  for (const before of gone) movements.push({ ...unmatched(before), status: 'gone', before });
  return movements.sort(
    (a, b) =>
      ORDER.indexOf(a.status) - ORDER.indexOf(b.status) ||
      currencyOf(a).localeCompare(currencyOf(b)) ||
      sizeOf(b) - sizeOf(a),
  );
}
