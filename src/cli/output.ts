import { harmless } from '../table/findings';

const WIDEST_COLUMN = 40;

/** Lines up cells. A column that is empty takes no room, and one long cell does not push all the others. */
export function table(rows: string[][], widest = WIDEST_COLUMN): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, Math.min(cell.length, widest))));
  }
  return rows.map((row) =>
    row
      .flatMap((cell, at) => (widths[at] ? cell.padEnd(widths[at]) : []))
      .join('  ')
      .trimEnd(),
  );
}

export function section(title: string, lines: string[]): string[] {
  return lines.length > 0 ? ['', title, ...lines.map((line) => `  ${line}`)] : [];
}

/** Characters that JSON lets through, and that a terminal would obey, are escaped too. */
export function printJson(document: unknown): void {
  console.log(JSON.stringify(document, null, 2).split('\n').map(harmless).join('\n'));
}
