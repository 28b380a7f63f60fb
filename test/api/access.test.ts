import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { JOBS, WORKFLOWS } from '../support/http.mjs';
import { model } from '../support/requests.mjs';
import { codeOf, legacyModel, useService } from './support';

const service = useService();
const { stack, addKey, holderOf } = service;

const BATCH = { tasks: [model('quake')] };
const LEGACY = { name: 'Legacy', operations: [legacyModel('quake')] };

const STARTS_WORKFLOWS = ['Underwriter', 'Technical Underwriter', 'Underwriter User', 'Underwriter Admin'];
const MANAGES = ['Portfolio Manager', 'Cat Modeler'];
const STARTS_JOBS = ['RI-RISKMODELER', 'RI-UNDERWRITEIQ'];
const ROLES = [...STARTS_WORKFLOWS, ...MANAGES, 'Risk Analyst', undefined];
const ENTITLEMENTS = [...STARTS_JOBS, 'IC-DATAVAULT', undefined];

const everyone = () => true;
const anyKey = () => true;
const entitled = ({ entitlement }) => STARTS_JOBS.includes(entitlement);
const underwriters = ({ role }) => STARTS_WORKFLOWS.includes(role);
const managers = ({ role }) => MANAGES.includes(role);
const entitledManagers = (holder) => entitled(holder) && managers(holder);

/**
 * For each route: who may use it, the status that they get, and what to send. Its path names another key's batch that
 * has ended, and what would start a batch has a fault, so that a call which gets past the check changes nothing.
 */
const TABLE = {
  createJob: [entitled, 400, { tasks: [] }],
  createCycle: [entitled, 400, { cycle: 'Nothing to do' }],
  listJobs: [anyKey, 200],
  getJob: [anyKey, 200],
  changeJob: [managers, 409, { priority: 'high' }],
  getTask: [anyKey, 200],
  answerApproval: [managers, 409, { approved: true }],
  retryJob: [entitledManagers, 400, { rerun: ['nobody'] }],
  pauseJob: [managers, 409],
  resumeJob: [managers, 409],
  listReportViews: [anyKey, 200],
  listResults: [anyKey, 200],
  getResultsStatus: [anyKey, 200],
  fetchResults: [managers, 400, { perspectives: 5 }],
  downloadFile: [anyKey, 404],
  createWorkflow: [underwriters, 400, { operations: [] }],
  listWorkflows: [anyKey, 200],
  getWorkflow: [anyKey, 200],
  cancelWorkflow: [managers, 409],
  plan: [anyKey, 200, BATCH],
  uploadFile: [entitled, 201, 'ACCNTNUM\n1\n'],
  listSlots: [anyKey, 200],
  describeService: [everyone, 200],
  isAlive: [everyone, 200],
  isReady: [everyone, 200],
  readMetrics: [everyone, 200],
};

let owner, endedId, holders, strangers;
beforeAll(async () => {
  owner = await addKey('owner', ['Underwriter'], ['RI-RISKMODELER']);
  endedId = (await owner.run(BATCH)).jobId;
  const kinds = ROLES.flatMap((role) => ENTITLEMENTS.map((entitlement) => ({ role, entitlement })));
  holders = await Promise.all(
    kinds.map(async ({ role, entitlement }) => {
      const name = `${role}, ${entitlement}`;
      return { name, role, entitlement, ...(await addKey(name, role && [role], entitlement && [entitlement])) };
    }),
  );
  const revoked = await addKey('revoked', [...STARTS_WORKFLOWS, ...MANAGES], STARTS_JOBS);
  await service.keys().revoke('revoked');
  strangers = [undefined, 'Bearer', `${owner.key}x`, `Basic ${owner.key}`, revoked.key].map(holderOf);
});
const holderNamed = (wanted) => holders.find(({ name }) => name === wanted);

describe('every route against every role and entitlement, no key, a bad key and a revoked key', () => {
  test('the table has every route of the OpenAPI document', () => {
    expect(Object.keys(TABLE).sort()).toEqual(service.contract.operations.map((one) => one.operationId).sort());
  });

  test.each(Object.entries(TABLE))('%s', async (id, [may, passed, body]) => {
    const { method, path, security } = service.contract.operations.find(({ operationId }) => operationId === id);
    const url = `${path.replace('{taskId}', '1').replace(/\{\w+\}/, endedId)}?name=a.csv`;
    const statusFor = async ({ send }) => (await send(method, url, body)).status;

    const statuses = await Promise.all(holders.map(async (holder) => [holder.name, await statusFor(holder)]));
    expect(statuses).toEqual(holders.map((holder) => [holder.name, may(holder) ? passed : 403]));
    expect(await Promise.all(strangers.map(statusFor))).toEqual(strangers.map(() => (may === everyone ? 200 : 401)));
    expect(security).toEqual(may === everyone ? [] : undefined);
  });
});

test('a run from an earlier batch needs what a retry needs, its plan only a key, and its names the entitlement', async () => {
  const statusesAt = (url, body) =>
    Promise.all(holders.map(async ({ send }) => (await send('POST', url, body)).status));
  const only = (may, status) => holders.map((holder) => (may(holder) ? status : 403));
  expect(await statusesAt(`${JOBS}?from=${endedId}`, BATCH)).toEqual(only(entitledManagers, 400));
  expect(await statusesAt(`/v1/cycles?from=${endedId}`, { cycle: 'None' })).toEqual(only(entitledManagers, 400));
  expect(await statusesAt(`/v1/plans?from=${endedId}`, BATCH)).toEqual(only(anyKey, 200));
  expect(await statusesAt('/v1/plans?names=true', BATCH)).toEqual(only(entitled, 200));
  const own = await owner.send('POST', `${JOBS}?from=${endedId}`, BATCH);
  expect([codeOf(own), own.body.message]).toEqual(['400 WORKFLOW-401', expect.stringContaining('nothing to run')]);
});

