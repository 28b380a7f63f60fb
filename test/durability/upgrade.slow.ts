import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { buildCommit, hasCommit, RELEASES } from '../support/released.mjs';
import {
  accountOf,
  bulkEdit,
  chainOf,
  example,
  FUSE,
  geohaz,
  model,
  sampleFile,
  statusesOf,
} from '../support/requests.mjs';
import { startStack } from '../support/stack.mjs';
import { describeWorkflow } from '../support/temporal.mjs';

const commit = RELEASES['0.1.0'];
const withHistory = hasCommit(commit) ? describe : describe.skip;

const two = (name) => [model('a', { name: `${name} held` }), model('b', { name: `${name} next`, dependsOn: ['a'] })];

/** Leaves a batch open at each place where one can be, and gives their ids. */
async function startBatches({ api, sandbox }) {
  const open = async (request, isThere = ({ counts }) => counts.RUNNING) => {
    const id = await api.submit(request);
    await api.waitFor(id, isThere);
    return id;
  };
  const importInto = async (portfolio) => {
    const upload = (name) => api.upload(name, sampleFile(name));
    const files = { accountsFile: await upload('accounts.csv'), locationsFile: await upload('locations.csv') };
    const [, load] = example('import-to-export.yaml').tasks;
    const requestBody = {
      ...load.requestBody,
      resourceUri: `/platform/riskdata/v1/exposures/2/portfolios/${portfolio}`,
    };
    return { tasks: [{ ...load, dependsOn: [], files, requestBody }] };
  };
  await sandbox.fault(
    { on: 'job', body: 'held', hold: 'RUNNING' },
    { on: 'job', type: 'GEOHAZ', body: 'portfolios/2"', hold: 'RUNNING' },
    { on: 'job', type: 'MRI_IMPORT', hold: 'RUNNING' },
    { on: 'request', body: 'unanswered', action: 'dropReply' },
    { on: 'request', body: 'unsent', action: 'respond', status: 503 },
  );
  const pair = [bulkEdit('load', { name: 'held' }), geohaz('geo', { subject: accountOf('load'), dependsOn: ['load'] })];
  const late = model('late', { name: 'late held {{id}}', forEach: { id: '{{$.early.output[*].analysisId}}' } });
  const hasNotice = ({ tasks }) => tasks[0].notice;
  const ids = {
    waiting: await open({ name: 'Waiting', tasks: two('waiting') }),
    paused: await open({ tasks: two('paused') }),
    cancelled: await open({ tasks: two('cancelled') }),
    fused: await open({ settings: { [FUSE]: true }, tasks: pair }),
    continued: await open({ tasks: [model('held'), ...chainOf(6)] }, ({ counts }) => counts.FINISHED === 6),
    late: await open(
      { tasks: [model('early', { name: 'early {{n}}', forEach: { n: [1, 2] } }), late] },
      ({ counts }) => counts.FINISHED === 2 && counts.RUNNING === 2,
    ),
    unanswered: await open({ tasks: [model('unanswered')] }, hasNotice),
    unsent: await open({ tasks: [model('unsent')] }, hasNotice),
    importing: await open(await importInto(1)),
  };
  const stopped = await open({ tasks: [geohaz('geo', { subject: 'portfolios/2' })] });
  await api.cancel(stopped);
  await api.ended(stopped);
  ids.retry = (await api.act(stopped, 'retry')).jobId;
  await sandbox.fault({ on: 'request', path: 'locationsfile', action: 'hold', times: 1 });
  ids.uploading = await open(await importInto(2), ({ tasks }) => /Uploading locations/.test(tasks[0].notice));
  return ids;
}

withHistory(`batches that release 0.1.0 left open (needs commit ${commit} in the clone)`, () => {
  let main, stack;
  beforeAll(() => void (main = buildCommit(commit)), 180_000);
  afterEach(() => stack?.stop());

  test.each(['SIGTERM', 'SIGKILL'])(
    'at a %s finish on this one, each job once',
    async (signal) => {
      stack = await startStack({ parts: [], env: { PERILFLOW_HISTORY_LIMIT: '50' } });
      const { api, sandbox } = stack;
      await Promise.all(['api', 'worker'].map((part) => stack.start(part, {}, { main })));
      expect((await api.get('/v1/service')).version).toBe('0.1.0');
      const { paused, cancelled, ...others } = await startBatches(stack);
      await stack.parts.worker.stop(signal);
      // With no worker, these reach the history and not the store.
      await api.act(paused, 'pause');
      await api.cancel(cancelled);
      await api.send('PATCH', `${JOBS}/${others.waiting}`, { priority: 'high' });
      const queued = await api.submit({ tasks: [model('queued')] });
      await stack.parts.api.stop(signal);

      await sandbox.clearFaults();
      await sandbox.set({ requestIds: 'ignore' });
      await Promise.all(['api', 'worker'].map((part) => stack.start(part)));
      expect(statusesOf(await api.ended(cancelled))).toEqual({ a: 'CANCELLED', b: 'CANCELLED' });
      await until(sandbox.jobs, ([first]) => first.priority === 'high');
      await sandbox.release();
      for (const [name, id] of Object.entries({ ...others, queued })) {
        const { status, tasks, error } = await api.ended(id);
        expect({ name, status, error }).toEqual({ name, status: 'FINISHED' });
        for (const { output } of tasks.filter(({ operation }) => operation === 'import'))
          expect(output.verified).toBe(true);
      }
      const stillPaused = await api.waitFor(paused, ({ counts }) => counts.FINISHED);
      expect([stillPaused.paused, statusesOf(stillPaused).b]).toEqual([true, 'QUEUED']);
      await api.act(paused, 'resume');
      expect((await api.ended(paused)).status).toBe('FINISHED');

      expect((await sandbox.jobNames()).map((name) => name.replace(/ \d{4}$/, ''))).toEqual(
        [
          ...['waiting held', 'waiting next', 'paused held', 'paused next', 'cancelled held', 'BATCH', 'GEOHAZ'],
          ...['held', 'c0', 'c1', 'c2', 'c3', 'c4', 'c5', 'early 1', 'early 2', 'late held', 'late held'],
          ...['unanswered', 'unsent', 'queued', 'MRI_IMPORT', 'MRI_IMPORT'],
        ].sort(),
      );
      expect((await describeWorkflow(others.waiting)).searchAttributes.PerilflowName).toEqual(['Waiting']);
    },
    180_000,
  );
});
