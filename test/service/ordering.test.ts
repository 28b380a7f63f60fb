import { defaultPayloadConverter } from '@temporalio/common';
import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import {
  accountOf,
  analysisOf,
  bulkEdit,
  FUSE,
  geohaz,
  group,
  model,
  RISK_DATA,
  statusesOf,
  taskNamed,
} from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { describeWorkflow, historiesOf, withTemporal } from '../support/temporal.mjs';

const stack = useStack();

const failing = (label, fields?) =>
  stack.sandbox.fault({
    on: 'job',
    body: `"${label}"`,
    fail: { code: 'ENGINE-400', message: 'No valid locations' },
    ...fields,
  });
const holding = (label) => stack.sandbox.fault({ on: 'job', body: `"${label}"`, hold: 'RUNNING' });
const types = async () => (await stack.sandbox.jobs()).map(({ type }) => type);

describe('order', () => {
  test('independent tasks overlap, and a dependant waits', async () => {
    await stack.sandbox.fault({ on: 'job', type: 'DLM', hold: 'RUNNING' });
    const id = await stack.api.submit({ tasks: [group('g', ['a', 'b']), model('a'), model('b')] });
    const open = await stack.api.waitFor(id, ({ counts }) => counts.RUNNING === 2);
    expect(statusesOf(open)).toEqual({ g: 'QUEUED', a: 'RUNNING', b: 'RUNNING' });
    await stack.sandbox.release();
    expect((await stack.api.ended(id)).criticalPath).toEqual([expect.stringMatching(/^[ab]$/), 'g']);
  });

  test('max-concurrent-tasks 1 gives list order', async () => {
    await stack.sandbox.set({ jobMs: 60 });
    await stack.api.run({
      settings: { 'max-concurrent-tasks': 1 },
      tasks: ['c', 'a', 'b'].map((label) => model(label)),
    });
    const jobs = await stack.sandbox.jobs();
    expect(jobs.map(({ body }) => body.settings.name)).toEqual(['c', 'a', 'b']);
    for (const at of [1, 2]) expect(jobs[at].createdAt).toBeGreaterThanOrEqual(jobs[at - 1].endedAt);
  });

  test('a request that leans on list order does not race', async () => {
    await stack.sandbox.set({ jobMs: 150 });
    const subject = accountOf('load');
    const job = await stack.api.run({ tasks: [bulkEdit('load'), geohaz('geo', { subject }), model('m', { subject })] });
    expect(job.status).toBe('FINISHED');
    expect((await stack.sandbox.requests()).filter(({ method }) => method === 'POST')).toHaveLength(3);
  });
});

describe('a failure', () => {
  test('lets running jobs finish, and skips the rest', async () => {
    await failing('bad');
    await holding('slow');
    const id = await stack.api.submit({ tasks: [model('bad'), model('slow'), model('next', { dependsOn: ['slow'] })] });
    const open = await stack.api.waitFor(id, ({ counts }) => counts.FAILED && counts.RUNNING);
    expect(open.status).toBe('RUNNING');
    await stack.sandbox.release();
    const job = await stack.api.ended(id);
    expect([job.status, statusesOf(job)]).toEqual(['FAILED', { bad: 'FAILED', slow: 'FINISHED', next: 'SKIPPED' }]);
  });

  test('with continueOnFailure lets the batch finish, and is told', async () => {
    await failing('bad');
    const job = await stack.api.run({
      tasks: [model('bad', { continueOnFailure: 'true' }), model('next', { dependsOn: 'bad' })],
    });
    expect([job.status, statusesOf(job)]).toEqual(['FINISHED', { bad: 'FAILED', next: 'FINISHED' }]);
    for (const text of [job.warnings[0], job.details.summary]) expect(text).toMatch(/"bad" failed.*No valid locations/);
  });

  test.each([false, true])(
    'leaves a group without a member only if it asks for that: %s',
    async (skipMissingVariables) => {
      await failing('bad');
      const tasks = [
        model('a'),
        model('b'),
        model('bad', { continueOnFailure: true }),
        group('g', ['a', 'bad', 'b'], { skipMissingVariables }),
      ];
      const job = await stack.api.run({ tasks });
      const sent = (await stack.sandbox.jobs()).filter(({ type }) => type === 'GROUPING');
      const mention = expect.stringContaining('{{$.bad.output.analysisId}}');
      expect(sent.map(({ body }) => body.resourceUris.length)).toEqual(skipMissingVariables ? [2] : []);
      expect(taskNamed(job, 'g')).toMatchObject(
        skipMissingVariables
          ? { status: 'FINISHED', dropped: [mention] }
          : { status: 'FAILED', error: { message: mention } },
      );
    },
  );

  test('of a value to fit its place fails the task, and leaves no batch stuck', async () => {
    const job = await stack.api.run({
      tasks: [bulkEdit('load'), model('m', { subject: 'accounts/{{$.load.output.accounts}}' })],
    });
    expect(job).toMatchObject({
      status: 'FAILED',
      error: { task: 'm', message: expect.stringContaining('is a list') },
    });
  });
});

