import { DEMO, useSandbox } from './harness';
import { imported, staged } from './uploads';

const api = useSandbox({ apiKey: 'key', strict: true });
const [SOURCE, PART] = [`${DEMO}/portfolios/3`, `${DEMO}/portfolios/4`];
const files = {
  accountsFile: [
    'ACCNTNUM,ACCNTNAME,POLICYNUM,POLICYTYPE,CEDANTID,CEDANTNAME,LOBNAME,USERDEF1,USERTXT2',
    'A,Bay Clinics,1,2,C02,Other Mutual,Health,north,',
    'A,Bay Clinics,2,1,C02,Other Mutual,Commercial,north,',
    'B,Hill Clinics,3,2,,,Health,south,flood',
    'C,Mill,4,4,,,,south,',
  ].join('\n'),
  locationsFile: 'ACCNTNUM,STATECODE\nA,FL\nA,TX\nB,FL\nC,',
};
const numbersAt = async (path) => (await api.get(path)).map(({ accountNumber }) => accountNumber).join();
const change = (accountsToAdd, accountsToRemove?) =>
  api.send('PATCH', `${PART}/accounts`, { accountsToAdd, accountsToRemove });

beforeEach(async () => {
  for (const portfolioName of ['Source', 'Part']) await api.submit(`${DEMO}/portfolios`, { portfolioName });
  await imported(api, staged(api, 'MRI', SOURCE, files));
});

test('an import brings cedants, lines of business, policies and fields to filter by', async () => {
  expect(await api.get(`${DEMO}/cedants`)).toMatchObject([{ cedantId: 'C01' }, { cedantName: 'Other Mutual' }]);
  expect((await api.get(`${DEMO}/lobs`)).map(({ lobName }) => lobName)).toEqual([
    'Commercial',
    'Residential',
    'Health',
  ]);
  expect(await api.get(`${SOURCE}/metrics`)).toMatchObject({
    totalAccounts: 3,
    totalLocations: 4,
    totalPolicies: 4,
    perilsExposed: 'EQ, FL, WS',
  });
  const found = (filter) => numbersAt(`${DEMO}/accounts?filter=${filter}`);
  expect(await found('accountName LIKE "*clinics"')).toBe('A,B');
  expect(await found('userId1 IN ("south") AND userText2 = ""')).toBe('C');
  expect(await found('cedantName = "Other Mutual"')).toBe('A');
  expect([await found('userText2 IS NOT NULL'), await found('accountId > 3 AND userText2 is null')]).toEqual([
    'B',
    'A,C',
  ]);
  expect(await found('userText1 LIKE "*e*"')).toBe('');
  expect(await found('userId1 = "south"&allowDeepFilters=true')).toBe('');
  expect((await api.get(`${SOURCE}/accounts?filter=userId1 = "south"`)).code).toBe('CLIENT-027');
});

test('locations lead to the accounts of a state, by its code', async () => {
  const inState = async (filter) =>
    (await api.get(`${DEMO}/locations?filter=${filter}`)).map(({ location }) => location.property.accountId);
  expect(await inState('admin1Code = "FL"')).toEqual([4, 5]);
  expect(await inState('admin1Name = "FL"')).toEqual([]);
  expect((await api.get(`${DEMO}/locations?filter=portfolioId = 3`)).code).toBe('CLIENT-027');
  await imported(api, staged(api, 'MRI', SOURCE, files, { appendLocations: true }));
  expect(await inState('admin1Code = "TX"')).toEqual([4, 4]);
  await imported(
    api,
    staged(api, 'MRI', SOURCE, { ...files, locationsFile: 'ACCNTNUM,STATECODE\nB,TX' }, { appendLocations: false }),
  );
  expect(await inState('admin1Code = "TX"')).toEqual([5]);
});

test('policies show their line of business, and cannot be filtered by it', async () => {
  const rows = await api.get(`${DEMO}/policies?filter=accountId IN (4, 6)`);
  expect(rows.map(({ accountId, lob }) => `${accountId} ${lob?.lobName}`)).toEqual([
    '4 Health',
    '4 Commercial',
    '6 undefined',
  ]);
  const statusOf = async (filter) => (await api.send('GET', `${DEMO}/policies?filter=${filter}`)).status;
  expect([await statusOf('lobId = 1'), await statusOf('lobName = "Health"')]).toEqual([500, 400]);
});

test('a change of accounts counts only those that move, and is whole or not at all', async () => {
  expect((await change([4, 5], [])).body.addAccounts).toEqual({ completed: 2, total: 2 });
  expect((await change([5, 6], [4, 1])).body).toEqual({
    addAccounts: { completed: 1, total: 2 },
    removeAccounts: { completed: 1, total: 2 },
  });
  const refusals = [await change([4]), await change([], []), await change([4, 99], [])];
  expect(refusals.map(({ body }) => body.code)).toEqual(['CLIENT-034', 'PORT-401', 'ACCT-001']);
  expect([await numbersAt(`${PART}/accounts`), await numbersAt(`${SOURCE}/accounts`)]).toEqual(['B,C', 'A,B,C']);
});

test.each([
  [{ selectAll: true, queryFilter: 'accountName LIKE "*Clinics"' }, 2],
  [{ selectAll: true, queryFilter: '' }, 6],
  [{ markedAccounts: [4] }, 1],
  [{ markedAccounts: [4], manageExistingAccounts: true }, 0],
])('filtered-accounts with %j adds %d', async (body, totalAccounts) => {
  expect((await api.send('PUT', `${PART}/filtered-accounts`, body)).status).toBe(200);
  expect(await api.get(`${PART}/metrics`)).toMatchObject({ totalAccounts });
});
