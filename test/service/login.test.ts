import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { importsOn } from '../import/support';
import { until } from '../support/processes.mjs';
import { model } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { historiesOf } from '../support/temporal.mjs';
import { textsIn } from '../support/values.mjs';

const login = { tenantName: 'acme-re', username: 'modeller', password: ' hörse "battery"\\ <staple>&\n ' };
const stack = useStack({
  parts: ['api', 'worker'],
  env: {
    RISK_MODELER_API_KEY: '',
    RISK_MODELER_TENANT_NAME: login.tenantName,
    RISK_MODELER_USERNAME: login.username,
    RISK_MODELER_PASSWORD: login.password,
    PERILFLOW_LOG_LEVEL: 'trace',
  },
});
const imports = importsOn(stack);
beforeEach(() => stack.sandbox.set({ logins: [login] }));

const restartWorker = (env?) => stack.parts.worker.stop().then(() => stack.start('worker', env));
const requestsTo = async (pattern) => (await stack.sandbox.requests()).filter(({ path }) => pattern.test(path));
const logins = () => requestsTo(/\/login\//);
const submits = () => requestsTo(/model\/v1\/jobs$/);
const runOne = (label) => stack.api.run({ tasks: [model(label)] });
const respond = (rule) => stack.sandbox.fault({ on: 'request', action: 'respond', ...rule });

test('an outage of the login is waited out, and leaves nothing in doubt', async () => {
  await respond({ path: 'login', status: 502, times: 2 });
  expect((await runOne('first')).status).toBe('FINISHED');
  expect([(await logins()).length, (await submits()).length]).toEqual([3, 1]);
  expect(await requestsTo(/sort=/)).toEqual([]);
});

test('a submit whose token is rejected is repeated under a new token and a new request id, with no hold', async () => {
  await runOne('before');
  await stack.sandbox.set({ revokedKeys: [(await submits())[0].headers.authorization] });
  const { jobId, status } = await runOne('after');
  const [, rejected, repeated, ...more] = await submits();
  expect([status, rejected.status, repeated.status, more]).toEqual(['FINISHED', 401, 201, []]);
  for (const header of ['authorization', 'x-rms-requestid']) {
    expect(repeated.headers[header]).not.toBe(rejected.headers[header]);
  }
  expect(await stack.sandbox.jobNames()).toEqual(['after', 'before']);
  expect(stack.output()).not.toMatch(new RegExp(`${jobId}.*on hold`));
});

test('submits that are rejected with every token hold their batch', async () => {
  await respond({ path: 'model/v1/jobs$', status: 401 });
  const id = await stack.api.submit({ tasks: [model('held')] });
  expect((await stack.api.waitFor(id, ({ hold }) => hold)).hold.message).toContain('RISK_MODELER_USERNAME');
  await stack.sandbox.clearFaults();
  expect([(await stack.api.ended(id)).status, await stack.sandbox.jobNames()]).toEqual(['FINISHED', ['held']]);
});

test('a refused password holds the batch, is sent once, and a restart with the right one goes on', async () => {
  await restartWorker({ RISK_MODELER_PASSWORD: login.password.trim() });
  const id = await stack.api.submit({ tasks: [model('a'), model('b')] });
  const { hold } = await stack.api.waitFor(id, (job) => job.hold);
  expect(hold).toMatchObject({ code: 'LOGIN-REFUSED', message: expect.stringContaining('RISK_MODELER_PASSWORD') });
  const attempts = () => stack.output().match(/refused the login/g).length;
  const soFar = attempts();
  await until(attempts, (count) => count > soFar + 4);
  expect([(await logins()).length, await submits()]).toEqual([1, []]);
  await restartWorker();
  expect((await stack.api.ended(id)).counts).toEqual({ FINISHED: 2 });
});

test('under a new token, an upload goes on in its folder, and the sender is the same', async () => {
  await stack.sandbox.fault({ on: 'request', path: 'locationsfile', action: 'hold', times: 1 });
  const started = await imports.start();
  await until(
    () => requestsTo(/locationsfile/),
    ({ length }) => length > 0,
  );
  await restartWorker();
  await stack.sandbox.release();
  await imports.expectLoadedOnce(await imports.ended(started));
  expect(await imports.folders()).toHaveLength(1);
  expect(readdirSync(path.join(stack.dataDir, 'store/senders'))).toHaveLength(1);
});

test('neither password nor token is in a history, the store, a log or a reply, although the platform echoes both', async () => {
  await runOne('earlier');
  const journal = readFileSync(path.join(stack.dataDir, 'sandbox/journal.jsonl'), 'utf8');
  const echo = `echo Bearer ${journal.match(/sandbox-token-\w+/g).at(-1)} ${login.password} end`;
  await stack.sandbox.fault(
    { on: 'job', body: 'logged', log: { echo } },
    { on: 'job', body: 'failing', fail: { code: 'ENGINE-400', message: echo } },
  );
  await respond({ body: 'refused', status: 400, code: 'CLIENT-400', message: echo });
  await respond({ body: 'paged', status: 400, html: `<p>${echo}</p>` });
  await respond({ body: 'rejected', status: 401, message: echo, times: 1 });
  await respond({ path: 'login', status: 503, message: encodeURIComponent(echo), times: 1 });
  const labels = ['logged', 'failing', 'refused', 'paged', 'rejected'];
  const job = await stack.api.run({ tasks: labels.map((label) => model(label, { continueOnFailure: true })) });
  expect(job.counts).toEqual({ FINISHED: 2, FAILED: 3 });

  const files = readdirSync(path.join(stack.dataDir, 'store'), { recursive: true, withFileTypes: true });
  const places = {
    history: textsIn(await historiesOf(job.jobId)),
    store: textsIn(
      files.filter((file) => file.isFile()).map((file) => readFileSync(path.join(file.parentPath, file.name))),
    ),
    log: stack.output(),
    replies: textsIn([job, await Promise.all(labels.map((label) => stack.api.task(job.jobId, label)))]),
  };
  for (const [place, text] of Object.entries(places)) {
    expect({ place, hasEcho: text.includes('echo Bearer [a secret] [a secret] end') }).toEqual({
      place,
      hasEcho: true,
    });
    expect({ place, leaks: text.match(/.{0,40}(battery|sandbox-token).{0,40}/g) }).toEqual({ place, leaks: null });
  }
});
