import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { JOBS } from '../support/http.mjs';
import { addKey, until } from '../support/processes.mjs';
import { underPath } from '../support/relay.mjs';
import { analysisOf, CURRENCY, example, model, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { button, region, shows, useBrowser } from './browser';

const stack = useStack();
const open = useBrowser(stack);

const MARKUP = '<img src=x onerror=alert(1)>';
const WIND = { modelProfileId: 32, eventRateSchemeId: 91 };
const amount = (figure) => Math.round(figure).toLocaleString('en-US');

function modelWith(label, settings, type = 'DLM') {
  const task = model(label);
  Object.assign(Object.assign(task.requestBody, { type }).settings, settings);
  return task;
}

/** Waits until the table has these sections and analyses, in this order. */
const lists = (page, ...names) =>
  until(
    () => page.locator('.losses tbody').locator('.section th, th a').allInnerTexts(),
    (found) => found.join('|') === names.join('|'),
  );
const figuresOf = (page, name) => page.getByRole('row', { name }).first().getByRole('cell').allInnerTexts();

test('losses are sorted, drawn and compared within each currency, at an address that can be reloaded', async () => {
  const marked = model('marked', { name: MARKUP });
  const [earlier, { jobId }] = await Promise.all([
    stack.api.run({ name: 'Last quarter', tasks: [marked, model('moved'), model('euro'), model('dropped')] }),
    stack.api.run({
      results: { perspectives: ['GR', 'FA'], returnPeriods: [2000, 20_000] },
      tasks: [
        marked,
        modelWith('moved', WIND),
        modelWith('euro', { ...WIND, currency: { ...CURRENCY, code: 'EUR' } }),
        modelWith('flood', { modelProfileId: 35, eventRateSchemeId: undefined }, 'HD'),
      ],
    }),
  ]);
  const [, moved, , flood] = await stack.api.get(`${JOBS}/${jobId}/results`);
  const proxy = await underPath(stack.url, '/tools/cat');
  try {
    const page = await open(`/batches/${jobId}`, { root: `${proxy.url}/tools/cat` });
    await page.getByRole('link', { name: 'Results' }).click();
    await lists(page, 'Losses in USD 3', 'moved', 'flood', MARKUP, 'Losses in EUR 1', 'euro');
    for (const name of ['Curves', 'Losses']) await shows(region(page, name), 'Made-up figures');
    await shows(region(page, 'Curves'), MARKUP);
    expect(await page.locator('main img').count()).toBe(0);

    await button(page, 'Aggregate (AEP)').click();
    await page.getByLabel('Draw euro').check();
    await button(page, '1 in 20,000').click();
    await button(page, '1 in 20,000').click();
    await page.reload();
    await lists(page, 'Losses in USD 3', 'moved', MARKUP, 'flood', 'Losses in EUR 1', 'euro');
    expect(await figuresOf(page, 'flood')).toEqual([
      amount(flood.aal),
      amount(flood.stdDev),
      `~${amount(flood.aep[2000])}`,
      '–',
    ]);
    for (const code of ['USD', 'EUR']) await page.getByLabel(`AEP curves in ${code}`).locator('canvas').waitFor();
    await button(page, 'FA').click();
    await shows(page, 'These analyses have no such curve.');
    expect(await figuresOf(page, 'moved')).toEqual(['–', '–', '–', '–']);
    await button(page, 'Gross (GR)').click();

    await button(page, 'Compare with…').click();
    await button(page, 'Last quarter').click();
    await shows(page, 'The earlier batch lacks the losses of 4 analyses');
    await button(page, 'Fetch the losses').click();
    await lists(
      page,
      ...[
        'In both batches, in USD 2',
        'moved',
        MARKUP,
        'Not compared: the currency differs, or is not stated 1',
        'euro',
      ],
      ...['New in this batch, in USD 1', 'flood', 'Gone since the earlier batch, in USD 1', 'dropped'],
    );
    const [, { aal: was }] = await stack.api.get(`${JOBS}/${earlier.jobId}/results`);
    expect((await figuresOf(page, 'moved')).slice(0, 3)).toEqual([
      amount(was),
      amount(moved.aal),
      `+${amount(moved.aal - was)}`,
    ]);
    expect((await figuresOf(page, 'euro')).slice(0, 4)).toEqual([
      `${amount(was)} USD`,
      `${amount(moved.aal)} EUR`,
      '–',
      '–',
    ]);
    await shows(region(page, 'Curves'), 'moved, earlier');
    await page.getByLabel('Filter by name').pressSequentially('DROP');
    await lists(page, 'Gone since the earlier batch, in USD 1', 'dropped');
    await page.setViewportSize({ width: 380, height: 800 });
    await until(() => page.evaluate('document.documentElement.scrollWidth <= innerWidth'), Boolean);
    await page.close();
  } finally {
    proxy.close();
  }
});

test('losses that were not read are named with their cause, are not called gone, and can be fetched', async () => {
  const request = { results: {}, tasks: [model('sound'), model('unlucky')] };
  const earlier = await stack.api.run(request);
  const job = await stack.api.run({ tasks: request.tasks });
  const path = `/${taskNamed(job, 'unlucky').output.analysisId}/ep`;
  await stack.sandbox.fault({ on: 'request', method: 'GET', path, action: 'respond', status: 403 });
  const page = await open(`/batches/${job.jobId}/results?against=${earlier.jobId}`);
  await shows(page, 'sound, unlucky: The batch did not ask for its losses.');
  await button(page, 'Fetch the losses').click();
  await shows(page, 'This batch lacks the losses of 1 analysis');
  const { missing } = await stack.api.get(`${JOBS}/${job.jobId}/results/status`);
  await shows(page, `unlucky: ${missing[0].error.message}`);
  await lists(
    page,
    'In both batches, in USD 1',
    'sound',
    'Not compared: one batch has not read these losses, in USD 1',
    'unlucky',
  );
  await stack.sandbox.clearFaults();
  await button(page, 'Fetch the losses').click();
  await lists(page, 'In both batches, in USD 2', 'sound', 'unlucky');
});

test("a report view leads to its account's losses alone", async () => {
  const request = example('edit-and-model.json');
  const { jobId } = await stack.api.run({ ...request, tasks: [...request.tasks, model('unrelated')] });
  const page = await open(`/batches/${jobId}`);
  await region(page, 'Report views').getByRole('link', { name: 'Losses' }).click();
  await page.getByRole('table', { name: 'Losses' }).waitFor();
  expect(await page.getByLabel('Draw unrelated').count()).toBe(0);
  await page.getByRole('link', { name: 'Show all' }).click();
  await page.getByLabel('Draw unrelated').waitFor();
});

// Last, since the service needs a key from then on.
test('a file is downloaded whole, without a key and with one, which is in no address', async () => {
  const settings = { rdmName: 'Q1', fileExtension: 'BAK', sqlVersion: '2019' };
  const requestBody = { exportType: 'RDM', resourceType: 'analyses', resourceUris: [analysisOf('m')], settings };
  const rdm = { label: 'rdm', operationUri: '/platform/export/v1/jobs', dependsOn: ['m'], download: true, requestBody };
  const job = await stack.api.run({ tasks: [model('m'), rdm] });
  const { name, sha256 } = taskNamed(job, 'rdm').output.download;
  const page = await open(`/batches/${job.jobId}`);
  const addresses = [];
  page.on('request', (request) => addresses.push(request.url()));
  const savedBy = async (role) => {
    const control = region(page, 'Files').getByRole(role, { name: `Download ${name}` });
    const [file] = await Promise.all([page.waitForEvent('download'), control.click()]);
    return [
      file.suggestedFilename(),
      createHash('sha256')
        .update(readFileSync(await file.path()))
        .digest('hex'),
    ];
  };
  expect(await savedBy('link')).toEqual([name, sha256]);

  const key = await addKey(stack.env, 'reader');
  await page.getByLabel('Perilflow key').fill(key);
  await page.keyboard.press('Enter');
  expect(await savedBy('button')).toEqual([name, sha256]);
  expect(addresses.join()).not.toContain(key);
});
