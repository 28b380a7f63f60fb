import { until } from '../support/processes.mjs';
import { GEOHAZ, geohaz, MODEL, model, useSandbox } from './harness';

const api = useSandbox();
const key = { 'X-RMS-RequestId': 'f6a1c0de-0000-4000-8000-000000000001' };
const stats = () => api.get('/sandbox/stats');

test('replays a request whose reply was lost, without a second job', async () => {
  await api.fault({ on: 'request', method: 'POST', path: 'model', action: 'dropReply', times: 1 });
  await expect(api.post(MODEL, model(), key)).rejects.toThrow('fetch failed');
  const [{ jobId, requestId }] = await api.get('/sandbox/jobs');
  expect(await api.post(MODEL, model(), key)).toMatchObject({
    status: 201,
    location: expect.stringContaining(`/${jobId}`),
  });
  expect(requestId).toBe(key['X-RMS-RequestId']);
  expect(await stats()).toEqual({ submits: 2, statusCalls: 0, jobs: 1 });
  expect((await api.get('/sandbox/requests')).map(({ status }) => status)).toEqual([null, 201]);
});

test('answers 409 while the first request with a key is in progress', async () => {
  await api.fault({ on: 'request', action: 'hold', times: 1 });
  const first = api.post(MODEL, model(), key);
  await until(stats, ({ jobs }) => jobs === 1);
  expect(await api.post(MODEL, model(), key)).toMatchObject({ status: 409, body: { code: 'INT-409' } });
  await api.post('/sandbox/release');
  const { location } = await first;
  expect((await api.post(MODEL, model(), key)).location).toBe(location);
});

test('remembers a refusal under its key, but not a 5xx or a request that never arrived', async () => {
  await api.fault([
    { on: 'request', action: 'respond', status: 503, html: true, retryAfter: 2, times: 1 },
    { on: 'request', action: 'dropRequest', times: 1 },
  ]);
  const outage = await api.post(MODEL, model(), key);
  expect([outage.status, outage.headers.get('retry-after'), outage.body]).toEqual([
    503,
    '2',
    expect.stringContaining('<html>'),
  ]);
  await expect(api.post(MODEL, model(), key)).rejects.toThrow('fetch failed');
  expect((await api.post(MODEL, model('portfolios/2'), key)).body.code).toBe('PORT-004');
  expect((await api.post(MODEL, model(), key)).body.code).toBe('PORT-004');
  expect((await stats()).jobs).toBe(0);
});

test('picks requests by turn, or by a seeded chance', async () => {
  async function pattern(rule) {
    await api.send('DELETE', '/sandbox/faults');
    await api.fault({ on: 'request', action: 'respond', ...rule });
    let marks = '';
    while (marks.length < 12) marks += (await api.send('GET', MODEL)).status === 500 ? 'x' : '.';
    return marks;
  }
  expect(await pattern({ every: 3, times: 3 })).toBe('..x..x..x...');
  const chance = await pattern({ probability: 0.5, seed: 7 });
  expect(await pattern({ probability: 0.5, seed: 7 })).toBe(chance);
  expect(await pattern({ probability: 0.5, seed: 8 })).not.toBe(chance);
});

test('fails a job with the cause in its first task, and leaves its work undone', async () => {
  await api.fault({ on: 'job', body: 'portfolios/2', fail: { code: 'ENGINE-400', message: 'No locations' } });
  const job = await api.run(GEOHAZ, geohaz('portfolios/2'));
  expect(job.status).toBe('FAILED');
  expect(job.tasks.map(({ output }) => output.errors[0].message)).toEqual([
    'ENGINE-400:No locations',
    expect.not.stringContaining('ENGINE'),
  ]);
  expect((await api.post(MODEL, model('portfolios/2'))).body.code).toBe('PORT-004');
});

test('uses the first job rule that matches', async () => {
  await api.fault([
    { on: 'job', type: 'DLM', status: 'EXPIRED', times: 1 },
    { on: 'job', log: { note: 'extra' }, padOutputBytes: 5 },
  ]);
  expect((await api.run(MODEL, model())).status).toBe('EXPIRED');
  expect((await api.run(MODEL, model())).tasks[0].output.log).toMatchObject({
    analysisId: '9002',
    note: 'extra',
    padding: 'xxxxx',
  });
});

test.each([
  ['relative', `${MODEL}/5100001`],
  ['missing', null],
  ['foreign', `http://127.0.0.1:9${MODEL}/5100001`],
])('gives a %s Location', async (setting, location) => {
  await api.set({ location: setting, createStatus: 202 });
  expect(await api.post(MODEL, model())).toMatchObject({ status: 202, location, body: '' });
});

test('names a bad rule or setting', async () => {
  await expect(api.fault({ on: 'request', action: 'hold', path: '(' })).rejects.toThrow('0.path');
  await expect(api.set({ jobMillis: 1 })).rejects.toThrow('jobMillis');
});

test('matches a job by the name of its portfolio', async () => {
  await api.fault({ on: 'job', portfolio: 'Inland book', hold: 'RUNNING' });
  for (const subject of ['portfolios/1', 'accounts/2', 'portfolios/2']) await api.submit(GEOHAZ, geohaz(subject));
  expect(await api.get('/sandbox/jobs')).toMatchObject([
    { status: 'FINISHED' },
    { status: 'FINISHED' },
    { status: 'RUNNING', name: 'DEMO_EDM: PORTFOLIO: Inland book' },
  ]);
});
