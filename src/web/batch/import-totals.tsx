import type { VNode } from 'preact';
import type { JobTask } from '../../client';
import { formatMoney, formatNumber } from '../ui/format';
import { Message } from '../ui/messages';

const COUNTED = { accounts: 'Accounts', policies: 'Policies', locations: 'Locations', reinsurance: 'Reinsurance' };
type Counted = keyof typeof COUNTED;

export interface ImportOutput extends Partial<Record<Counted, number>> {
  controlTotals: { peril: string; currency: string; insuredValue: number }[];
  changes?: { file: string; changes: string[] }[];
  verified?: boolean;
  confirmed?: Partial<Record<Counted, number>>;
}

const shown = (amount: number | undefined): string => (typeof amount === 'number' ? formatNumber(amount) : '–');

/** An import of files that Perilflow did not read has no totals. */
export const importOutputOf = ({ operation, output }: JobTask): ImportOutput | undefined =>
  operation === 'import' && Array.isArray(output?.controlTotals) ? (output as unknown as ImportOutput) : undefined;

/** The counts and insured values against which an analyst reconciles an import. */
export function ImportTotals({ task }: { task: JobTask }): VNode | null {
  const output = importOutputOf(task);
  if (!output) return null;
  const { controlTotals, changes = [], verified, confirmed } = output;
  return (
    <section>
      <h3>Control totals</h3>
      {!verified && (
        <Message tone="warning" title="Unverified">
          The platform has not confirmed these counts.
        </Message>
      )}
      <table aria-label="Counts">
        <thead>
          <tr>
            <th>Records</th>
            <th class="number">In the files</th>
            <th class="number">On the platform</th>
          </tr>
        </thead>
        <tbody>
          {(Object.keys(COUNTED) as Counted[]).map((kind) => (
            <tr>
              <th scope="row">{COUNTED[kind]}</th>
              <td class="number">{shown(output[kind])}</td>
              <td class="number">{shown(confirmed?.[kind])}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <table aria-label="Insured values">
        <thead>
          <tr>
            <th>Peril</th>
            <th>Currency</th>
            <th class="number">Insured value</th>
          </tr>
        </thead>
        <tbody>
          {controlTotals.map(({ peril, currency, insuredValue }) => (
            <tr>
              <th scope="row">{peril}</th>
              <td>{currency}</td>
              <td class="number">{formatMoney(insuredValue)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {changes.length > 0 && <h3>Changed in the uploaded copy</h3>}
      <ul>{changes.flatMap(({ file, changes }) => changes.map((change) => <li>{`${file}: ${change}`}</li>))}</ul>
    </section>
  );
}
