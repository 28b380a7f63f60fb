import { z } from 'zod';
import { parseFilter } from '../http/filter';
import { list, listed } from '../http/lists';
import type { Reply } from '../http/reply';
import type { Exchange, Routes } from '../http/route';
import { checked, refuse } from '../refusal';
import { portfolioNameSchema, portfolioNumberSchema } from '../tenant/bulk-edit';
import type { Account, Edm, Portfolio } from '../tenant/edm';
import { ACCOUNT_FIELDS, accountRow, PORTFOLIO_ACCOUNT_FIELDS, versionOf } from './account-row';
import { EDM, scopeUri } from './uris';

const PORTFOLIO = `${EDM}/portfolios/:id`;

const portfolioSchema = z.object({
  portfolioName: portfolioNameSchema.min(1),
  portfolioNumber: portfolioNumberSchema.nullish(),
});
const accountIdsSchema = z.array(z.int());
const changeSchema = z.object({ accountsToAdd: accountIdsSchema, accountsToRemove: accountIdsSchema });
const selectionSchema = z.object({
  markedAccounts: accountIdsSchema.default([]),
  queryFilter: z.string().trim().default(''),
  selectAll: z.boolean().default(false),
  manageExistingAccounts: z.boolean().default(false),
});

function portfolioOf(exchange: Exchange): { edm: Edm; portfolio: Portfolio } {
  const edm = exchange.edm();
  return { edm, portfolio: edm.portfolio(exchange.id('id')) };
}

const accountsOf = ({ edm, id }: Exchange): Account[] => edm().accountsIn(edm().scope('portfolio', id('id')));

function portfolioRow(edm: Edm, { id, name, number }: Portfolio): object {
  return { portfolioId: id, portfolioName: name, portfolioNumber: number, uri: scopeUri(edm.scope('portfolio', id)) };
}

function createPortfolio(exchange: Exchange): Reply {
  const edm = exchange.edm();
  const { portfolioName, portfolioNumber } = checked(portfolioSchema, exchange.body);
  const { id } = edm.addPortfolio(portfolioName, portfolioNumber ?? '');
  return { status: 201, location: scopeUri(edm.scope('portfolio', id)) };
}

/**
 * Whether location counts still lag an import. The vendor's own sample shows 0 for an account that was just imported.
 */
const countsLag = ({ engine, settings: { countLagMs } }: Exchange): boolean =>
  countLagMs > 0 &&
  engine.submitted().some(({ type, endedAt = 0 }) => type === 'MRI_IMPORT' && endedAt + countLagMs > Date.now());

function listPortfolioAccounts(exchange: Exchange): Reply {
  const edm = exchange.edm();
  const lagging = countsLag(exchange) && { locationsCount: 0 };
  const fields = exchange.settings.strict ? PORTFOLIO_ACCOUNT_FIELDS : ACCOUNT_FIELDS;
  const accounts = listed(exchange, accountsOf(exchange), fields);
  return { body: accounts.map((account) => ({ ...accountRow(edm, account), ...lagging })) };
}

/** A tenant was seen to answer `allowDeepFilters` with no rows. */
function listAccounts(exchange: Exchange): Reply {
  const edm = exchange.edm();
  const accounts = exchange.query.get('allowDeepFilters') === 'true' ? [] : edm.accounts.all();
  return { body: listed(exchange, accounts, ACCOUNT_FIELDS).map((account) => accountRow(edm, account)) };
}

/** `completed` counts only the accounts that moved. One that is taken out stays in the EDM. */
function changeAccounts(exchange: Exchange): Reply {
  const { edm, portfolio } = portfolioOf(exchange);
  const { accountsToAdd, accountsToRemove } = checked(changeSchema, exchange.body);
  const named = [...accountsToAdd, ...accountsToRemove];
  if (named.length === 0) refuse('PORT-401', 'The request names no account to add or to remove.');
  for (const id of named) edm.account(id);
  const members = edm.members(portfolio.id);
  const added = new Set(accountsToAdd.filter((id) => !members.get(id)));
  for (const id of added) edm.addToPortfolio(portfolio.id, id);
  const removed = new Set(accountsToRemove.filter((id) => members.get(id)));
  for (const id of removed) members.delete(id);
  return {
    body: {
      addAccounts: { completed: added.size, total: accountsToAdd.length },
      removeAccounts: { completed: removed.size, total: accountsToRemove.length },
    },
  };
}

/** `selectAll` without a filter takes the whole EDM, and `manageExistingAccounts` takes nothing. */
function addFilteredAccounts(exchange: Exchange): Reply {
  const { edm, portfolio } = portfolioOf(exchange);
  const { markedAccounts, queryFilter, selectAll, manageExistingAccounts } = checked(selectionSchema, exchange.body);
  const matches = queryFilter ? parseFilter(queryFilter, ACCOUNT_FIELDS) : () => true;
  const selected = selectAll ? edm.accounts.all().filter(matches) : markedAccounts.map((id) => edm.account(id));
  if (!manageExistingAccounts) for (const { id } of selected) edm.addToPortfolio(portfolio.id, id);
  return {};
}

function metrics(exchange: Exchange): Reply {
  const accounts = accountsOf(exchange);
  const total = (count: (account: Account) => number): number => accounts.reduce((sum, one) => sum + count(one), 0);
  const version = versionOf(accounts.some(({ geocoded }) => geocoded));
  return {
    body: {
      totalAccounts: accounts.length,
      totalLocations: total(({ locationsCount }) => locationsCount),
      totalPolicies: total(({ policiesCount = 0 }) => policiesCount),
      perilsExposed: [...new Set(accounts.flatMap(({ perils = [] }) => perils))].sort().join(', '),
      geocodeVersion: version,
      hazardVersion: version,
    },
  };
}

/** The portfolios and accounts of an EDM. */
export const PORTFOLIO_ROUTES: Routes = {
  [`GET ${EDM}/portfolios`]: (exchange) => {
    const edm = exchange.edm();
    const rows = edm.portfolios.all().map((portfolio) => portfolioRow(edm, portfolio));
    return list(exchange, rows);
  },
  [`POST ${EDM}/portfolios`]: createPortfolio,
  [`GET ${PORTFOLIO}`]: ({ edm, id }) => ({ body: portfolioRow(edm(), edm().portfolio(id('id'))) }),
  [`GET ${PORTFOLIO}/accounts`]: listPortfolioAccounts,
  [`PATCH ${PORTFOLIO}/accounts`]: changeAccounts,
  [`PUT ${PORTFOLIO}/filtered-accounts`]: addFilteredAccounts,
  [`GET ${PORTFOLIO}/metrics`]: metrics,
  [`GET ${EDM}/accounts`]: listAccounts,
  [`GET ${EDM}/accounts/:id`]: ({ edm, id }) => ({ body: accountRow(edm(), edm().account(id('id'))) }),
};
