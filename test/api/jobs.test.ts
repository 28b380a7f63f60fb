import { randomUUID } from 'node:crypto';
import { stringify } from 'yaml';
import { JOBS, WORKFLOWS } from '../support/http.mjs';
import { accountOf, bulkEdit, DEMO, FUSE, geohaz, model, taskNamed } from '../support/requests.mjs';
import { codeOf, legacyModel, NO_SUCH_ID, useService } from './support';

const { stack, send } = useService();
const ONE_MODEL = { name: 'One model', tasks: [model('quake')] };

describe('create', () => {
  test('answers 201 with the job, and a Location to poll to its end', async () => {
    const { status, headers, body } = await send('POST', JOBS, ONE_MODEL);
    expect([status, headers.get('location')]).toEqual([201, `${stack.url}${JOBS}/${body.jobId}`]);
    expect(Number.isSafeInteger(Number(body.jobId))).toBe(true);
    expect(body).toMatchObject({ name: 'One model', type: 'BATCH', status: 'QUEUED', progress: 0, sandbox: true });

    await stack.api.ended(body.jobId);
    const { body: job } = await send('GET', `${JOBS}/${body.jobId}`);
    const [platformJob] = await stack.sandbox.jobs();
    expect(job).toMatchObject({ status: 'FINISHED', progress: 100, counts: { FINISHED: 1 }, warnings: [] });
    expect(job.tasks).toMatchObject([
      { taskId: '1', name: 'quake', type: 'DLM', dependsOn: [], output: { analysisId: expect.any(Number) } },
    ]);
    expect(job.tasks[0].platformJobId).toBe(String(platformJob.jobId));
    const times = [job.submittedAt, job.startedAt, job.tasks[0].startedAt, job.tasks[0].endedAt, job.endedAt];
    expect(times.map(String).toSorted()).toEqual(times);
  });

  test('gives an https Location behind a proxy that says so', async () => {
    const { headers, body } = await send('POST', JOBS, ONE_MODEL, { 'x-forwarded-proto': 'https' });
    expect(headers.get('location')).toBe(`${stack.url.replace('http', 'https')}${JOBS}/${body.jobId}`);
    await stack.api.ended(body.jobId);
  });
});

describe('X-RMS-RequestId', () => {
  const newId = () => ({ 'x-rms-requestid': randomUUID() });

  test('gives one batch at the same moment, and again after it has finished', async () => {
    const header = newId();
    const together = await Promise.all(Array.from({ length: 6 }, () => send('POST', JOBS, ONE_MODEL, header)));
    const { jobId } = await stack.api.ended(together[0].body.jobId);
    const later = await send('POST', JOBS, JSON.stringify(ONE_MODEL, null, 2), header);
    const answers = [...together, later].map(({ status, headers }) => `${status} ${headers.get('location')}`);
    expect(new Set(answers)).toEqual(new Set([`201 ${stack.url}${JOBS}/${jobId}`]));
    expect(later.body.status).toBe('FINISHED');
    expect(await stack.sandbox.jobs()).toHaveLength(1);
  });

  test('is refused for another request, and is not used up by a bad one', async () => {
    const header = newId();
    expect((await send('POST', JOBS, { tasks: [] }, header)).status).toBe(400);
    await stack.api.ended(await stack.api.submit(ONE_MODEL, header));
    expect(codeOf(await send('POST', JOBS, { ...ONE_MODEL, name: 'Other' }, header))).toBe('422 REQUEST-ID-REUSED');
    const legacy = { name: 'Other', operations: [legacyModel('quake')] };
    expect(codeOf(await send('POST', WORKFLOWS, legacy, header))).toBe('422 REQUEST-ID-REUSED');
    expect(await stack.sandbox.jobs()).toHaveLength(1);
  });

  test('left out or blank, each call starts a batch', async () => {
    const blank = { 'x-rms-requestid': ' ' };
    const ids = await Promise.all([{}, {}, blank, blank].map((header) => stack.api.submit(ONE_MODEL, header)));
    await Promise.all(ids.map((id) => stack.api.ended(id)));
    expect(new Set(ids).size).toBe(4);
  });
});

