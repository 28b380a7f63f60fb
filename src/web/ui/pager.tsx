import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatNumber } from './format';

interface Props {
  /** From 0. */
  page: number;
  size: number;
  /** How many rows are known to exist. Without a total, one row beyond this page is enough to enable Next. */
  rows: number;
  totalIsKnown?: boolean;
  onPage: (page: number) => void;
}

export function Pager({ page, size, rows, totalIsKnown, onPage }: Props): VNode | null {
  const [hasEarlier, hasLater] = [page > 0, rows > (page + 1) * size];
  if (!hasEarlier && !hasLater) return null;
  return (
    <div class="pager">
      <span class="quiet">
        {formatNumber(Math.min(page * size + 1, rows))}–{formatNumber(Math.min((page + 1) * size, rows))}
        {totalIsKnown && ` of ${formatNumber(rows)}`}
      </span>
      <button class="button" aria-disabled={!hasEarlier} onClick={() => hasEarlier && onPage(page - 1)}>
        Previous
      </button>
      <button class="button" aria-disabled={!hasLater} onClick={() => hasLater && onPage(page + 1)}>
        Next
      </button>
    </div>
  );
}

/** One page of a list that is held whole. A change of `filter` goes back to the first page. */
export function usePages<Row>(all: Row[], size: number, filter = ''): { rows: Row[]; pager: VNode } {
  const [chosen, choose] = useState({ page: 0, filter });
  const lastPage = Math.max(Math.ceil(all.length / size) - 1, 0);
  const page = chosen.filter === filter ? Math.min(chosen.page, lastPage) : 0;
  return {
    rows: all.slice(page * size, (page + 1) * size),
    pager: <Pager page={page} size={size} rows={all.length} totalIsKnown onPage={(page) => choose({ page, filter })} />,
  };
}
