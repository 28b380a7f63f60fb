import { checkImport, describeProblems } from '../../src/mri';
import { check, codes, filesOf } from './support';

const CESSIONS = 'EXPOSRNUM,EXPOSRTYPE,LAYERNUM,PCNTREINS,EXCESSAMT,REINSTYPE,REINSID';
const policy = (columns, values) => ({ accountsFile: `ACCNTNUM,POLICYNUM,${columns}\nA1,P1,${values}\n` });
const location = (columns, values) => ({ locationsFile: `ACCNTNUM,${columns}\nA1,${values}\n` });
const cession = (row) => ({ reinsuranceFile: `${CESSIONS}\n${row}\n` });

describe('a value that breaks a rule is named with its column and line', () => {
  test.each([
    ['blank-value', 'POLICYNUM', undefined, { accountsFile: 'ACCNTNUM,POLICYNUM\nA1, \n' }],
    ['blank-value', 'POLICYTYPE', undefined, policy('POLICYTYPE', '')],
    ['blank-value', 'ACCNTNUM', undefined, { locationsFile: 'ACCNTNUM,LOCNUM\n,1\n' }],
    ['blank-value', 'EXCESSAMT', undefined, cession('P1,POL,1,25,,T,')],
    ['bad-policy-type', 'POLICYTYPE', '8', policy('POLICYTYPE', '8')],
    ['bad-policy-type', 'POLICYTYPE', '0', policy('POLICYTYPE', '0')],
    ['not-a-number', 'POLICYTYPE', 'EQ', policy('POLICYTYPE', 'EQ')],
    ['negative-amount', 'BLANLIMAMT', '-1', policy('BLANLIMAMT', '-1')],
    ['negative-amount', 'MINDEDAMT', '(500)', policy('MINDEDAMT', '(500)')],
    ['negative-amount', 'BLANPREAMT', '12.5-', policy('BLANPREAMT', '12.5-')],
    ['negative-amount', 'EQCV1VAL', '−3', location('EQCV1VAL', '−3')],
    ['negative-amount', 'WSSITEDED', '-$5', location('WSSITEDED', '-$5')],
    ['negative-amount', 'EXCESSAMT', '-1', cession('P1,POL,1,25,-1,T,')],
    ['out-of-range', 'LATITUDE', '-122.4', location('LATITUDE', '-122.4')],
    ['out-of-range', 'PCNTREINS', '125', cession('P1,POL,1,125,0,T,')],
    ['not-a-date', 'INCEPTDATE', '2027-02-29', policy('INCEPTDATE', '2027-02-29')],
    [
      'dates-out-of-order',
      'INCEPTDATE',
      '10/1/2027 to 9/30/2027',
      policy('INCEPTDATE,EXPIREDATE', '10/1/2027,9/30/2027'),
    ],
    ['missing-reinsurer', 'REINSID', undefined, cession('P1,POL,1,25,0,F,')],
    ['orphan-location', 'ACCNTNUM', 'A2', { locationsFile: 'ACCNTNUM,LOCNUM\nA2,1\n' }],
  ])('%s in %s: %s', async (code, column, value, contents) => {
    const result = await check(contents);
    expect(result.problems).toMatchObject([{ code, column, count: 1 }]);
    expect(result.problems[0].examples).toEqual([{ line: 2, value }]);
    expect(result.ok).toBe(false);
    expect(result.upload).toBeUndefined();
  });
});

test.each([
  [
    'every policy type',
    { accountsFile: `ACCNTNUM,POLICYNUM,POLICYTYPE\n${[1, 2, 3, 4, 5, 6, 7].map((n) => `A1,P,${n}\n`).join('')}` },
  ],
  ['a policy of one day', policy('INCEPTDATE,EXPIREDATE', '2027-03-01,2027-03-01')],
  ['a bare year of expiry', policy('INCEPTDATE,EXPIREDATE', '2027-03-01,2027')],
  ['zero and blank amounts', policy('BLANLIMAMT,BLANDEDAMT', '0,')],
  ['a treaty without a reinsurer', cession('P1,POL,1,25,0,T,')],
  ['a facultative cession with one', cession('P1,POL,1,25,0,F,RE1')],
  [
    "the guide's spellings",
    {
      accountsFile: 'ACCTNUM,POLICYNUM\nA1,P1\n',
      reinsuranceFile: `${CESSIONS.replace('REINSTYPE', 'RINSTYPE')}\nA1,ACC,1,25,0,T,\n`,
    },
  ],
  ['unknown columns with any content', location('APPROVAL,INCLUDED', '-1,n/a')],
  [
    'an account called Total',
    { accountsFile: 'ACCNTNUM,POLICYNUM\nTotal,1\n', locationsFile: 'ACCNTNUM,LOCNUM\nTotal,1\n' },
  ],
])('accepts %s', async (_, contents) => {
  expect(await check(contents)).toMatchObject({ ok: true, problems: [], warnings: [] });
});

