import type { Place, Report } from '../table/findings';
import type { Layout } from '../table/types';
import type { Book } from './book';
import type { Column, Pairs } from './columns';
import type { DataRow } from './table';

export interface RuleContext {
  columns: Column[];
  layout: Layout;
  /** The mapping's section for this table. */
  pairs?: Pairs;
  book: Book;
  report: Report;
  /** Fills blank currency cells. */
  currency?: string;
}

export type WholeRow = DataRow & Required<Pick<DataRow, 'values'>>;

export function isWhole(row: DataRow): row is WholeRow {
  return row.values !== undefined;
}

export interface Rules {
  check(row: WholeRow): void;
  finish?(): void;
}

export function valueOf({ values }: WholeRow, column: Column | undefined): string | undefined {
  return column && values[column.index];
}

export function placeOf({ line, cells }: WholeRow, column: Column | undefined): Place {
  return { line, column: column?.header, value: column && cells[column.index] };
}
