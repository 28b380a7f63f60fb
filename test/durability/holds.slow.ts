import path from 'node:path';
import { JOBS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { bulkEdit, DEMO, example, FUSE, model, sampleFile, statusesOf } from '../support/requests.mjs';
import { TENANT_KEY, useStack } from '../support/stack.mjs';
import { NO_SIGNALS, notOnWindows } from '../support/windows.mjs';

const stack = useStack({ parts: ['api', 'worker'] });

const holdOf = async (id) => (await stack.api.waitFor(id, ({ hold }) => hold)).hold;
const loggedOf = (id) =>
  stack
    .output()
    .split('\n')
    .filter((line) => line.includes(id) && line.includes('on hold'));
const restartWorker = (env?) => stack.parts.worker.stop().then(() => stack.start('worker', env));

async function startHeld(tasks) {
  await stack.sandbox.fault({ on: 'job', hold: 'RUNNING', times: 1 });
  const id = await stack.api.submit({ tasks });
  await stack.api.waitFor(id, ({ counts }) => counts.RUNNING);
  return id;
}

test('a revoked key holds the batch, which says why, and goes on with a new key', async () => {
  const { api, sandbox } = stack;
  const rest = { name: 'rest {{n}}', forEach: { n: [...Array(20).keys()] }, continueOnFailure: true };
  const waiting = await startHeld([model('first'), model('rest', { ...rest, dependsOn: ['first'] })]);
  await sandbox.set({ revokedKeys: [TENANT_KEY] });
  const submitting = await api.submit({ tasks: [model('other', { ...rest, name: 'other {{n}}' })] });

  for (const id of [waiting, submitting]) {
    const message = expect.stringMatching(/does not accept the tenant's key.*Restart .* RISK_MODELER_API_KEY/);
    expect(await holdOf(id)).toMatchObject({ code: 'AUTHORIZATION-401', message });
    expect(await api.job(id)).toMatchObject({ status: 'RUNNING', notice: message });
    expect(loggedOf(id)).toEqual([message]);
  }
  expect((await api.get(JOBS)).map(({ hold }) => hold?.code)).toEqual(Array(2).fill('AUTHORIZATION-401'));
  expect((await stack.cli(['status', submitting])).stdout).toMatch(/RISK_MODELER_API_KEY[^]*ON HOLD/);

  await restartWorker({ RISK_MODELER_API_KEY: 'a new key of the tenant' });
  await api.waitFor(waiting, ({ hold, notice }) => !hold && !notice);
  await sandbox.release();
  expect((await api.ended(waiting)).counts).toEqual({ FINISHED: 21 });
  expect((await api.ended(submitting)).counts).toEqual({ FINISHED: 20 });
  expect(await sandbox.jobs()).toHaveLength(41);
});

test.each([
  [{ status: 403, html: true }, /RISK_MODELER_API_KEY/],
  [{ method: 'POST', status: 400, code: 'RG-003' }, /RISK_MODELER_RESOURCE_GROUP_ID/],
])('%j holds a batch too, and splits no pair', async (rule, advice) => {
  await stack.sandbox.fault({ on: 'request', action: 'respond', ...rule });
  const id = await stack.api.submit({ ...example('edit-and-model.json'), settings: { [FUSE]: true } });
  expect((await holdOf(id)).message).toMatch(advice);
  await stack.sandbox.clearFaults();
  expect(await stack.api.ended(id)).toMatchObject({ status: 'FINISHED', warnings: [] });
});

test('an unreachable platform holds the lookups past the patience of a submit, and is on the batch and in the log', async () => {
  await restartWorker({ PERILFLOW_SUBMIT_PATIENCE_SECONDS: '0' });
  await stack.sandbox.fault({ on: 'request', action: 'dropRequest' });
  const variables = { profile: { lookup: 'modelProfile', name: 'US Flood' } };
  const id = await stack.api.submit({ variables, tasks: [model('m', { name: '{{profile.name}}' })] });
  const message = expect.stringMatching(/did not answer .* check RISK_MODELER_BASE_URL/);
  expect([await holdOf(id), loggedOf(id)]).toEqual([{ code: 'NO-ANSWER', message }, [message]]);
  await until(stack.sandbox.requests, (all) => all.length > 2);
  await stack.sandbox.clearFaults();
  expect((await stack.api.ended(id)).status).toBe('FINISHED');
});

test('restarts of the worker do not count as failures to read a result', async () => {
  const { api, sandbox } = stack;
  const [, load] = example('import-to-export.yaml').tasks;
  const upload = (name) => api.upload(name, sampleFile(name));
  const files = { accountsFile: await upload('accounts.csv'), locationsFile: await upload('locations.csv') };
  const requestBody = { ...load.requestBody, resourceUri: `${DEMO}/portfolios/2` };
  await sandbox.set({ exposuresInlineLimit: 1 });
  await sandbox.fault(
    { on: 'job', type: 'BULK_EDIT', hold: 'RUNNING' },
    { on: 'request', path: '/accounts', times: 1, action: 'delay', ms: 0 },
    { on: 'request', path: '/accounts', action: 'delay', ms: 60_000 },
  );
  const id = await api.submit({ tasks: [bulkEdit('edit'), { ...load, dependsOn: [], files, requestBody }] });
  const countings = async () => (await sandbox.requests()).filter(({ path }) => path.includes('/accounts')).length;
  for (let restarts = 0; restarts < 7; restarts++) {
    await until(countings, (count) => count >= restarts + 2);
    await restartWorker();
  }
  await stack.parts.worker.stop();
  await sandbox.clearFaults();
  await sandbox.fault(
    ...['/downloads/', '/accounts'].map((path) => ({ on: 'request', path, action: 'respond', times: 1 })),
  );
  await sandbox.release();
  await stack.start('worker');

  const { tasks } = await api.ended(id);
  expect(tasks).toMatchObject([{ status: 'FINISHED' }, { status: 'FINISHED', output: { verified: true } }]);
  expect((await sandbox.requests()).filter(({ status }) => status === 500)).toHaveLength(2);
});

notOnWindows(NO_SIGNALS)("polling goes on when the worker's clock is set back an hour", async () => {
  const worker = await restartWorker({
    NODE_OPTIONS: `--require "${path.join(__dirname, '../support/clock-set-back.cjs')}"`,
  });
  const id = await startHeld([model('a'), model('b', { dependsOn: ['a'] })]);
  await stack.sandbox.fault({ on: 'request', action: 'respond', status: 429, retryAfter: 1, times: 1 });
  await until(stack.sandbox.requests, (all) => all.some(({ status }) => status === 429));
  worker.child.kill('SIGUSR2');
  await worker.printed(/set back/);
  await stack.sandbox.fault({ on: 'request', method: 'POST', action: 'dropReply', times: 1 });
  await stack.sandbox.set({ requestIds: 'ignore' });
  await stack.sandbox.release();
  expect(statusesOf(await stack.api.ended(id))).toEqual({ a: 'FINISHED', b: 'FINISHED' });
  expect(await stack.sandbox.jobNames()).toEqual(['a', 'b']);
});
