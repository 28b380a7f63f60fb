import { setTimeout as sleep } from 'node:timers/promises';
import { textAt } from '../../batch/json';
import { count } from '../../batch/problems';
import type { Outcome } from '../../batch/state';
import { ifRefused } from '../../platform/failure';
import { finalFailure } from '../failures';
import { TIMES_LIST_LAG } from '../late-rows';
import type { AfterOrder } from '../services';
import type { Step } from '../supervise';
import { accountsOf } from './portfolio';
import { countsIn } from './tally';

const UNVERIFIED = 'The import is unverified: Perilflow has not seen the files in its folder.';

/**
 * Verifies an import from a folder that the user filled. Without the files, only a job that loaded nothing is caught.
 */
export const verifyOwnFolder: Step<AfterOrder, Outcome> = async (order, services, attempt) => {
  const { finished } = order;
  const summary = textAt(finished.output, 'importSummary') ?? finished.summary;
  const { accounts, locations } = countsIn(summary);
  const isEmptyNow = () =>
    accountsOf(order, services, attempt)
      .next()
      .then(({ done }) => done === true)
      .catch(ifRefused(false));
  // The account list may lag. So it is used only if the job gave no counts, and must still be empty after a pause.
  const isEmpty =
    accounts === undefined &&
    (await isEmptyNow()) &&
    (await sleep(TIMES_LIST_LAG * services.poll.listLagMs, undefined, { signal: attempt.signal }).then(isEmptyNow));
  const hasCounts = accounts !== undefined && locations !== undefined;
  const confirmed = { ...(hasCounts && { accounts, locations }), ...(summary !== undefined && { summary }) };
  const loaded = hasCounts ? `${count(accounts, 'account')} and ${count(locations, 'location')}` : 'no counts';
  const outcome: Outcome = {
    ...finished,
    output: { ...finished.output, verified: false, confirmed },
    summary: `The job reports ${loaded} (unverified).`,
    warnings: [UNVERIFIED, ...(finished.warnings ?? [])],
  };
  if (!isEmpty && !(accounts === 0 && locations === 0)) return outcome;
  const message = `The import job finished, but ${isEmpty ? 'the portfolio has no accounts' : `reports ${loaded}`}.`;
  const error = { code: 'NOTHING-LOADED', message };
  throw finalFailure(error, { outcomes: [{ ...outcome, status: 'FAILED', error }] });
};
