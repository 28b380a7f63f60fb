import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { masked } from '../../src/sandbox/access';
import { JOBS, WORKFLOWS } from '../support/http.mjs';
import { until } from '../support/processes.mjs';
import { bulkEdit, model } from '../support/requests.mjs';
import { TENANT_KEY } from '../support/stack.mjs';
import { describeWorkflow, historiesOf } from '../support/temporal.mjs';
import { textsIn } from '../support/values.mjs';
import { useService } from './support';

/** Another origin, which notes all that it is sent. */
const elsewhere = { url: '', heard: [] };
const server = createServer(async (request, response) => {
  elsewhere.heard.push(JSON.stringify([request.url, request.headers, await text(request)]));
  response.end('{"accounts": [{"label": "a1", "accountId": 77}]}');
});

const service = useService(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  elsewhere.url = `http://127.0.0.1:${server.address().port}`;
  const webhooks = { PERILFLOW_WEBHOOK_ORIGINS: elsewhere.url, PERILFLOW_WEBHOOK_SECRET: 'signing secret' };
  return { env: { PERILFLOW_LOG_LEVEL: 'trace', ...webhooks } };
});
const { stack, send } = service;

afterAll(() => void server.close());
beforeEach(() => (elsewhere.heard = []));

test("the tenant's default resource group is looked up once, and sent with each job", async () => {
  await stack.api.run({ tasks: [model('quake'), model('wind')] });
  const requests = await stack.sandbox.requests();
  expect(requests.filter(({ path }) => path.endsWith('/resourcegroups'))).toHaveLength(1);
  const submits = requests.filter(({ method }) => method === 'POST');
  const group = '00000000-0000-4000-8000-000000000001';
  expect(submits.map(({ headers }) => [headers.authorization, headers['x-rms-resource-group-id']])).toEqual([
    [masked(TENANT_KEY), group],
    [masked(TENANT_KEY), group],
  ]);
  expect(JSON.stringify(requests)).not.toContain(TENANT_KEY);
});

/** Runs one task to its webhook, and gives all that the service has shown, sent or kept, by where. */
async function tracesOf(task) {
  const job = await stack.api.run({ notify: { url: `${elsewhere.url}/hook` }, tasks: [task] });
  await until(
    () => describeWorkflow(job.jobId),
    ({ closeTime }) => closeTime,
  );
  const paths = [JOBS, `${JOBS}/${job.jobId}`, `${JOBS}/${job.jobId}/tasks/1`, WORKFLOWS, '/metrics'];
  const traces = {
    elsewhere: elsewhere.heard,
    history: [textsIn(await historiesOf(job.jobId))],
    replies: await Promise.all(paths.map(async (path) => (await send('GET', path)).text)),
    log: [stack.output()],
    store: service
      .storedFiles()
      .filter((file) => file.includes(job.jobId))
      .map((file) => readFileSync(file, 'utf8')),
  };
  const placesOf = (words) => Object.keys(traces).filter((place) => traces[place].some((one) => one.includes(words)));
  return { job, placesOf, pathsElsewhere: elsewhere.heard.map((call) => JSON.parse(call)[0]) };
}

const answer = (fields) => ({ on: 'request', method: 'POST', path: '/model/', action: 'respond', ...fields });

describe("the tenant's key reaches no other origin, history, reply, log or stored file", () => {
  const ECHO = `Echoed ${TENANT_KEY}`;

  test.each([
    ['a refusal', answer({ status: 400, code: 'CLIENT-034', message: ECHO })],
    ['JSON that escapes a part of it', answer({ status: 400, html: `{"message": "${ECHO.replace('-', '\\u002d')}"}` })],
    ['an error page', answer({ status: 400, html: `<pre>${ECHO}</pre>` })],
    ['the cause of a failed job', { on: 'job', fail: { code: 'ENGINE-400', message: ECHO } }],
  ])('when the platform echoes it in %s', async (_, rule) => {
    await stack.sandbox.fault(rule);
    const { job, placesOf } = await tracesOf(model('quake'));
    expect(job.error.message).toContain('Echoed');
    // The words round the key do travel, so these are the places to look.
    expect(placesOf('Echoed')).toEqual(expect.arrayContaining(['elsewhere', 'history', 'replies', 'store']));
    expect(placesOf(TENANT_KEY)).toEqual([]);
  });

  test.each([
    ['a Location', 201],
    ['a redirect of a submit', 307],
    ['a "see other"', 303],
  ])('when %s leads elsewhere', async (_, status) => {
    await stack.sandbox.fault(answer({ status, headers: { location: `${elsewhere.url}/jobs/1` } }));
    const { job, placesOf, pathsElsewhere } = await tracesOf(model('quake'));
    expect([job.status, pathsElsewhere]).toEqual(['FAILED', ['/hook']]);
    expect(placesOf(TENANT_KEY)).toEqual([]);
  });

  test('when the status of a job is redirected elsewhere', async () => {
    const headers = { location: `${elsewhere.url}/jobs/1` };
    await stack.sandbox.fault(answer({ method: 'GET', status: 302, headers, times: 1 }));
    const { placesOf, pathsElsewhere } = await tracesOf(model('quake'));
    expect((await stack.sandbox.requests()).map(({ status }) => status)).toContain(302);
    expect([pathsElsewhere, placesOf(TENANT_KEY)]).toEqual([['/hook'], []]);
  });

  test("when a bulk edit's result is fetched from a link to elsewhere", async () => {
    await stack.sandbox.set({ exposuresInlineLimit: 1 });
    await stack.sandbox.fault({ on: 'job', log: { platformDownloadLink: `${elsewhere.url}/result.json` } });
    const { job, placesOf, pathsElsewhere } = await tracesOf(bulkEdit('load'));
    expect([job.tasks[0].output.accounts[0].id, pathsElsewhere]).toEqual([77, ['/result.json', '/hook']]);
    expect(placesOf(TENANT_KEY)).toEqual([]);
  });
});
