import { textAt, type Json } from '../../batch/json';
import { says } from '../../batch/operations/common';
import { portfolioAt } from '../../batch/operations/sub-portfolio';
import { count } from '../../batch/problems';
import type { Outcome } from '../../batch/state';
import { finalFailure } from '../failures';
import { untilListed } from '../late-rows';
import type { StepOrder } from '../services';
import type { Step } from '../supervise';
import { Accounts } from './accounts';
import { selectAccounts } from './select-accounts';

const locationsOf = (account: Json) => Number(textAt(account, 'locationsCount'));

/** Makes a portfolio hold exactly the chosen accounts of another. A repeat adds only what is still missing. */
export const fillPortfolio: Step<StepOrder, Outcome> = async (order, services, attempt) => {
  const { body } = order;
  const [target, source] = [portfolioAt(textAt(body, 'resourceUri')), portfolioAt(textAt(body, 'from'))];
  if (!target || !source)
    throw finalFailure({
      code: 'BAD-PORTFOLIO',
      message: 'resourceUri and from must each name a portfolio by its id.',
    });
  await services.checkPlatformOf(order.batch);
  const accounts = new Accounts(order, services, attempt);
  const { ids, outOf, warnings } = await selectAccounts(body, source, accounts);
  if (ids.length === 0) {
    const message = `The portfolio in "from" has ${count(outOf, 'account')}, and none was chosen. An empty portfolio cannot be modelled.`;
    throw finalFailure({ code: 'EMPTY-PORTFOLIO', message });
  }

  const chosen = new Set(ids);
  const compare = async () => {
    const held = await accounts.read(target.portfolio, locationsOf);
    const [missing, others] = [ids.filter((id) => !held.has(id)), [...held.keys()].filter((id) => !chosen.has(id))];
    return { held, missing, others, isExact: missing.length + others.length === 0 };
  };
  const before = await compare();
  if (before.others.length > 0 && !says('true', body, 'replace')) {
    const message = `Beside those that were chosen, the portfolio holds ${count(before.others.length, 'account')}. Nothing was changed. Set "replace" to take them out.`;
    throw finalFailure({ code: 'OTHER-ACCOUNTS', message });
  }
  await accounts.change(target.portfolio, 'accountsToRemove', before.others);
  await accounts.change(target.portfolio, 'accountsToAdd', before.missing);

  const after = before.isExact ? before : await untilListed(compare, ({ isExact }) => isExact, services, attempt);
  if (!after.isExact) {
    const message = `The platform took the change, but the portfolio lacks ${count(after.missing.length, 'chosen account')} and holds ${count(after.others.length, 'other')}.`;
    throw finalFailure({ code: 'PORTFOLIO-DIFFERS', message });
  }
  const locations = [...after.held.values()].reduce((sum, ofAccount) => sum + ofAccount, 0);
  const isCounted = !Number.isNaN(locations);
  return {
    status: 'FINISHED',
    output: { accounts: ids.length, ...(isCounted && { locations }) },
    summary: `Holds ${count(ids.length, 'account')}${isCounted ? ` and ${count(locations, 'location')}` : ''}.`,
    ...(warnings.length > 0 && { warnings }),
  };
};