test.each([
  ['missing-column', /no POLICYNUM/, { accountsFile: 'ACCNTNUM,ACCNTNAME\nA1,x\n' }],
  ['missing-column', /no ACCNTNUM/, { locationsFile: 'LOCNUM,CITY\n1,x\n' }],
  [
    'missing-column',
    /no LAYERNUM, PCNTREINS, EXCESSAMT, REINSTYPE/,
    { reinsuranceFile: 'EXPOSRNUM,EXPOSRTYPE\nP1,POL\n' },
  ],
  ['duplicate-column', /More than one column is EQCV1VAL/, location('EQCV1VAL,eqcv1val', '1,2')],
  ['no-header', /No header row with ACCNTNUM/, { locationsFile: 'A1,1\nA1,2\n' }],
  ['empty-file', /empty/, { locationsFile: '' }],
  ['empty-file', /empty/, { locationsFile: '\ufeff\r\n,,\r\n' }],
  ['no-rows', /no location rows/, { locationsFile: 'ACCNTNUM,LOCNUM\n\n' }],
  ['no-rows', /no account rows/, { accountsFile: 'ACCNTNUM,POLICYNUM' }],
  ['wrong-file', /has account columns/, { locationsFile: 'ACCNTNUM,POLICYNUM\nA1,P1\n' }],
  ['ragged-row', /3 columns.*line 2 "2 values: A1,1"/, location('LOCNUM,CITY', '1')],
  ['ragged-row', /2 columns.*line 2 "3 values/, location('CITY', 'Tampa, FL')],
  ['uneven-row', /line 3/, location('LOCNAME,CITY', 'Depot,\nA1,Smith, Jones,')],
  ['unclosed-quote', /line 2/, location('LOCNUM,LOCNAME', '1,"Depot\nA1,2,Yard')],
  ['unclosed-quote', /line 2/, location('LOCNUM,LOCNAME', '1,"Depot\nA1,2,Yard\nA1,3,"Pier')],
  ['row-too-long', /line 3/, location('LOCNUM', `1\n${','.repeat(1_300_000)}`)],
  ['totals-row', /totals row.*line 3/, location('LOCNUM,CITY,EQCV1VAL', '1,Tampa,5\nTotal,1,,5')],
  ['units-row', /skipLines.* to 2/, { locationsFile: 'ACCNTNUM,EQCV1VAL\n,-\nA1,5\n' }],
  ['repeated-header', /line 3/, location('LOCNUM', '1\nACCNTNUM,LOCNUM\nA1,2')],
  ['unsupported-format', /old \.xls/, { locationsFile: Buffer.from('d0cf11e0a1b11ae1', 'hex') }],
  ['unsupported-format', /gzip/, { locationsFile: Buffer.from('1f8b0800', 'hex') }],
])('refuses a file with %s: %s', async (code, message, contents) => {
  const { problems } = await check(contents);
  expect(codes(problems)).toEqual([code]);
  expect(describeProblems(problems)[0]).toMatch(message);
});

test('both accounts and locations are needed', async () => {
  const { problems } = await checkImport(filesOf({ accountsFile: 'ACCNTNUM,POLICYNUM\nA1,P1\n' }));
  expect(codes(problems)).toEqual(['missing-locations']);
});

test('lines are physical: titles, empty rows and line breaks in values all count', async () => {
  const locationsFile = 'Title\r\n\r\nACCNTNUM,LOCNAME,EQCV1VAL\r\nA1,"a\r\nb\r\nc",1\r\n\r\nA1,d,-1\r\n';
  expect((await check({ locationsFile })).problems).toMatchObject([{ examples: [{ line: 8, value: '-1' }] }]);
});

test('100,000 problems of a kind take one line, and count the accounts behind them', async () => {
  const rows = Array.from({ length: 100_000 }, (_, n) => `B${n % 22},-1\n`).join('');
  const result = await check({ locationsFile: `ACCNTNUM,EQCV1VAL\n${rows}` });
  expect(result.problems).toMatchObject([
    { code: 'negative-amount', count: 100_000 },
    { code: 'orphan-location', count: 100_000, message: expect.stringContaining('22 unknown accounts') },
  ]);
  expect(describeProblems(result.problems)).toHaveLength(2);
  expect(JSON.stringify(result).length).toBeLessThan(2000);
});

test('the result stays small when every column is wrong in its own way', async () => {
  const names = Array.from({ length: 2000 }, (_, n) => `EQCV${n}VAL`);
  const result = await check(location(names.join(), names.map(() => 'x'.repeat(200)).join()));
  expect(result.problems.reduce((sum, { count }) => sum + count, 0)).toBe(2000);
  expect(JSON.stringify(result).length).toBeLessThan(20_000);
});

test('says when an orphan has only lost its leading zeros', async () => {
  const { problems } = await check({ accountsFile: 'ACCNTNUM,POLICYNUM\n007,P\n', locationsFile: 'ACCNTNUM\n7\n' });
  expect(problems[0].message).toMatch(/leading zeros/);
});

test('control characters in a value cannot reach a terminal', async () => {
  const [line] = describeProblems([
    {
      code: 'x',
      message: 'Bad.',
      file: 'a\n.csv',
      column: 'C',
      count: 1,
      examples: [{ line: 2, value: '\x1b[2J\u202e' }],
    },
  ]);
  expect(line).toBe('a\\u000a.csv, column C: Bad. See line 2 "\\u001b[2J\\u202e".');
});

test.each([
  ['account-without-locations', { accountsFile: 'ACCNTNUM,POLICYNUM\nA1,P1\nA2,P2\n' }],
  ['unmatched-cession', cession('P9,POL,1,25,0,T,')],
  ['no-rows', cession('')],
  ['short-postcode', location('CNTRYCODE,POSTALCODE', 'US,2128')],
  ['odd-currency', location('EQCV1VAL,EQCV1VCUR', '1,US$')],
  ['comma-in-unknown-column', location('DISTANCE', '"1,5"')],
  ['unnamed-column', location('LOCNUM,', '1,note')],
])('warns of %s and still passes', async (code, contents) => {
  const result = await check(contents);
  expect([result.ok, codes(result.warnings)]).toEqual([true, [code]]);
});

test('a cession may name an account, a policy or a location', async () => {
  const result = await check(cession('A1,ACC,1,25,0,T,\nP1,POL,1,25,0,T,\n1,LOC,1,25,0,T,'));
  expect(result).toMatchObject({ warnings: [], counts: { reinsurance: 3 } });
  expect(result.upload.roles).toEqual(['accountsFile', 'locationsFile', 'reinsuranceFile']);
});

test('totals are by peril and currency, and the currency setting fills only blanks', async () => {
  const contents = location(
    'EQCV1VAL,EQCV1VCUR,EQCV2VAL,WSCV1VAL,WSCV1VCUR,WSCV1LIMIT',
    '0.1,EUR,5,7,,99\nA1,0.2,eur,1E+3,1,JPY,99',
  );
  expect((await check(contents, { settings: { currency: 'CAD' } })).controlTotals).toEqual([
    { peril: 'EQ', currency: 'CAD', insuredValue: 1005 },
    { peril: 'EQ', currency: 'EUR', insuredValue: 0.3 },
    { peril: 'WS', currency: 'CAD', insuredValue: 7 },
    { peril: 'WS', currency: 'JPY', insuredValue: 1 },
  ]);
  expect((await check(contents)).controlTotals).toContainEqual({
    peril: 'WS',
    currency: 'unspecified',
    insuredValue: 7,
  });
});

test('cents are not lost beside a very large value', async () => {
  const result = await check(location('EQCV1VAL', `40000000000000${'\nA1,0.01'.repeat(1000)}`));
  expect(result.controlTotals[0].insuredValue).toBe(40_000_000_000_010);
});
