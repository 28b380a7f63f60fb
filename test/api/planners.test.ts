import path from 'node:path';
import { PerilflowClient } from '../../src/client';
import { HARD_REQUESTS } from '../support/hard-requests.mjs';
import { JOBS } from '../support/http.mjs';
import { DIST } from '../support/processes.mjs';
import { model } from '../support/requests.mjs';
import { codeOf, useService } from './support';

const SLOW = HARD_REQUESTS['A forEach with 190 variables'];
const LARGE = HARD_REQUESTS['A YAML list of 130 numbers a task'];
const PLAIN = { format: 'json', text: JSON.stringify({ tasks: [model('a')] }) };

describe('a planner', () => {
  let planners;
  const start = async (limits) => {
    // From the build, which has the file that the processes run.
    const { Planners } = await import(path.join(DIST, 'api/planning/planners.js'));
    planners = new Planners({ seconds: 60, heapMb: 512, ...limits });
  };
  afterEach(() => planners.close());
  const plan = ({ format, text }, id = 'key') =>
    planners.run({ id }, 'preview', { format, bytes: Buffer.from(text) }, { underwriteIq: true, webhookOrigins: [] });
  const tasksIn = ({ reply }) => JSON.parse(Buffer.from(reply).toString()).tasks.length;

  test('that runs out of memory refuses the request, and the next one is planned', async () => {
    await start({ heapMb: 48 });
    const refusal = { status: 400, code: 'OVER-LIMIT', message: expect.stringContaining('more than 48 MB of memory') };
    await expect(plan(LARGE(5000))).rejects.toMatchObject(refusal);
    expect(tasksIn(await plan(PLAIN))).toBe(1);
  });

  test('that runs out of time refuses the request', async () => {
    await start({ seconds: 0.05 });
    await expect(plan(SLOW(5000))).rejects.toMatchObject({
      status: 400,
      message: expect.stringContaining('0.05 seconds'),
    });
  });

  test('is left for other keys, and one key can have only so much waiting', async () => {
    await start({});
    const padded = { ...SLOW(5000), text: SLOW(5000).text.padEnd(5 * 1024 ** 2) };
    let ended = 0;
    for (let sent = 0; sent < 20; sent++)
      plan(padded, 'greedy').then(
        () => ended++,
        () => undefined,
      );
    await expect(plan(PLAIN, 'greedy')).rejects.toMatchObject({ status: 429, retryAfterSeconds: 5 });
    expect([tasksIn(await plan(PLAIN, 'other')), ended]).toEqual([1, 0]);
  });
});

describe('the service', () => {
  const service = useService({ env: { PERILFLOW_RATE_LIMIT: '2' } });
  const { stack } = service;

  test('answers, and cancels a batch, while it plans', async () => {
    await stack.sandbox.fault({ on: 'job', hold: 'QUEUED' });
    const id = await stack.api.submit({ tasks: [model('held')] });
    let planned = 0;
    const plans = [1, 2].map(() => stack.api.send('POST', '/v1/plans', SLOW(800).text).finally(() => planned++));
    for (let probe = 0; probe < 5; probe++) await stack.api.get('/healthz');
    await stack.api.cancel(id);
    expect(planned).toBe(0);
    for (const { body } of await Promise.all(plans)) expect(body.tasks).toHaveLength(800);
  });

  test('tells a key that calls too often when to come back, which the client does', async () => {
    const [eager, calm] = await Promise.all(
      ['eager', 'calm'].map((name) => service.addKey(name, [], ['RI-RISKMODELER'])),
    );
    const replies = await Promise.all(Array.from({ length: 22 }, () => eager.send('GET', `${JOBS}/1`)));
    const refused = replies.filter(({ status }) => status !== 404);
    expect(refused.map(codeOf)).toEqual(['429 TOO-MANY-REQUESTS', '429 TOO-MANY-REQUESTS']);
    expect(refused[0].headers.get('retry-after')).toMatch(/^([1-9]|10)$/);
    expect([(await calm.send('GET', JOBS)).status, (await eager.send('GET', '/healthz')).status]).toEqual([200, 200]);
    const job = await new PerilflowClient({ url: stack.url, apiKey: eager.key }).submit({ tasks: [model('later')] });
    expect(job.userName).toBe('eager');
  });
});
