import { count } from '../../batch/problems';
import { describeProblems, type CheckResult } from '../../mri';
import { section } from '../output';

/** The report for a person, a line at a time. The caller escapes control characters. */
export function describeCheck(result: CheckResult): string[] {
  const { accounts, policies, locations, reinsurance } = result.counts;
  const counts = [count(accounts, 'account'), count(policies, 'policy', 'policies'), count(locations, 'location')];
  if (reinsurance > 0) counts.push(count(reinsurance, 'reinsurance cession'));
  const warnings = section('Warnings:', describeProblems(result.warnings));
  if (!result.ok) {
    return [
      'The files do not pass the check.',
      ...section('Problems:', describeProblems(result.problems)),
      ...warnings,
    ];
  }

  const money = new Intl.NumberFormat('en-US', { minimumFractionDigits: 2, maximumFractionDigits: 2 });
  const totals = result.controlTotals.map(
    (total) => [`${total.peril}  ${total.currency}`, money.format(total.insuredValue)] as const,
  );
  const width = Math.max(...totals.map(([label, amount]) => label.length + amount.length + 2));
  const changes = result.changes.flatMap(({ file, changes }) => changes.map((change) => `${file}: ${change}`));
  return [
    `The files pass the check: ${counts.join(', ')}.`,
    ...section(
      'Insured value by peril and currency:',
      totals.map(([label, amount]) => label + amount.padStart(width - label.length)),
    ),
    ...warnings,
    ...(changes.length > 0
      ? section('Changed in the copy that is uploaded:', changes)
      : ['', 'The files are uploaded as they are.']),
  ];
}
