import { startS3 } from '../../src/sandbox';
import { apiAt, JOBS, WORKFLOWS } from '../support/http.mjs';
import { perilflow } from '../support/processes.mjs';
import { startRelay, underPath } from '../support/relay.mjs';
import { model } from '../support/requests.mjs';
import { codeOf, useService } from './support';

const service = useService({ parts: ['api', 'worker'] });
const { stack } = service;
const request = { tasks: [model('quake')] };

describe('under a path prefix', () => {
  async function checkAt(base, pages = ['/', '/batches/1', '/docs']) {
    const { headers } = await apiAt(() => base).send('POST', JOBS, request);
    expect(headers.get('location')).toMatch(new RegExp(`^${base}${JOBS}/\\d+$`));
    expect((await fetch(headers.get('location'))).status).toBe(200);
    for (const address of pages) {
      const links = [...(await (await fetch(base + address)).text()).matchAll(/(?:href|src)="(.*?)"/g)];
      const statuses = await Promise.all(
        links.map(async ([, link]) => (await fetch(new URL(link, base + address))).status),
      );
      expect(new Set(statuses)).toEqual(new Set([200]));
    }
    expect((await (await fetch(`${base}/openapi.json`)).json()).servers).toEqual([{ url: new URL(base).pathname }]);
  }

  test('that a proxy takes off and names, every address leads somewhere', async () => {
    const proxy = await underPath(stack.url, '/tools/cat', { 'x-forwarded-prefix': '/tools/cat/' });
    await checkAt(`${proxy.url}/tools/cat`).finally(proxy.close);
  });

  test('that starts like a route, it is taken off only once', async () => {
    const proxy = await underPath(stack.url, '/platform', { 'x-forwarded-prefix': '/platform' });
    await checkAt(`${proxy.url}/platform`).finally(proxy.close);
  });

  test('that is set, and left on, every address leads somewhere', async () => {
    const usual = stack.parts.api;
    const api = await stack.start('api', { PERILFLOW_PATH_PREFIX: '/flow/' });
    stack.parts.api = usual;
    await checkAt(`${api.url}/flow`, ['', '/batches/1']).finally(api.stop);
  });

  test.each(['//elsewhere.example', '/"><b>', '/..'])('%s is not taken for one', async (prefix) => {
    const { text } = await stack.api.send('GET', '/', undefined, { 'x-forwarded-prefix': prefix });
    expect(text).toContain('src="./assets/page.js"');
  });
});

test('a bucket that demands encryption is named as the cause, and a setting meets it', async () => {
  const s3 = await startS3({ port: 0, buckets: ['b'] });
  let demands = false;
  const bucket = await startRelay(s3.url, ({ method, headers }, reply) => {
    if (!demands || method !== 'PUT' || headers['x-amz-server-side-encryption-aws-kms-key-id'] === 'key-1') return;
    reply.writeHead(403).end('<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>');
    return false;
  });
  const env = {
    PERILFLOW_STORE: 's3://b/store',
    PERILFLOW_TASK_QUEUE: 'nobody',
    AWS_ENDPOINT_URL_S3: bucket.url,
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
  };
  const usual = stack.parts.api;
  try {
    const plain = await stack.start('api', env);
    const readiness = async () => (await stack.api.send('GET', '/readyz')).status;
    demands = true;
    expect([codeOf(await stack.api.send('POST', JOBS, request)), await readiness()]).toEqual([
      '503 STORE-UNAVAILABLE',
      503,
    ]);
    expect(plain.stderr).toContain('set PERILFLOW_S3_ENCRYPTION');
    const refused = await perilflow(['api'], { ...stack.env, ...env, PERILFLOW_PORT: '0' });
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('set PERILFLOW_S3_ENCRYPTION')]);
    demands = false;
    expect(await readiness()).toBe(200);

    demands = true;
    await stack.start('api', { ...env, PERILFLOW_S3_ENCRYPTION: 'aws:kms', PERILFLOW_S3_KMS_KEY_ID: 'key-1' });
    await stack.api.upload('book.csv', 'ACCNTNUM\n1\n');
    await stack.api.cancel(await stack.api.submit(request));
  } finally {
    stack.parts.api = usual;
    bucket.close();
    await s3.close();
  }
});

test('labelled counters are there before anything is counted', async () => {
  const { text } = await stack.api.send('GET', '/metrics');
  expect(text).toContain('perilflow_batches_accepted_total{dialect="legacy"} 0');
});

test('half of a surrogate pair is just a character in a name', async () => {
  const odd = 'Odd \ud800 name';
  const [named, looked] = await Promise.all([
    stack.api.run({ name: odd, tasks: [model('m', { name: odd }), { ...model('n'), label: odd }] }),
    stack.api.run({ variables: { edm: { lookup: 'exposure', name: odd } }, ...request }),
  ]);
  expect([named.status, looked.error.code]).toEqual(['FINISHED', 'UNKNOWN-NAME']);
});

test('each change is on the batch, with its key and time', async () => {
  await stack.sandbox.fault({ on: 'job', hold: 'QUEUED' });
  const [owner, manager] = await Promise.all(
    ['renewals', 'oversight'].map((name) => service.addKey(name, ['Cat Modeler'], ['RI-RISKMODELER'])),
  );
  const id = await owner.submit(request);
  await owner.act(id, 'pause');
  await manager.act(id, 'resume');
  await owner.send('PATCH', `${JOBS}/${id}`, { priority: 'high' });
  await manager.send('DELETE', `${WORKFLOWS}/${id}`);
  const { changes, submittedAt, endedAt } = await owner.ended(id);
  expect(changes).toMatchObject([
    { action: 'pause', userName: 'renewals' },
    { action: 'resume', userName: 'oversight' },
    { action: 'priority', priority: 'high', userName: 'renewals' },
    { action: 'cancel', userName: 'oversight' },
  ]);
  const times = [submittedAt, ...changes.map(({ at }) => at), endedAt];
  expect(times).toEqual(times.toSorted());
  expect((await owner.send('GET', `${WORKFLOWS}/${id}`)).body.changes).toEqual(changes);
  expect((await stack.cli(['status', id], { PERILFLOW_API_KEY: owner.key })).stdout).toContain(
    'Cancelled by oversight',
  );
});
