import { listAt } from '../json';
import { against, asGuesses, lacks, metricsOfBase, required } from './common';
import { RISK_DATA, type Operation } from './operation';

const CHANGES = ['insert', 'update', 'delete'];
const UNCHANGED = { code: 'PATE-018', path: ['body'], message: 'It has no treaty to insert, update or delete.' };

/** Post-analysis treaty editing. */
export const pate: Operation = {
  kind: 'PATE',
  path: `${RISK_DATA}/analyses/{id}/pate`,
  type: 'PATE',
  body({ object, list, text, number, anything }) {
    const amounts = { occurrenceLimit: number, attachmentPoint: number, riskLimit: number };
    const treaty = object(
      {},
      { treatyId: number, treatyNumber: text, treatyName: text, treatyType: anything, ...amounts },
    );
    return object({}, { insert: list(treaty), update: list(treaty), delete: list(anything) });
  },
  objections: ({ body, base }) => [
    ...against(base, base?.level === 'account', 'PATE-009', "is an account's, and PATE takes a portfolio's."),
    ...(CHANGES.every((field) => lacks(body, field)) ? [UNCHANGED] : []),
    // The vendor's errors name these three, but no page lists the fields.
    ...listAt(body, 'insert').flatMap((treaty, index) =>
      asGuesses(required(treaty, ['treatyNumber', 'treatyType', 'occurrenceLimit'], '', ['body', 'insert', index])),
    ),
  ],
  holdsAnalyses: () => true,
  yields: 'analysis',
  analysis: ({ base }) => base ?? {},
  metrics: metricsOfBase,
};