test('a key may come after Bearer, and a refusal says what is missing', async () => {
  expect((await holderOf(`bearer  ${owner.key}`).send('GET', JOBS)).status).toBe(200);
  const unknown = await service.send('GET', JOBS);
  expect([codeOf(unknown), unknown.headers.get('www-authenticate')]).toEqual(['401 AUTHORIZATION-401', 'Bearer']);
  const forbidden = await holderNamed('Risk Analyst, undefined').send('POST', JOBS, BATCH);
  expect(codeOf(forbidden)).toBe('403 AUTHORIZATION-403');
  expect(forbidden.body.message).toContain('RI-RISKMODELER or RI-UNDERWRITEIQ');
});

test('an open batch is changed by its own key or a manager, and not by a key of the same name', async () => {
  await stack.sandbox.fault({ on: 'job', hold: 'QUEUED' });
  const id = await owner.submit(BATCH);
  const namesake = await addKey('owner', ['Underwriter'], ['RI-RISKMODELER']);
  expect((await namesake.send('PATCH', `${JOBS}/${id}`, { status: 'CANCELLED' })).status).toBe(403);
  expect((await namesake.send('DELETE', `${WORKFLOWS}/${id}`)).status).toBe(403);

  expect((await owner.send('PATCH', `${JOBS}/${id}`, { priority: 'low' })).status).toBe(202);
  await owner.waitFor(id, ({ priority, status }) => priority === 'low' && status === 'RUNNING');
  await holderNamed('Cat Modeler, undefined').cancel(id);
  expect(await owner.ended(id)).toMatchObject({ status: 'CANCELLED', userName: 'owner' });
});

test('a retry needs the right to start its dialect, and belongs to who asked for it', async () => {
  const manager = holderNamed('Portfolio Manager, RI-UNDERWRITEIQ');
  const retry = (holder, id) => holder.send('POST', `${JOBS}/${id}/retry`, { rerun: ['quake'] });
  const workflow = await owner.run(LEGACY);
  expect((await retry(manager, workflow.jobId)).status).toBe(403);
  expect((await retry(owner, workflow.jobId)).body.retryOf).toBe(workflow.jobId);
  const { body } = await retry(manager, endedId);
  expect(body).toMatchObject({ retryOf: endedId, userName: manager.name, entitlement: 'RI-UNDERWRITEIQ' });
  expect((await owner.send('POST', `${JOBS}/${body.jobId}/pause`)).status).toBe(403);
});

test('a request id belongs to its key', async () => {
  const header = { 'x-rms-requestid': randomUUID() };
  const other = holderNamed('undefined, RI-RISKMODELER');
  const [first, second, again] = await Promise.all([owner, other, owner].map(({ submit }) => submit(BATCH, header)));
  expect(again).toBe(first);
  expect(second).not.toBe(first);
});

describe('perilflow keys', () => {
  test('add, list and revoke hold without a restart, and only a hash is kept', async () => {
    const added = await stack.cli(['keys', 'add', 'Zoë', '--role', 'cat-modeler', '--entitlement', 'ri-riskmodeler']);
    expect([added.code, added.stdout]).toEqual([0, expect.stringMatching(/^pf_[\w-]{43}\n$/)]);
    const zoe = holderOf(added.stdout.trim());
    expect((await zoe.run(BATCH)).userName).toBe('Zoë');

    expect(await stack.cli(['keys', 'revoke', 'Zoë'])).toMatchObject({ code: 0, stdout: 'Revoked "Zoë".\n' });
    expect((await zoe.send('GET', JOBS)).status).toBe(401);

    const [table, json] = await Promise.all([stack.cli(['keys', 'list']), stack.cli(['keys', 'list', '--json'])]);
    expect(table.stdout).toMatch(/^\w{12} +Zoë +Cat Modeler +RI-RISKMODELER +[\d-]{10} +[\d-]{10}$/m);
    expect(JSON.parse(json.stdout).at(-1)).toMatchObject({ name: 'Zoë', revokedAt: expect.any(String) });
    const stored = service.storedFiles().filter((file) => !file.includes('.tmp'));
    const kept = [table.stdout, json.stdout, stack.output(), ...stored, ...stored.map((file) => readFileSync(file))];
    expect(kept.filter((text) => text.includes(zoe.key))).toEqual([]);
  });

  test.each([
    [['add', 'new', '--role', 'Cat Modeller'], 'Did you mean "Cat Modeler"?'],
    [['add', 'new', '--entitlement', 'RI-RISKMODELLER'], 'Did you mean "RI-RISKMODELER"?'],
    [['add', 'two\nlines'], 'on one line'],
    [['add', 'owner'], 'Revoke it first'],
    [['revoke', 'ownr'], 'Did you mean "owner"?'],
  ])('%j is refused, and changes nothing', async (args, words) => {
    const before = await service.keys().list();
    expect(await stack.cli(['keys', ...args])).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(words) });
    expect(await service.keys().list()).toEqual(before);
  });
});
