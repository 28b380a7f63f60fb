import { JOBS } from '../support/http.mjs';
import { addKey, until } from '../support/processes.mjs';
import { underPath } from '../support/relay.mjs';
import { example, exampleFile, group, model } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { batchIdOf, batchIs, button, node, panelOf, region, rewriting, shows, useBrowser } from './browser';

const TEMPORAL_UI = 'http://127.0.0.1:8233';
const stack = useStack({ env: { PERILFLOW_TEMPORAL_UI_URL: TEMPORAL_UI } });
const open = useBrowser(stack);

const chain = (name) => ({ name, tasks: [model('first'), model('second', { dependsOn: ['first'] })] });
const rowsOf = (table) => table.locator('tbody tr').allInnerTexts();
const cellsOf = async (table) => (await rowsOf(table)).map((row) => row.split('\t'));
const batchesNamed = (name) => stack.api.get(`${JOBS}?filter=${encodeURIComponent(`name = "${name}"`)}`);
const failing = (body, message) => ({ on: 'job', body, times: 1, fail: { code: 'ENGINE-400', message } });

async function planOf(page, request) {
  await page.getByLabel('Request').fill(typeof request === 'string' ? request : JSON.stringify(request));
  await button(page, 'Show the plan').click();
}

test('behind a proxy with a path, the page keeps to that path, and shows who changed a batch', async () => {
  const proxy = await underPath(stack.url, '/tools/cat');
  try {
    await stack.sandbox.fault({ on: 'job', hold: 'QUEUED' });
    const page = await open('/new', { root: `${proxy.url}/tools/cat` });
    await planOf(page, chain('Behind a proxy'));
    await page.getByRole('button', { name: /^(Start|Run)/ }).click();
    await button(page, 'Pause').click();
    await page.reload();
    await shows(region(page, 'Changes'), 'Paused by local user');
    await page.getByRole('link', { name: 'API', exact: true }).click();
    await shows(page, 'Batch jobs');
  } finally {
    proxy.close();
  }
});

describe('the list', () => {
  test('is searched by name, id and status, and keeps the search in its address', async () => {
    await stack.sandbox.fault(failing('doomed', 'No valid locations'));
    const [plain] = await Promise.all([
      stack.api.run({ name: 'Gulf renewal', tasks: [model('m')] }),
      stack.api.run({ name: 'Gulf "A*" \\ quote', tasks: [model('doomed')] }),
    ]);
    const page = await open('/');
    const listed = (...names) =>
      until(
        () => page.locator('tbody th a').allInnerTexts(),
        (shown) => shown.sort().join() === names.join(),
      );
    const search = page.getByLabel('Search batches');
    await shows(page.getByRole('banner'), 'Sandbox');
    await search.fill('"a*" \\');
    await listed('Gulf "A*" \\ quote');
    await search.fill(plain.jobId);
    await listed('Gulf renewal');
    await search.fill('g*l');
    await shows(page, 'No batch matches.');
    await search.fill('gULF');
    await listed('Gulf "A*" \\ quote', 'Gulf renewal');
    await page.getByLabel('Status').selectOption('Failed');
    await listed('Gulf "A*" \\ quote');
    await page.reload();
    await listed('Gulf "A*" \\ quote');
    expect(await search.inputValue()).toBe('gULF');
    expect((await rowsOf(page))[0]).toMatch(/No valid locations[^]*Failed/);
  });
});

