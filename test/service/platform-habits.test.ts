import { SANDBOX_RESOURCE_GROUP_ID } from '../../src/sandbox';
import { startFront } from '../doctor/front';
import { geohaz, model, RISK_DATA } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

let front;
const stack = useStack({ parts: [] });
beforeAll(async () => {
  front = await startFront(() => stack.parts.sandbox.url, { asSandbox: true });
  await stack.start('serve', { RISK_MODELER_BASE_URL: front.url });
});
beforeEach(() => front.reset());
afterAll(() => front.close());

const cancels = () => front.seen.filter(({ method }) => method === 'PATCH');

async function cancelRunning(task) {
  await stack.sandbox.fault({ on: 'job', hold: 'RUNNING' });
  const id = await stack.api.submit({ tasks: [task] });
  await stack.api.waitFor(id, ({ counts }) => counts.RUNNING);
  await stack.api.cancel(id);
  return stack.api.ended(id);
}

test('the resource group that was looked up goes on every call from then on', async () => {
  await stack.api.run({ tasks: [model('m')] });
  const [lookup, ...later] = await stack.sandbox.requests();
  expect(lookup.path).toContain('resourcegroups');
  const calls = later.map(({ method, headers }) => `${method} ${headers['x-rms-resource-group-id']}`);
  expect(new Set(calls)).toEqual(new Set(['POST', 'GET'].map((method) => `${method} ${SANDBOX_RESOURCE_GROUP_ID}`)));
});

test.each(['PATE-014', 'PATE-017', 'PARQUET2RDM-002'])(
  '%s means that the analysis is busy, and is waited out',
  async (code) => {
    await stack.sandbox.fault({ on: 'request', path: '/pate', times: 1, action: 'respond', status: 400, code });
    const requestBody = { insert: [{ treatyNumber: 'layer' }] };
    const job = await stack.api.run({
      tasks: [{ label: 'trial', operationUri: `${RISK_DATA}/analyses/9001/pate`, requestBody }],
    });
    expect([job.status, await stack.sandbox.jobNames()]).toEqual(['FINISHED', ['PATE']]);
  },
);

test('a cancel that gets a 400 is tried in the other spelling', async () => {
  const swapped = { '{"status":"CANCELLED"}': '{}', '{"jobStatus":"cancelled"}': '{"status":"CANCELLED"}' };
  front.ask = (call) => (call.body = swapped[call.body] ?? call.body);
  expect(await cancelRunning(model('m'))).toMatchObject({ status: 'CANCELLED', warnings: [] });
  expect(cancels().map(({ reply }) => reply.status)).toEqual([400, 202]);
  expect(await stack.sandbox.jobs()).toMatchObject([{ status: expect.stringMatching(/^CANCEL/) }]);
});

test('a job that cannot be cancelled is reported for that, and not for the other spelling', async () => {
  const job = await cancelRunning(geohaz('g'));
  expect(cancels().map(({ reply }) => reply.body.code)).toEqual(['JOB-609', 'JOB-608']);
  expect(JSON.stringify(job)).toContain('GEOHAZ job cannot be cancelled');
});
