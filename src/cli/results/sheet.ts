import type { Movement, ResultRow } from '../../client';

/** Losses as rows of cells, for a file. Figures keep all their digits. */

export type Cell = string | number | undefined;
export interface Column<Row> {
  title: string;
  of: (row: Row) => Cell;
  isRatio?: boolean;
}

export const MADE_UP = 'Made up by the sandbox, which runs no model';
const CURVES = ['oep', 'aep'] as const;

export const periodsIn = (maps: object[]): string[] =>
  [...new Set(maps.flatMap((map) => Object.keys(map)))].sort((a, b) => Number(a) - Number(b));

function interpolatedIn(rows: (ResultRow | undefined)[]): string {
  const marked = CURVES.flatMap((curve) =>
    rows.flatMap((row) => row?.interpolated?.[curve] ?? []).map((period) => `${curve.toUpperCase()} ${period}`),
  );
  return [...new Set(marked)].join('; ');
}

function remarks<Row>(sourcesOf: (row: Row) => (ResultRow | undefined)[]): Column<Row>[] {
  return [
    { title: 'Interpolated', of: (row) => interpolatedIn(sourcesOf(row)) },
    { title: 'Note', of: (row) => (sourcesOf(row).some((one) => one?.madeUp) ? MADE_UP : '') },
  ];
}

export function columnsOfResults(rows: ResultRow[]): Column<ResultRow>[] {
  const ofCurve = (curve: 'oep' | 'aep') =>
    periodsIn(rows.map((row) => row[curve])).map((period): Column<ResultRow> => ({
      title: `${curve.toUpperCase()} ${period}`,
      of: (row) => row[curve][period],
    }));
  return [
    { title: 'Name', of: ({ name }) => name },
    { title: 'Perspective', of: ({ perspective }) => perspective },
    { title: 'Currency', of: ({ currency }) => currency },
    { title: 'AAL', of: ({ aal }) => aal },
    { title: 'Std dev', of: ({ stdDev }) => stdDev },
    ...CURVES.flatMap(ofCurve),
    { title: 'Task', of: ({ task }) => task },
    { title: 'EDM', of: ({ edm }) => edm },
    { title: 'Analysis id', of: ({ analysisId }) => String(analysisId) },
    ...remarks((row: ResultRow) => [row]),
  ];
}

export function columnsOfMovements(movements: Movement[]): Column<Movement>[] {
  const figure = (
    title: string,
    of: (row: ResultRow) => number | undefined,
    changeOf: (one: Movement) => Movement['aal'],
  ): Column<Movement>[] => [
    { title: `${title} before`, of: ({ before }) => before && of(before) },
    { title: `${title} now`, of: ({ now }) => now && of(now) },
    { title: `${title} change`, of: (one) => changeOf(one)?.change },
    { title: `${title} change ratio`, of: (one) => changeOf(one)?.ratio, isRatio: true },
  ];
  const rows = movements.flatMap(({ now, before }) => [now, before]).filter((row) => row !== undefined);
  const ofCurve = (curve: 'oep' | 'aep') =>
    periodsIn(rows.map((row) => row[curve])).flatMap((period) =>
      figure(
        `${curve.toUpperCase()} ${period}`,
        (row) => row[curve][period],
        (one) => one[curve][period],
      ),
    );
  return [
    { title: 'Name', of: ({ name }) => name },
    { title: 'Perspective', of: ({ perspective }) => perspective },
    { title: 'Status', of: ({ status }) => status },
    { title: 'Currency before', of: ({ before }) => before?.currency },
    { title: 'Currency now', of: ({ now }) => now?.currency },
    ...figure(
      'AAL',
      ({ aal }) => aal,
      ({ aal }) => aal,
    ),
    ...CURVES.flatMap(ofCurve),
    ...remarks(({ now, before }: Movement) => [now, before]),
  ];
}