describe('get', () => {
  test('a task by number and by label, with the request as it was sent and its sub-tasks', async () => {
    const label = 'géo / 100%';
    const tasks = [bulkEdit('load'), geohaz(label, { subject: accountOf('load'), dependsOn: ['load'] }), model('7')];
    const job = await stack.api.run({ tasks });
    const read = (name) => send('GET', `${JOBS}/${job.jobId}/tasks/${encodeURIComponent(name)}`);
    const { body } = await read(2);
    expect((await read(label)).body).toEqual(body);
    expect(body).toMatchObject({ ...taskNamed(job, label), subTasks: [{ name: 'GEOCODING' }, { name: 'HAZARD' }] });

    const received = (await stack.sandbox.jobs()).find(({ type }) => type === 'GEOHAZ');
    expect(body.request).toEqual({ method: 'POST', path: received.path, body: received.body });
    expect(body.request.body.resourceUri).toBe(`${DEMO}/accounts/${job.tasks[0].output.accounts[0].id}`);

    expect((await read(7)).body.taskId).toBe('3');
    expect(codeOf(await read(4))).toBe('404 JOB-615');
    expect((await read('lod')).body.message).toContain('Did you mean "load"?');
  });

  test('both tasks of a fused pair show their one request, and a task that never started shows none', async () => {
    await stack.sandbox.fault({ on: 'job', type: 'DLM', fail: { code: 'ENGINE-400', message: 'No locations' } });
    const subject = accountOf('load');
    const tasks = [
      bulkEdit('load'),
      geohaz('geo', { subject, dependsOn: ['load'] }),
      model('quake', { subject, dependsOn: ['geo'] }),
      model('never', { dependsOn: ['quake'] }),
    ];
    const { jobId } = await stack.api.run({ settings: { [FUSE]: true }, tasks });
    const read = async (_, at) => (await send('GET', `${JOBS}/${jobId}/tasks/${at + 1}`)).body;
    const [load, geo, quake, never] = await Promise.all(tasks.map(read));
    expect([load.request.path, geo.request]).toEqual([JOBS, load.request]);
    expect(quake.error).toMatchObject({ code: 'ENGINE-400', message: 'No locations' });
    expect([never.status, never.request, never.subTasks]).toEqual(['SKIPPED', undefined, []]);
    expect((await send('GET', `${JOBS}/${jobId}`)).body.error).toMatchObject({ task: 'quake', code: 'ENGINE-400' });
  });

  test.each([
    [NO_SUCH_ID, '404 JOB-001'],
    [`${'0'.repeat(300)}1`, '404 JOB-001'],
    ['abc', '400 JOB-607'],
    ['0', '400 JOB-607'],
    ['9007199254740993', '400 JOB-607'],
    ['..%2Fkeys', '400 JOB-607'],
    ['%E0%A4', '400 CLIENT-400'],
  ])('a job with the id %s is %s', async (id, expected) => {
    expect(codeOf(await send('GET', `${JOBS}/${id}`))).toBe(expected);
  });
});

