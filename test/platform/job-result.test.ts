import { resultOf } from '../../src/platform/job-result';

// Answers that the platform could plausibly give for a fused pair, and that the sandbox does not.

const exposures = { accounts: [{ label: 'a1', accountId: 91 }] };
const failure = { status: 'Failed', output: { errors: [{ message: 'ENGINE-407:Bad address' }] } };

async function statusesOf(pair, path, operations, detail?) {
  const client = { get: async () => detail };
  const results = ['load', 'geo'].map((member, at) =>
    resultOf(pair, { id: '7', path, member }, operations[at], client),
  );
  return (await Promise.all(results)).map(({ outcome }) => outcome.status);
}

test.each([
  [
    'made its exposures',
    { status: 'Succeeded', output: { log: { Exposures: JSON.stringify(exposures) } } },
    'FINISHED',
  ],
  ['made nothing', failure, 'FAILED'],
])('in a pair that fails as one job, a bulk edit that %s', async (_, edit, status) => {
  const pair = {
    status: 'FAILED',
    tasks: [
      { name: 'EDIT', ...edit },
      { name: 'GEOCODING', ...failure },
    ],
  };
  expect(await statusesOf(pair, '/platform/batch/v1/jobs/7', ['bulkEdit', 'geohaz'])).toEqual([status, 'FAILED']);
});

test('two legacy operations that share an id each keep their own status', async () => {
  const pair = {
    status: 'FAILED',
    jobs: [
      { id: 'x', name: 'load', status: 'Succeeded', output: exposures },
      { id: 'x', name: 'geo', ...failure },
    ],
  };
  const operations = ['legacyBulkEdit', 'legacyGeohaz'];
  expect(await statusesOf(pair, '/riskmodeler/v1/workflows/7', operations, { status: 'FAILED' })).toEqual([
    'FINISHED',
    'FAILED',
  ]);
});
