import { compareResults, type Movement, type ResultRow, type ResultsStatus } from '../../client';
import { groupBy } from '../ui/group-by';

/** What the table lists and the chart draws: each analysis at one perspective, alone or beside its earlier self. */

export type Curve = 'oep' | 'aep';

export interface Line extends Omit<Movement, 'status'> {
  /** Stands for it in the address. */
  id: string;
  /** `unread`: it has no match yet, because the other batch has the same task but has not read its losses. */
  status: Movement['status'] | 'unread' | 'alone';
  /** This batch's, unless only the earlier one has it. */
  row: ResultRow;
}

/** Lines of one status and currency, which can be ranked against each other. */
export interface Section {
  status: Line['status'];
  /** Unset if the currency differs or is not stated. The lines are then sorted by name only. */
  currency?: string;
  lines: Line[];
}

export interface Order {
  valueOf: (line: Line) => number | string | undefined;
  descending: boolean;
}

interface Side {
  rows: ResultRow[];
  status: Pick<ResultsStatus, 'missing'>;
}

const STATUSES: Line['status'][] = ['alone', 'compared', 'other currency', 'unread', 'new', 'gone'];
const names = new Intl.Collator(undefined, { numeric: true });

/** An analysis that lacks the perspective is still listed, without figures, and so is never taken for new or gone. */
function rowsAt(rows: ResultRow[], perspective: string): ResultRow[] {
  return [...groupBy(rows, ({ analysisId }) => String(analysisId)).values()].flatMap((own) => {
    const found = own.find((row) => row.perspective === perspective);
    if (found || !own[0]) return found ?? [];
    const { task, analysisId, name, edm, isGroup, currency, madeUp } = own[0];
    return { task, analysisId, name, edm, isGroup, currency, madeUp, perspective, oep: {}, aep: {} };
  });
}

export function linesOf(perspective: string, now: Side, before?: Side): Line[] {
  const rows = rowsAt(now.rows, perspective);
  if (!before) {
    const unmoved = { status: 'alone', perspective, oep: {}, aep: {} } as const;
    return rows.map((row) => ({ ...unmoved, id: String(row.analysisId), name: row.name, row, now: row }));
  }
  return compareResults(rows, rowsAt(before.rows, perspective)).flatMap((movement): Line[] => {
    const row = movement.now ?? movement.before;
    if (!row) return [];
    const lacking = !movement.now ? now : !movement.before ? before : undefined;
    const isUnread = lacking?.status.missing.some(({ task }) => task === row.task);
    const id = `${movement.now ? '' : 'earlier-'}${row.analysisId}`;
    return [{ ...movement, id, row, status: isUnread ? 'unread' : movement.status }];
  });
}

export function periodsOf(lines: Line[], curve: Curve, wanted: number[] = []): number[] {
  const found = lines.flatMap(({ now }) => Object.keys(now?.[curve] ?? {}).map(Number));
  return [...new Set([...wanted, ...found])].sort((a, b) => a - b);
}

/** What is absent comes last, either way. Figures are ranked only where they share a currency. */
function sorted({ lines, currency }: Section, { valueOf, descending }: Order): Line[] {
  const sign = descending ? -1 : 1;
  return [...lines].sort((one, other) => {
    const [a, b] = [valueOf(one), valueOf(other)];
    if (typeof a === 'string' && typeof b === 'string') return sign * names.compare(a, b);
    if (currency === undefined) return names.compare(one.name, other.name);
    if (typeof a === 'number' && typeof b === 'number') return sign * (a - b);
    return Number(a === undefined) - Number(b === undefined);
  });
}

export function sectionsOf(lines: Line[], order: Order): Section[] {
  const sections = new Map<string, Section>();
  for (const line of lines) {
    const { status } = line;
    const currency = status === 'other currency' ? undefined : line.row.currency;
    const key = JSON.stringify([status, currency]);
    if (!sections.has(key)) sections.set(key, { status, currency, lines: [] });
    sections.get(key)?.lines.push(line);
  }
  return [...sections.values()]
    .map((section) => ({ ...section, lines: sorted(section, order) }))
    .sort((a, b) => STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status) || b.lines.length - a.lines.length);
}
