import { readdirSync } from 'node:fs';
import { startS3 } from '../../src/sandbox';
import { apiAt, JOBS } from '../support/http.mjs';
import { addKey, tempDir, until } from '../support/processes.mjs';
import { example, sampleFile, statusesOf } from '../support/requests.mjs';
import { startStack } from '../support/stack.mjs';
import { describeWorkflow } from '../support/temporal.mjs';
import { NO_SIGNALS, notOnWindows } from '../support/windows.mjs';
import { handOver, METRICS, openJobsOf } from './chaos/recovery.mjs';

let s3, stack, key, localDir;

beforeAll(async () => {
  s3 = await startS3({ port: 0, buckets: ['shared'] });
  localDir = tempDir();
  const env = {
    PERILFLOW_DATA_DIR: localDir,
    PERILFLOW_STORE: 's3://shared/perilflow',
    AWS_ENDPOINT_URL_S3: s3.url,
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
  };
  stack = await startStack({ env, parts: [] });
  [key] = await Promise.all([addKey(stack.env, 'team'), stack.start('api'), stack.start('worker', METRICS)]);
  stack.api = apiAt(() => stack.url, key);
});
beforeEach(() => stack.reset());
afterAll(() => stack?.stop().finally(() => s3.close()));

const lastFailures = async (id) =>
  (await describeWorkflow(id)).raw.pendingActivities
    .filter(({ activityType }) => activityType.name === 'watchBatch')
    .map(({ lastFailure }) => lastFailure?.applicationFailureInfo?.type ?? lastFailure?.message);

async function expectToFinish(id, jobs) {
  await stack.sandbox.clearFaults();
  await stack.sandbox.release();
  expect((await stack.api.ended(id)).status).toBe('FINISHED');
  expect(await stack.sandbox.jobs()).toMatchObject(Array(jobs).fill({ status: 'FINISHED', cancelRequested: false }));
}

notOnWindows(NO_SIGNALS)('SIGTERM hands the waits over, with no timeout passing and no job cancelled', async () => {
  const { id, exit } = await handOver(stack, stack.parts.worker, 'SIGTERM', 5);

  expect(exit).toBe(0);
  expect(await lastFailures(id)).toEqual(['HANDED-OVER']);
  await expectToFinish(id, 5);
});

test('two APIs and two workers share batches, files and keys through S3, and one of each can be killed', async () => {
  const doomed = stack.parts.api;
  const other = apiAt(() => doomed.url, key);
  await stack.start('api');
  const upload = (name) => other.upload(name, sampleFile(name));
  const request = example('import-to-export.yaml');
  request.tasks[1].files = { accountsFile: await upload('accounts.csv'), locationsFile: await upload('locations.csv') };
  // Too large for Temporal, so that it reaches the second worker through the store.
  request.tasks.at(-1).requestBody.settings.notes = 'x'.repeat(100_000);
  await stack.sandbox.fault({ on: 'job', type: 'GEOHAZ', hold: 'RUNNING' });
  const headers = { 'x-rms-requestid': 'sent to both' };
  const [id, same] = await Promise.all([other.submit(request, headers), stack.api.submit(request, headers)]);
  expect(same).toBe(id);
  const waiting = stack.parts.worker;
  await stack.api.waitFor(id, (job) => statusesOf(job).geocode === 'RUNNING');
  await until(() => openJobsOf(waiting));

  await stack.start('worker');
  await Promise.all([doomed.stop('SIGKILL'), waiting.stop('SIGKILL')]);
  await expectToFinish(id, 6);
  expect((await stack.api.get(JOBS)).filter(({ name }) => name === request.name)).toHaveLength(1);
  expect(readdirSync(localDir)).toEqual([]);

  expect((await stack.cli(['keys', 'revoke', 'team'])).code).toBe(0);
  expect((await stack.api.send('GET', JOBS)).status).toBe(401);
}, 120_000);
