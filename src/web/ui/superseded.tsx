import type { VNode } from 'preact';
import type { Job } from '../../client';
import { batchAddress, Link } from '../router';
import { capitalise, formatNumber } from './format';
import { usePages } from './pager';

const PAGE_SIZE = 20;

const describeIds = (ids: object): string =>
  Object.entries(ids)
    .map(([name, value]) => `${name} ${typeof value === 'string' ? value : JSON.stringify(value)}`)
    .join(' · ');

export function Superseded({ results = [] }: { results: Job['superseded'] }): VNode | null {
  const { rows, pager } = usePages(results, PAGE_SIZE);
  if (results.length === 0) return null;
  return (
    <section class="card" aria-label="Superseded results">
      <header>
        <h2>
          Superseded results <span class="quiet">{formatNumber(results.length)}</span>
        </h2>
        <span class="quiet">They no longer count, and stay on the platform</span>
      </header>
      <table class="compact">
        <thead>
          <tr>
            <th>Made by</th>
            <th>Operation</th>
            <th>On the platform</th>
          </tr>
        </thead>
        <tbody>
          {rows.map(({ task, batchId, operation, ids }) => (
            <tr>
              <th scope="row">
                <Link to={batchAddress(batchId, task)}>{task}</Link>
              </th>
              <td>{capitalise(operation)}</td>
              <td>{describeIds(ids)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {pager}
    </section>
  );
}
