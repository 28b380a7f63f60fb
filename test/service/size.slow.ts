import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { accountOf, bulkEdit, chainOf, FUSE, geohaz, group, model, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { describeWorkflow, historiesOf } from '../support/temporal.mjs';

// Low enough for a small batch to continue as new several times.
const stack = useStack({ env: { PERILFLOW_HISTORY_LIMIT: '60' } });

describe('large payloads', () => {
  test('a bulk edit of 4.9 MB', async () => {
    const task = bulkEdit('load');
    task.requestBody.accounts[0].description = 'd'.repeat(4.9 * 2 ** 20);
    const job = await stack.api.run({ tasks: [task] });
    expect(job.status).toBe('FINISHED');
    expect((await stack.api.task(job.jobId, 'load')).request.body.accounts[0].description).toHaveLength(
      Math.floor(4.9 * 2 ** 20),
    );
  });

  test.each([
    [30, 200_000],
    [150, 31_000],
  ])('%d tasks at once of %d bytes each', async (count, bytes) => {
    const task = model('m', { forEach: { n: [...Array(count).keys()] } });
    task.requestBody.settings.notes = `{{n}}${'n'.repeat(bytes)}`;
    expect((await stack.api.run({ tasks: [task] })).counts).toEqual({ FINISHED: count });
  });

  test('an output of 3 MB, read while the batch is open and carried into a new run', async () => {
    await stack.sandbox.fault(
      { on: 'job', body: '"c0"', padOutputBytes: 3_000_000 },
      { on: 'job', type: 'GROUPING', hold: 'RUNNING' },
    );
    const id = await stack.api.submit({ tasks: [...chainOf(6), group('g', ['c0', 'c5'])] });
    const open = await stack.api.waitFor(id, (job) => taskNamed(job, 'g').status === 'RUNNING');
    expect([open.notice, open.tasks[0].output.padding.length]).toEqual([undefined, 3_000_000]);
    await stack.sandbox.release();
    expect((await stack.api.ended(id)).status).toBe('FINISHED');
  });
});

describe('continuing as new', () => {
  /** A job and a fused pair stay open while a chain uses up the history. */
  async function startAcrossRuns() {
    await stack.sandbox.fault({ on: 'job', body: '"held"', hold: 'RUNNING' });
    const pair = [
      bulkEdit('load', { name: 'held' }),
      geohaz('geo', { subject: accountOf('load'), dependsOn: ['load'] }),
    ];
    const id = await stack.api.submit({
      name: 'Long',
      settings: { [FUSE]: true },
      tasks: [model('held', { timeoutSeconds: 3600 }), ...pair, ...chainOf(12)],
    });
    await stack.api.waitFor(id, ({ counts }) => counts.FINISHED === 12);
    expect((await historiesOf(id)).length).toBeGreaterThan(2);
    return id;
  }

  test('carries open jobs across, unseen by callers', async () => {
    const id = await startAcrossRuns();
    await stack.sandbox.release();
    expect(await stack.api.ended(id)).toMatchObject({ status: 'FINISHED', counts: { FINISHED: 15 }, warnings: [] });
    expect((await stack.sandbox.jobs()).map(({ cancelRequested }) => Boolean(cancelRequested))).toEqual(
      Array(14).fill(false),
    );
    expect((await describeWorkflow(id)).searchAttributes.PerilflowName).toEqual(['Long']);
  });

  test('does not wait for a submit that is backing off, not even a fused one', async () => {
    await stack.sandbox.fault({ on: 'request', body: '"busy"', action: 'respond', status: 503 });
    const pair = [
      bulkEdit('load', { name: 'busy' }),
      geohaz('geo', { subject: accountOf('load'), dependsOn: ['load'] }),
    ];
    const id = await stack.api.submit({ settings: { [FUSE]: true }, tasks: [model('busy'), ...pair, ...chainOf(8)] });
    await stack.api.waitFor(id, ({ counts }) => counts.FINISHED === 8);
    expect((await historiesOf(id)).length).toBeGreaterThan(1);
    await stack.sandbox.clearFaults();
    expect((await stack.api.ended(id)).counts).toEqual({ FINISHED: 11 });
    expect(await stack.sandbox.jobs()).toHaveLength(10);
  });

  test('leaves those jobs within reach of a priority and a cancel', async () => {
    const id = await startAcrossRuns();
    await stack.api.send('PATCH', `${JOBS}/${id}`, { priority: 'high' });
    await until(stack.sandbox.requests, (all) => all.filter(({ method }) => method === 'PATCH').length === 2);
    await stack.api.cancel(id);
    expect((await stack.api.ended(id)).counts).toEqual({ FINISHED: 12, CANCELLED: 3 });
    expect((await stack.sandbox.jobs()).filter(({ status }) => status === 'CANCELLED')).toHaveLength(2);
  });
});
