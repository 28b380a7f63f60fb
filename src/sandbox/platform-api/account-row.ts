import type { Fields } from '../http/filter';
import type { Account, Edm } from '../tenant/edm';
import { scopeUri } from './uris';

const OWNER = 'sandbox';
const PARTIES = ['branch', 'producer', 'underwriter'];
const USER_FIELDS = ['userId1', 'userId2', 'userId3', 'userId4', 'userText1', 'userText2'];

export const versionOf = (geocoded: boolean): string => (geocoded ? '25.0' : '');

const textFields = (names: string[]): Fields<Account> =>
  Object.fromEntries(names.map((name) => [name, ({ texts }: Account) => texts?.[name]]));

/** Those that the vendor lists for the accounts of a portfolio. */
export const PORTFOLIO_ACCOUNT_FIELDS: Fields<Account> = {
  accountId: ({ id }) => id,
  accountName: ({ name }) => name,
  accountNumber: ({ number }) => number,
  cedantName: ({ cedant }) => cedant?.cedantName,
  ownerName: () => OWNER,
  ...textFields(PARTIES.map((party) => `${party}Name`)),
};

export const ACCOUNT_FIELDS: Fields<Account> = {
  ...PORTFOLIO_ACCOUNT_FIELDS,
  ...textFields(USER_FIELDS),
  locationsCount: ({ locationsCount }) => locationsCount,
  totalTIV: ({ totalTIV }) => totalTIV,
  geocodeVersion: ({ geocoded }) => versionOf(geocoded),
  hazardVersion: ({ geocoded }) => versionOf(geocoded),
};

export function accountRow(edm: Edm, account: Account): object {
  const { id, name, number, locationsCount, totalTIV, geocoded, cedant, texts = {} } = account;
  const parties = PARTIES.map((party) => [party, { [`${party}Name`]: texts[`${party}Name`] ?? '' }] as const);
  return {
    accountId: id,
    accountName: name,
    accountNumber: number,
    uri: scopeUri({ edmId: edm.id, level: 'account', id }),
    locationsCount,
    totalTIV,
    isValid: true,
    geocodeVersion: versionOf(geocoded),
    hazardVersion: versionOf(geocoded),
    ownerName: OWNER,
    cedant,
    ...Object.fromEntries(parties),
    ...Object.fromEntries(USER_FIELDS.map((field) => [field, texts[field] ?? ''])),
  };
}