describe('a new batch', () => {
  test('the import example is planned, runs once on a double click, and shows its totals and download', async () => {
    const { name } = example('import-to-export.yaml');
    const page = await open('/new');
    await page.getByRole('button', { name }).click();
    await shows(page, "The example's sample data");
    await button(page, 'Show the plan').click();
    await shows(region(page, 'Plan'), /\d simulated jobs on the sandbox/);
    expect(await stack.sandbox.jobs()).toEqual([]);
    await button(page, 'Run batch').dblclick();
    await batchIs(page, 'Finished');
    expect(await batchesNamed(name)).toHaveLength(1);

    const { output } = await stack.api.task(batchIdOf(page), 'import');
    await node(page, 'import').click();
    await shows(panelOf(page, 'import'), 'POST /platform/import/v1/jobs');
    expect(await cellsOf(page.getByLabel('Counts'))).toContainEqual(['Locations', '20', '20']);
    const [{ peril, currency, insuredValue }] = output.controlTotals;
    const total = [peril, currency, insuredValue.toLocaleString('en-US', { minimumFractionDigits: 2 })];
    expect(await cellsOf(page.getByLabel('Insured values'))).toContainEqual(total);

    await node(page, 'export').click();
    const download = await panelOf(page, 'export').getByRole('link', { name: 'Download' }).getAttribute('href');
    expect(download).toBe((await stack.api.task(batchIdOf(page), 'export')).output.downloadUrl);
  });

  test("a pasted import takes the user's own files", async () => {
    const request = example('import-to-export.yaml');
    const files = { accountsFile: 'C:\\books\\a.csv', locationsFile: 'l.csv' };
    const requestBody = { portfolioName: 'Own files', portfolioNumber: 'OWN' };
    const tasks = [
      { ...request.tasks[0], requestBody },
      { ...request.tasks[1], files },
    ];
    const page = await open('/new');
    await page.getByLabel('Request').fill(JSON.stringify({ ...request, name: 'Own files', tasks }));
    await page.getByLabel('a.csv').setInputFiles(exampleFile('data/accounts.csv'));
    await page.getByLabel('l.csv').setInputFiles(exampleFile('data/locations.csv'));
    await button(page, 'Show the plan').click();
    await button(page, 'Run batch').click();
    await batchIs(page, 'Finished');
    expect((await stack.api.task(batchIdOf(page), 'import')).output).toMatchObject({ locations: 20, verified: true });
  });

  test('a problem leads to its line, and an edit withdraws the plan', async () => {
    const text = JSON.stringify(chain('Slip'), null, 2);
    const page = await open('/new');
    await planOf(page, text.replace(/"first"(\s+\])/, '"frist"$1'));
    await shows(page.getByRole('alert'), 'tasks[1].dependsOn[0]');
    await page.getByRole('button', { name: /^Line \d+/ }).click();
    const selection = ({ value, selectionStart, selectionEnd }) => value.slice(selectionStart, selectionEnd);
    expect(await page.getByLabel('Request').evaluate(selection)).toBe('"frist"');

    await planOf(page, text);
    await node(page, 'second').click();
    await shows(panelOf(page, 'second'), 'first: it is named in dependsOn');
    await page.getByLabel('Request', { exact: true }).first().press('Space');
    await region(page, 'Plan').waitFor({ state: 'detached' });
  });

  test('once the service has a real tenant, it says how many paid jobs will start, and waits for an answer', async () => {
    const page = await open('/new');
    await planOf(page, chain('Paid'));
    await shows(page, '2 simulated jobs');
    await rewriting('**/v1/service', (service) => ({ ...service, sandbox: false }))(page);
    await button(page, 'Run batch').click();
    await shows(page.getByRole('dialog'), 'Start 2 paid jobs?');
    // The focus starts on the way out.
    await page.keyboard.press('Enter');
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    expect(await batchesNamed('Paid')).toEqual([]);

    await button(page, 'Run batch').click();
    await button(page, 'Run on the tenant').dblclick();
    await batchIs(page, 'Finished');
    expect(await batchesNamed('Paid')).toHaveLength(1);
    await page.getByRole('banner').getByText('Sandbox').waitFor({ state: 'detached' });
  });
});

