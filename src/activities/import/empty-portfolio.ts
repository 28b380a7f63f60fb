import { count } from '../../batch/problems';
import { Accounts } from '../exposure/accounts';
import { finalFailure } from '../failures';
import { untilListed } from '../late-rows';
import type { StepOrder } from '../services';
import { sentBefore } from '../submit/submit-job';
import type { Step } from '../supervise';
import { portfolioOf } from './portfolio';

/** Takes all accounts out of an import's portfolio. They stay in the EDM, and in its other portfolios. */
export const emptyPortfolio: Step<StepOrder, undefined> = async (order, services, attempt) => {
  // If the import may have been sent already, the portfolio's accounts may be the ones that it loaded.
  if (await sentBefore(order, services)) return;
  await services.checkPlatformOf(order.batch);
  const [portfolio, accounts] = [portfolioOf(order), new Accounts(order, services, attempt)];
  const read = () => accounts.read(portfolio, () => null);
  const held = await read();
  if (held.size === 0) return;
  await accounts.change(portfolio, 'accountsToRemove', [...held.keys()]);
  const left = await untilListed(read, ({ size }) => size === 0, services, attempt);
  if (left.size === 0) return;
  const message = `The portfolio still holds ${count(left.size, 'account')} after all were taken out, so nothing was imported.`;
  throw finalFailure({ code: 'PORTFOLIO-DIFFERS', message });
};
