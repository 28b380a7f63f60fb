import type { Report } from '../table/findings';
import type { Book } from './book';
import type { CheckedTable } from './check-table';
import { POLICY_TYPES } from './known-columns';
import type { TableRole } from './types';

function warnOfNothingToModel({ warnings }: Report, { totals, policyTypes, hasWorkforce }: Book): void {
  const perils = new Set(totals.list().map(({ peril }) => peril));
  if (perils.size === 0 && !hasWorkforce) {
    const message =
      'No location has an insured value in a column such as EQCV1VAL or WSCV1VAL, so a model finds no loss.';
    warnings.add('no-insured-value', message);
  }
  const uncovered = Object.entries(POLICY_TYPES).filter(([peril, type]) => perils.has(peril) && !policyTypes.has(type));
  if (policyTypes.size > 0 && uncovered.length > 0) {
    const list = uncovered.map(([peril, type]) => `${peril} (POLICYTYPE ${type})`).join(', ');
    warnings.add('peril-without-policy', `The locations have insured values that no policy covers: ${list}.`);
  }
}

/** Warns of what shows only when all tables have been read. */
export function warnOfLooseEnds(checked: Partial<Record<TableRole, CheckedTable>>, book: Book): void {
  if (checked.locationsFile) warnOfNothingToModel(checked.locationsFile.report, book);
  for (const [value, line] of book.accountsWithoutLocations) {
    const place = { column: 'ACCNTNUM', line, value };
    checked.accountsFile?.report.warnings.add('account-without-locations', 'The account has no locations.', place);
  }
  // Only a warning: the vendor does not say what EXPOSRNUM refers to, and its own samples match nothing.
  for (const place of book.unmatchedCessions.values()) {
    const message = 'No account, policy or location in these files has this number.';
    checked.reinsuranceFile?.report.warnings.add('unmatched-cession', message, { ...place, column: 'EXPOSRNUM' });
  }
}
