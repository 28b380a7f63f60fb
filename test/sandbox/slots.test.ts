import { startSandbox } from '../../src/sandbox';
import { tempDir, until } from '../support/processes.mjs';
import { client, currency, GEOHAZ, geohaz, MODEL, model, useSandbox } from './harness';

const jobsOf = (api) => api.get('/sandbox/jobs');
const statuses = async (api) => (await jobsOf(api)).map(({ status }) => status);
const release = async (api, at) => api.post('/sandbox/release', { jobId: (await jobsOf(api))[at].jobId });

async function heldModels(api, count) {
  await api.set({ modelSlots: 1, otherSlots: 1 });
  await api.fault({ on: 'job', hold: 'RUNNING' });
  const urls = [];
  while (urls.length < count) urls.push(await api.submit(MODEL, model()));
  return urls;
}

describe('with few slots', () => {
  const api = useSandbox();

  test('counts the models of both APIs together, and apart from other jobs', async () => {
    await heldModels(api, 1);
    await api.submit(MODEL, { ...model('portfolios/1', { modelProfileId: 35, eventRateSchemeId: null }), type: 'HD' });
    const legacy = { edm: 'DEMO_EDM', currency, modelProfileId: 31, outputProfileId: 6 };
    await api.submit('/riskmodeler/v2/portfolios/1/process', legacy);
    for (const subject of ['portfolios/1', 'portfolios/2']) await api.submit(GEOHAZ, geohaz(subject));
    expect(await statuses(api)).toEqual(['RUNNING', 'QUEUED', 'QUEUED', 'RUNNING', 'QUEUED']);
    await api.set({ modelSlots: null });
    expect(await statuses(api)).toEqual(['RUNNING', 'RUNNING', 'RUNNING', 'RUNNING', 'QUEUED']);
    await expect(api.set({ modelSlots: 0 })).rejects.toThrow(/400.*modelSlots/);
  });

  test('starts a job at the moment that another ends, and runs it for its own time', async () => {
    await heldModels(api, 1);
    await api.send('DELETE', '/sandbox/faults');
    await api.fault([7, 3].map((ms) => ({ on: 'job', ms, times: 1 })));
    await api.submit(MODEL, model());
    await api.submit(MODEL, model());
    await release(api, 0);
    const [{ endedAt: at }, ...queued] = await until(
      () => jobsOf(api),
      (jobs) => jobs.every(({ endedAt }) => endedAt),
    );
    expect(queued).toMatchObject([
      { startedAt: at, endedAt: at + 7 },
      { startedAt: at + 7, endedAt: at + 10 },
    ]);
  });

  test('gives a slot to the highest priority, and none to a cancelled job', async () => {
    const [first, second, , urgent] = await heldModels(api, 4);
    await api.send('PATCH', urgent, { priority: 'high' });
    for (const url of [second, first]) await api.send('PATCH', url, { status: 'CANCELLED' });
    expect(await statuses(api)).toEqual(['CANCELLED', 'CANCELLED', 'QUEUED', 'RUNNING']);
    await release(api, 3);
    expect(await statuses(api)).toEqual(['CANCELLED', 'CANCELLED', 'RUNNING', 'FINISHED']);
  });

  test('has the members of a native batch take slots, and not the batch', async () => {
    await api.set({ otherSlots: 1 });
    await api.fault({ on: 'job', hold: 'RUNNING', times: 1 });
    await api.submit(GEOHAZ, geohaz('portfolios/1'));
    const tasks = [{ label: 'a', operationUri: GEOHAZ, requestBody: geohaz('portfolios/2') }];
    const batch = await api.submit('/platform/batch/v1/jobs', { tasks });
    expect(await api.get(batch)).toMatchObject({ status: 'RUNNING', tasks: [{ status: 'Pending' }] });
    await release(api, 0);
    expect(await statuses(api)).toEqual(['FINISHED', 'FINISHED']);
  });
});

test('keeps the limits and the queue over a restart', async () => {
  const dataDir = tempDir();
  async function withSandbox(use) {
    const sandbox = await startSandbox({ port: 0, dataDir, settings: { jobMs: 0 } });
    await use(client(() => sandbox.url)).finally(() => sandbox.close());
  }
  await withSandbox(async (api) => {
    await heldModels(api, 3);
    expect(await statuses(api)).toEqual(['RUNNING', 'QUEUED', 'QUEUED']);
  });
  await withSandbox(async (api) => {
    await release(api, 0);
    expect(await statuses(api)).toEqual(['FINISHED', 'RUNNING', 'QUEUED']);
    await api.set({ otherSlots: null });
  });
  await withSandbox(async (api) => {
    expect((await api.get('/sandbox')).settings).toMatchObject({ modelSlots: 1, otherSlots: null });
  });
});