test('an RDM export of over 100 analyses is refused before anything starts', async () => {
  const resourceUris = [`${RISK_DATA}/analyses/{{$.m.output[*].analysisId}}`];
  const exported = {
    label: 'x',
    operationUri: '/platform/export/v1/jobs',
    requestBody: { exportType: 'RDM', resourceUris },
  };
  const { status, body } = await stack.api.send('POST', JOBS, {
    tasks: [model('m', { forEach: { n: [...Array(101).keys()] } }), exported],
  });
  expect([status, body.message]).toEqual([400, expect.stringContaining('100 analyses at most')]);
  expect(await types()).toEqual([]);
});

describe('a fused pair', () => {
  const fused = ({ edit = {}, geo = {} } = {}) => ({
    settings: { [FUSE]: true },
    tasks: [
      bulkEdit('load', edit),
      geohaz('geo', { subject: accountOf('load'), dependsOn: ['load'], ...geo }),
      model('m', { subject: accountOf('load'), dependsOn: ['geo'] }),
    ],
  });

  test("is one job, with the geohaz's output inside the bulk edit's", async () => {
    const { tasks, criticalPath } = await stack.api.run(fused());
    const [load, geo] = tasks;
    expect(criticalPath).toEqual(['load', 'geo', 'm']);
    expect(await types()).toEqual(['BATCH', 'DLM']);
    expect([load.fusedWith, geo.fusedWith, geo.platformJobId]).toEqual(['geo', 'load', load.platformJobId]);
    expect(load.output.geohaz).toEqual({ ...geo.output, summary: expect.stringMatching(/locations/i) });
  });

  test('runs as two jobs, with a warning, if the tenant refuses it', async () => {
    await stack.sandbox.set({ nativeBatch: 'refuse' });
    const job = await stack.api.run(fused());
    expect(job).toMatchObject({ status: 'FINISHED', warnings: [expect.stringContaining('run as two')] });
    expect(await types()).toEqual([expect.stringMatching(/_EDIT/), 'GEOHAZ', 'DLM']);
    expect((await stack.api.task(job.jobId, 'load')).request.path).toMatch(/bulk-edit$/);
  });

  test('is not run apart when it may have been submitted', async () => {
    await stack.sandbox.fault(
      { on: 'request', method: 'POST', action: 'dropReply', times: 1 },
      { on: 'request', path: '/batch/v1/jobs', action: 'respond', status: 403, code: 'AUTHORIZATION-403' },
    );
    const job = await stack.api.run({ ...fused(), name: 'In doubt' });
    expect(statusesOf(job)).toEqual({ load: 'FAILED', geo: 'FAILED', m: 'SKIPPED' });
    expect(await types()).toEqual(['BATCH']);
  });

  test.each([
    ['BULK_EDIT', {}, 'FAILED', { load: 'FAILED', geo: 'SKIPPED', m: 'SKIPPED' }],
    [
      'BULK_EDIT',
      { edit: { continueOnFailure: true }, geo: { skipMissingVariables: true } },
      'FAILED',
      { load: 'FAILED', geo: 'SKIPPED', m: 'FAILED' },
    ],
    ['GEOHAZ', {}, 'FAILED', { load: 'FINISHED', geo: 'FAILED', m: 'SKIPPED' }],
    ['GEOHAZ', { geo: { continueOnFailure: true } }, 'FAILED', { load: 'FINISHED', geo: 'FAILED', m: 'FAILED' }],
  ])('ends as it would apart when its %s fails, with %j', async (type, fields, status, statuses) => {
    await stack.sandbox.fault({ on: 'job', type, fail: { code: 'ENGINE-407', message: 'Bad data' } });
    for (const request of [fused(fields), { ...fused(fields), settings: {} }]) {
      const job = await stack.api.run(request);
      expect([job.status, statusesOf(job), job.error.code]).toEqual([status, statuses, 'ENGINE-407']);
    }
    expect((await types())[0]).toBe('BATCH');
  });
});

test("Temporal is told the batch's story without a payload being opened", async () => {
  await failing('quake', { hold: 'RUNNING' });
  const id = await stack.api.submit({
    name: 'Quote *42*',
    tasks: [model('quake'), model('next', { name: analysisOf('quake').slice(-30) })],
  });
  await stack.api.waitFor(id, ({ counts }) => counts.RUNNING);
  const metadata = await withTemporal(({ workflow }) =>
    workflow.getHandle(`batch-${id}`).query('__temporal_workflow_metadata'),
  );
  expect(metadata.currentDetails).toMatch(/1 running, 1 queued[^]*quake \(model\)/);
  await stack.sandbox.release();

  const workflow = await until(
    () => describeWorkflow(id),
    ({ status }) => status.name !== 'RUNNING',
  );
  expect([workflow.status.name, await workflow.staticSummary()]).toEqual(['FAILED', 'Quote \\*42\\*']);
  expect(workflow.searchAttributes.PerilflowName).toEqual(['Quote *42*']);
  const [{ events }] = await historiesOf(id);
  const summaries = events
    .filter((event) => event.activityTaskScheduledEventAttributes)
    .map(({ userMetadata }) => defaultPayloadConverter.fromPayload(userMetadata.summary));
  expect(summaries.slice(0, 3)).toEqual([
    'Watch the jobs',
    'quake (model): submit',
    expect.stringMatching(/^quake \(model\): wait for job \d+$/),
  ]);
  expect(events.at(-1).workflowExecutionFailedEventAttributes.failure.message).toContain('No valid locations');
});
