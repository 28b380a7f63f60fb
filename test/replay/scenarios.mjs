// What the saved histories hold. Each scenario runs batches on a fresh stack, and gives the id of the one to save.
import { exporting } from '../downloads/support.mjs';
import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { chainOf, example, exampleFile, geohaz, group, model, sampleFile } from '../support/requests.mjs';

const FAIL = { code: 'ENGINE-400', message: 'No valid locations' };

const running =
  (name, fused) =>
  ({ api }) =>
    api.submit(example(name, { fused }));
const opened = (api, id, count) =>
  api.waitFor(id, ({ tasks }) => tasks.filter((task) => task.platformJobId && !task.endedAt).length === count);

export const SCENARIOS = {
  success: running('all-operations.json', false),
  fusion: running('edit-and-model.json', true),
  'legacy-keywords': running('legacy-keywords.json', false),
  'legacy-keywords-fused': running('legacy-keywords.json', true),
  'legacy-paths': running('legacy-paths.json', false),
  'legacy-paths-fused': running('legacy-paths.json', true),

  async 'fusion-refused'({ api, sandbox }) {
    await sandbox.set({ nativeBatch: 'refuse' });
    return api.submit(example('export.json', { fused: true }));
  },

  async failure({ api, sandbox }) {
    await sandbox.fault({ on: 'job', body: '"bad', fail: FAIL });
    const tolerated = [model('a'), model('b'), model('bad1', { continueOnFailure: true })];
    const partial = group('g', ['a', 'b', 'bad1'], { skipMissingVariables: true });
    return api.submit({
      tasks: [...tolerated, partial, model('bad2', { dependsOn: ['g'] }), model('skipped', { dependsOn: ['bad2'] })],
    });
  },

  /** One job stops, one goes on, and one submit is cut short. */
  async cancel({ api, sandbox }) {
    const busy = { on: 'request', body: '"busy"', action: 'respond', status: 503, retryAfter: 60 };
    await sandbox.fault({ on: 'job', hold: 'RUNNING' }, busy);
    const id = await api.submit({
      tasks: [model('stops'), geohaz('goesOn'), model('busy'), model('next', { dependsOn: ['stops'] })],
    });
    await opened(api, id, 2);
    await api.cancel(id);
    return id;
  },

  async timeout({ api, sandbox }) {
    await sandbox.fault({ on: 'job', body: '"slow"', hold: 'RUNNING' });
    return api.submit({ tasks: [model('quick', { timeoutSeconds: 3600 }), model('slow', { timeoutSeconds: 3 })] });
  },

  async 'pause-and-priority'({ api, sandbox }) {
    await sandbox.fault({ on: 'job', hold: 'QUEUED', times: 1 });
    const id = await api.submit({ tasks: [model('a'), model('b', { dependsOn: ['a'] })] });
    await opened(api, id, 1);
    await api.act(id, 'pause');
    await api.send('PATCH', `${JOBS}/${id}`, { priority: 'high' });
    await until(sandbox.jobs, ([job]) => job.priority === 'high');
    await sandbox.release();
    await api.waitFor(id, ({ counts }) => counts.FINISHED);
    await api.act(id, 'resume');
    return id;
  },

  /** With names, a new portfolio, a fan-out, and credentials that expire. */
  async import({ api, sandbox }) {
    await sandbox.set({ credentialUploads: 1 });
    const request = example('import-to-export.yaml');
    const { files } = request.tasks.find((task) => task.files);
    for (const [role, path] of Object.entries(files))
      files[role] = await api.upload(path, sampleFile(path.replace('data/', '')));
    return api.submit(request);
  },

  async cycle({ api, cli, sandbox }) {
    await sandbox.set({ strict: true });
    const { jobId } = JSON.parse((await cli(['run', exampleFile('cycle.yaml'), '--detach', '--json'])).stdout);
    await api.waitFor(jobId, ({ tasks }) => tasks.some(({ approval }) => approval?.waiting));
    await cli(['approve', jobId]);
    return jobId;
  },

  download: ({ api }) => api.submit({ ...exporting(), results: {} }),

  'late-fan-out'({ api }) {
    const [load] = example('export.json').tasks;
    const each = { subject: 'accounts/{{account.id}}', forEach: { account: '{{$.load.output.accounts}}' } };
    return api.submit({
      ...example('export.json', { fused: false }),
      tasks: [load, geohaz('geo', each), model('m', { ...each, dependsOn: ['geo'] })],
    });
  },

  /** It keeps one task, takes over the job of another, and runs a third. */
  async retry({ api, sandbox }) {
    await sandbox.fault({ on: 'job', type: 'GEOHAZ', hold: 'RUNNING' });
    const first = await api.submit({
      tasks: [model('kept'), geohaz('open', { dependsOn: ['kept'] }), model('next', { dependsOn: ['open'] })],
    });
    await api.waitFor(first, ({ tasks }) => tasks[1].status === 'RUNNING');
    await api.cancel(first);
    await api.ended(first);
    await sandbox.release();
    return (await api.act(first, 'retry')).jobId;
  },

  /** The sandbox is no receiver, so the delivery fails. */
  webhook: ({ api }, receiverUrl) => api.submit({ notify: { url: `${receiverUrl}/hook` }, tasks: [model('m')] }),

  /** The keeper's history is saved with it. */
  async cap(stack) {
    await stack.parts.serve.stop();
    await stack.start('serve', { PERILFLOW_MAX_MODEL_JOBS: '1' });
    await until(
      () => stack.api.get('/v1/slots'),
      (pools) => pools.length > 0,
    );
    return stack.api.submit({ tasks: [model('last'), ...chainOf(2), geohaz('uncapped')] });
  },

  async 'continue-as-new'(stack) {
    const { api, sandbox } = stack;
    await stack.parts.serve.stop();
    await stack.start('serve', { PERILFLOW_HISTORY_LIMIT: '50' });
    await sandbox.fault({ on: 'job', body: '"held"', hold: 'RUNNING' });
    const chain = chainOf(5);
    const id = await api.submit({ tasks: [model('held'), ...chain] });
    await api.waitFor(id, ({ counts }) => counts.FINISHED === chain.length);
    await sandbox.release();
    return id;
  },
};
