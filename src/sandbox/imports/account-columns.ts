import { addTo, type AccountDetails } from '../tenant/edm';

// What the sandbox keeps of a row of the accounts file.

/** The column behind each field that accounts can be filtered by. Real files write USERID also as USERDEF. */
const TEXT_COLUMNS: [field: string, column: string][] = [
  ...[1, 2, 3, 4].flatMap((n) => ['USERID', 'USERDEF'].map((stem): [string, string] => [`userId${n}`, stem + n])),
  ['userText1', 'USERTXT1'],
  ['userText2', 'USERTXT2'],
  ['branchName', 'BRANCHNAME'],
  ['producerName', 'PRODNAME'],
  ['underwriterName', 'UWRITRNAME'],
];
/** In the order of `POLICYTYPE`, which counts from 1. */
const POLICY_PERILS = ['EQ', 'WS', 'TO', 'FL', 'FR', 'TR'];

export const ACCOUNT_COLUMNS = new Set([
  ...['ACCNTNAME', 'CEDANTID', 'CEDANTNAME', 'LOBNAME', 'POLICYTYPE'],
  ...TEXT_COLUMNS.map(([, column]) => column),
]);

type Cell = (column: string) => string;
type Details = AccountDetails & { name: string };

/** An account's details, from its first row. A cedant that has only an id or only a name uses it for both. */
export function detailsOf(cell: Cell): Details {
  const cedantId = cell('CEDANTID') || cell('CEDANTNAME');
  const texts = TEXT_COLUMNS.map(([field, column]) => [field, cell(column)] as const).filter(([, text]) => text);
  return {
    name: cell('ACCNTNAME') || cell('ACCNTNUM'),
    cedant: cedantId ? { cedantId, cedantName: cell('CEDANTNAME') || cedantId } : undefined,
    texts: texts.length > 0 ? Object.fromEntries(texts) : undefined,
  };
}

export function addPolicy(account: Details, cell: Cell): void {
  const [lobName, peril] = [cell('LOBNAME'), POLICY_PERILS[Number(cell('POLICYTYPE')) - 1]];
  account.policiesCount = (account.policiesCount ?? 0) + 1;
  if (lobName) addTo((account.lines ??= []), lobName);
  if (peril && !account.perils?.includes(peril)) (account.perils ??= []).push(peril);
}