describe('a batch', () => {
  test('its graph is live, folds a fan-out and outlasts an outage; its timeline marks the critical path', async () => {
    await stack.sandbox.fault({ on: 'job', body: 'run flood', hold: 'RUNNING' });
    await stack.sandbox.set({ queueMs: 300, jobMs: 100 });
    const fan = model('fan', { name: 'run {{peril}}', forEach: { peril: ['quake', 'flood', 'wind'] } });
    const id = await stack.api.submit({ tasks: [fan, model('after', { dependsOn: ['fan'] })] });
    const page = await open(`/batches/${id}`);
    await page.getByRole('button', { name: /^fan 3 × Model 2 finished 1 running/ }).click();
    expect(await page.locator('.node').count()).toBe(2);
    expect(await page.locator('.edge').count()).toBe(1);
    await shows(node(page, 'after'), 'Queued');
    await button(node(page, 'fan'), 'Running flood').click();
    await shows(panelOf(page, 'fan[1]'), '"name": "run flood"');

    await page.context().setOffline(true);
    await shows(page, 'This is the last known state');
    await stack.sandbox.release();
    await page.context().setOffline(false);
    await shows(node(page, 'after'), 'Finished');
    expect(await page.getByText('last known state').count()).toBe(0);

    const timeline = region(page, 'Timeline');
    await timeline.getByLabel('Show').selectOption('Critical path');
    expect(await timeline.getByRole('link').allInnerTexts()).toEqual(['fan[1]', 'after']);
    const { startedAt, runningAt, endedAt } = await stack.api.task(id, 'fan[1]');
    const widthOf = async (phase) => (await timeline.locator(`tbody .${phase}`).first().boundingBox()).width;
    const [queued, ran] = [await widthOf('queueing'), await widthOf('running')];
    const since = (time) => Date.parse(time) - Date.parse(startedAt);
    expect(queued / (queued + ran)).toBeCloseTo(since(runningAt) / since(endedAt), 2);
    expect(await page.getByRole('link', { name: 'Open in Temporal' }).getAttribute('href')).toContain(TEMPORAL_UI);
  });

  test('a failure shows its cause, and a retry runs only what is left', async () => {
    await stack.sandbox.fault(failing('"wind"', 'No valid locations'));
    const tasks = [model('quake'), model('wind', { dependsOn: ['quake'] }), group('group', ['quake', 'wind'])];
    const { jobId } = await stack.api.run({ tasks });
    const page = await open(`/batches/${jobId}`);
    await batchIs(page, 'Failed');
    await shows(node(page, 'group'), 'Skipped');
    await page.getByRole('alert').getByRole('link', { name: 'wind' }).click();
    await page.reload();
    expect(await panelOf(page, 'wind').getByRole('alert').innerText()).toMatch(/No valid locations\.?\s+ENGINE-400/);
    const sent = await panelOf(page, 'wind').getByLabel('Request').innerText();
    expect(JSON.parse(sent)).toEqual((await stack.sandbox.jobs())[1].body);

    await button(page, 'Retry').click();
    await shows(page.getByRole('dialog'), 'the 2 tasks that did not finish');
    await button(page, 'Start the retry').dblclick();
    await batchIs(page, 'Finished');
    expect(await stack.api.job(batchIdOf(page))).toMatchObject({ retryOf: jobId });
    expect((await rowsOf(region(page, 'Timeline')))[0]).toMatch(/quake[^]*Kept from an earlier batch/);
    expect(await stack.sandbox.jobs()).toHaveLength(4);
  });

  test('on hold says why and what to do, there and in the list', async () => {
    await stack.sandbox.set({ revokedKeys: [stack.env.RISK_MODELER_API_KEY] });
    const page = await open(`/batches/${await stack.api.submit(chain('Held'))}`);
    await shows(page.getByRole('alert'), /on hold/);
    await shows(page.getByRole('alert'), 'Restart the workers with a valid RISK_MODELER_API_KEY');
    await shows(await open('/?search=Held'), "On hold: The platform does not accept the tenant's key");
    await stack.sandbox.set({ revokedKeys: [] });
    await batchIs(page, 'Finished');
  });

  test('with a submit in doubt takes the id of its job in a retry', async () => {
    await stack.sandbox.set({ location: 'missing', listLagMs: 3_600_000 });
    const page = await open(`/batches/${(await stack.api.run({ tasks: [model('unseen')] })).jobId}`);
    await button(page, 'Cancel its jobs').waitFor();
    await button(page, 'Retry').click();
    await page.getByLabel('Job of unseen').fill(String((await stack.sandbox.jobs())[0].jobId));
    await button(page, 'Start the retry').click();
    await batchIs(page, 'Finished');
    expect(await stack.sandbox.jobs()).toHaveLength(1);
  });

  test('is paused, resumed and cancelled', async () => {
    await stack.sandbox.fault({ on: 'job', hold: 'QUEUED' });
    const id = await stack.api.submit(chain('Steered'));
    const page = await open(`/batches/${id}`);
    await until(stack.sandbox.jobs, (jobs) => jobs.length === 1);
    await button(page, 'Pause').click();
    await batchIs(page, 'Paused');
    await stack.sandbox.release();
    await shows(node(page, 'first'), 'Finished');
    expect(await stack.sandbox.jobs()).toHaveLength(1);

    await button(page, 'Resume').click();
    await until(stack.sandbox.jobs, (jobs) => jobs.length === 2);
    await button(page, 'Cancel').click();
    await button(page, 'Cancel the batch').click();
    await batchIs(page, 'Cancelled');
    await shows(node(page, 'second'), 'Cancelled');
    expect((await stack.sandbox.jobs())[1].status).toBe('CANCELLED');
  });

  test('a wide fan-out is paged and searched', async () => {
    await stack.sandbox.fault({ on: 'job', hold: 'QUEUED' });
    const forEach = { book: Array.from({ length: 300 }, (_, at) => `book ${at}`) };
    const id = await stack.api.submit({ tasks: [model('gate'), model('fan', { forEach, dependsOn: ['gate'] })] });
    const page = await open(`/batches/${id}`);
    await node(page, 'fan').click();
    await shows(node(page, 'fan'), 'and 100 more');
    await button(page, 'Next').click();
    await shows(page, '51–100 of 301');
    await page.getByLabel('Find a task').fill('book 299');
    await page.getByRole('link', { name: 'fan[299]' }).click();
    await shows(panelOf(page, 'fan[299]'), 'Nothing has been sent.');
    await stack.api.cancel(id);
  });

  test('an unknown id is explained', async () => {
    const { body } = await stack.api.send('GET', `${JOBS}/404`);
    const page = await open('/batches/404');
    expect(await page.getByRole('alert').innerText()).toContain(body.message);
  });
});