test('PATCH takes a status or a priority, of an open batch', async () => {
  await stack.sandbox.fault({ on: 'job', hold: 'QUEUED' });
  const id = await stack.api.submit(ONE_MODEL);
  const patch = (body, jobId = id) => send('PATCH', `${JOBS}/${jobId}`, body);
  for (const [body, expected] of [
    [{ status: 'CANCELLED', priority: 'high' }, '400 JOB-601'],
    [{}, '400 JOB-608'],
    [undefined, '400 CLIENT-400'],
    [{ status: 'FINISHED' }, '400 CLIENT-034'],
    [{ priority: 'urgent' }, '400 CLIENT-034'],
    [{ priority: 'high', staus: 'CANCELLED' }, '400 CLIENT-402'],
    [['CANCELLED'], '400 CLIENT-034'],
  ]) {
    expect([body, codeOf(await patch(body))]).toEqual([body, expected]);
  }
  expect(codeOf(await patch({ priority: 'high' }, NO_SUCH_ID))).toBe('404 JOB-001');
  expect(codeOf(await send('POST', `${JOBS}/${id}/retry`))).toBe('409 JOB-602');
  expect((await stack.api.job(id)).priority).toBe('medium');

  expect((await patch({ priority: 'Very High' })).status).toBe(202);
  await stack.api.waitFor(id, ({ priority }) => priority === 'veryhigh');
  expect((await patch({ status: 'canceled' })).status).toBe(202);
  expect((await stack.api.ended(id)).status).toBe('CANCELLED');
  expect(codeOf(await patch({ status: 'CANCELLED' }))).toBe('409 JOB-602');
});

describe('a request that was typed by hand runs', () => {
  const TYPED = `{
    // For the broker's call
    "name": "Zürich book",
    "variables": { "profile": 32, },
    "tasks": [
      { "label": "geo", "operationUri": " /plaform/geohaz/v1/jobs/ ", "continuedOnFailure": "true",
        "requestBody": ${JSON.stringify(geohaz('geo').requestBody)} },
      { "label": "wind", "operationUri": "platform/model/v1/v1/jobs", "dependsOn": "geo",
        "requestBody": ${JSON.stringify(model('wind').requestBody).replace('31', '{{ profile }}').replace('90', '91')} },
    ],
  }`;

  test.each([
    ['as curl sends it', Buffer.from(TYPED), 'application/x-www-form-urlencoded'],
    ['with a byte-order mark', Buffer.from(`\uFEFF${TYPED}`), 'application/json'],
    ['in UTF-16', Buffer.from(`\uFEFF${TYPED}`, 'utf16le'), 'application/json; charset=utf-16'],
  ])('%s', async (_, bytes, type) => {
    const { body } = await send('POST', JOBS, bytes, { 'content-type': type });
    const job = await stack.api.ended(body.jobId);
    expect(job).toMatchObject({ name: 'Zürich book', status: 'FINISHED', tasks: [{}, { dependsOn: ['geo'] }] });
    expect(job.warnings).toEqual([expect.stringContaining('plaform'), expect.stringContaining('v1/v1')]);
    expect((await stack.api.task(job.jobId, 'wind')).request.body.settings.modelProfileId).toBe(32);
  });

  test('as YAML, to a URL with stray slashes', async () => {
    const { body } = await send('POST', `/${JOBS}/`, stringify(ONE_MODEL), { 'content-type': 'application/yaml' });
    expect((await stack.api.ended(body.jobId)).status).toBe('FINISHED');
  });
});

test('/metrics counts batches once, and calls by route and never by id', async () => {
  const names = [
    'perilflow_batches_accepted_total{dialect="batch"}',
    'perilflow_http_request_seconds_count{route="createJob",status="201"}',
    'perilflow_http_request_seconds_count{route="createJob",status="400"}',
  ];
  const read = async () => {
    const lines = (await send('GET', '/metrics')).text.split('\n');
    return names.map((name) => Number(lines.find((line) => line.startsWith(name))?.slice(name.length) ?? 0));
  };
  const before = await read();
  const header = { 'x-rms-requestid': randomUUID() };
  const id = await stack.api.submit(ONE_MODEL, header);
  await stack.api.submit(ONE_MODEL, header);
  await send('POST', JOBS, {});
  await stack.api.ended(id);
  expect((await read()).map((value, at) => value - before[at])).toEqual([1, 2, 1]);
  expect((await send('GET', '/metrics')).text).not.toContain(id);
});