describe('every view', () => {
  test('works by keyboard alone, on a narrow dark screen', async () => {
    const page = await open('/', { colorScheme: 'dark', viewport: { width: 390, height: 800 } });
    const focused = () => page.locator(':focus').innerText();
    async function tabToAndEnter(text) {
      await shows(page, text);
      const tab = () => page.keyboard.press('Tab').then(() => page.locator(':focus').allInnerTexts());
      await until(tab, ([one]) => one?.startsWith(text), { intervalMs: 0, timeoutMs: 15_000 });
      expect(await page.evaluate('document.documentElement.scrollWidth <= innerWidth')).toBe(true);
      await page.keyboard.press('Enter');
    }
    for (const text of ['New batch', example('export.json').name, 'Show the plan', 'Run batch']) {
      await tabToAndEnter(text);
    }
    await batchIs(page, 'Finished');
    await tabToAndEnter('load');
    await shows(panelOf(page, 'load'), 'Shares a job with');
    expect(await focused()).toContain('Request as sent');
    await page.keyboard.press('Escape');
    await panelOf(page, 'load').waitFor({ state: 'detached' });
    expect(await focused()).toMatch(/^load/);
    await shows(region(page, 'Report views'), /Analysis \d+/);
    const background = await page.evaluate<string>('getComputedStyle(document.body).backgroundColor');
    expect(Math.max(...background.match(/\d+/g).map(Number))).toBeLessThan(64);
  });

  test("users' and the platform's text stays text, and only http(s) links are links", async () => {
    const markup = '<img src=x onerror=alert(1)> & ?#/';
    await stack.sandbox.fault(failing('doomed', markup));
    const tasks = [model('__proto__'), model(markup, { name: 'doomed', dependsOn: ['__proto__'] })];
    const { jobId } = await stack.api.run({ name: `<script>alert(1)</script>${'W'.repeat(200)}`, tasks });
    const downloadUrl = 'javascript:alert(1)';
    const prepare = rewriting(`**${JOBS}/${jobId}`, (job) => ({
      ...job,
      temporalUrl: ' JavaScript:alert(1)//https://',
      tasks: job.tasks.map((task) => ({ ...task, output: { downloadUrl } })),
    }));
    const page = await open(`/?search=${jobId}`, { prepare });
    await page.getByRole('link', { name: '<script>alert(1)</script>' }).click();
    await shows(node(page, '__proto__'), 'Finished');
    await node(page, markup).click();
    await page.reload();
    expect(await panelOf(page, markup).getByRole('alert').innerText()).toContain(markup);
    await panelOf(page, markup).getByText(downloadUrl, { exact: true }).waitFor();
    expect(await page.locator('main :is(img, script, a:not([href^="/batches/"], [href^="/new?"]))').count()).toBe(0);
    expect(await page.evaluate('document.documentElement.scrollWidth <= innerWidth')).toBe(true);
  });

  test('the API reference shows the operations, and can try one', async () => {
    const page = await open('/docs');
    await page.locator('.opblock-post', { hasText: '/v1/plans' }).getByRole('button').first().click();
    await shows(page, 'Request body');
    const service = page.locator('.opblock-get', { hasText: '/v1/service' });
    await service.getByRole('button').first().click();
    await button(service, 'Try it out').click();
    await button(service, 'Execute').click();
    await shows(service.locator('.live-responses-table'), 'keysRequired');
  });
});

// Last, because the service needs a key from here on.
test('a key is asked for, stays out of the address, and is asked for again once revoked', async () => {
  const { jobId } = await stack.api.run({ name: 'Behind a key', tasks: [model('m')] });
  const key = await addKey(stack.env, 'renewals');
  await until(
    () => stack.api.get('/v1/service'),
    ({ keysRequired }) => keysRequired,
  );
  const addresses = [];
  const prepare = (page) => page.on('request', (request) => addresses.push(request.url()));
  const page = await open(`/batches/${jobId}`, { prepare });
  const enter = (text) =>
    page
      .getByLabel('Perilflow key')
      .fill(text)
      .then(() => page.keyboard.press('Enter'));
  await enter('not-a-key');
  await shows(page.getByRole('alert'), /key/);
  await enter(` ${key} `);
  await batchIs(page, 'Finished');
  await page.reload();
  await page.getByRole('link', { name: 'Batches' }).click();
  await shows(page, 'Behind a key');
  expect(addresses.join()).not.toContain(key);
  expect(await page.evaluate('[localStorage.length, document.cookie]')).toEqual([0, '']);

  await stack.cli(['keys', 'revoke', 'renewals']);
  await shows(page, 'The service needs a valid key');
  expect(await page.evaluate('sessionStorage.length')).toBe(0);
});
