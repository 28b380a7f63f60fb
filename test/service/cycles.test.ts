import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { Pruner } from '../../src/cli/service/pruner';
import { Documents } from '../../src/store/documents';
import { openStore } from '../../src/store/open-store';
import { codeOf, useService } from '../api/support';
import { bytesOfSheets, sheetsOf, workbookOf } from '../cycle/workbook.mjs';
import { JOBS } from '../support/http.mjs';
import { launch, tempDir } from '../support/processes.mjs';
import { exampleFile } from '../support/requests.mjs';

const service = useService();
const { stack, send } = service;
beforeEach(() => stack.sandbox.set({ strict: true }));

const EXAMPLE = readFileSync(exampleFile('cycle.yaml'), 'utf8');
const cwd = tempDir();
cpSync(exampleFile('data'), path.join(cwd, 'data'), { recursive: true });

const write = (name, content) => writeFileSync(path.join(cwd, name), content);
const cli = (...args) => stack.cli(args, {}, { cwd });
/** The example under names of its own, since the sandbox keeps what each test makes. */
const exampleAs = (prefix) =>
  parse(EXAMPLE.replaceAll('Q1_27', `${prefix}_27`).replace(/First|Coast(?= all)/g, prefix));
const changesOnPlatform = async () => (await stack.sandbox.requests()).filter(({ method }) => method !== 'GET');
const paidFor = async () => (await stack.sandbox.jobs()).map(({ type }) => type).sort();

/** Runs a file as a modeller does: watches it, and pastes the command that it prints for its approval. */
async function runAndApprove(file) {
  const run = launch(['run', file], { PERILFLOW_URL: stack.url }, { cwd });
  try {
    const [, id] = await run.printed(/To go on: perilflow approve (\d+)/);
    expect(await paidFor()).not.toEqual(expect.arrayContaining([expect.stringMatching(/^(DLM|HD)$/)]));
    expect(await cli('approve', id)).toMatchObject({ code: 0, stdout: expect.stringContaining('Approved "Before') });
    expect([await run.exited, run.stdout]).toEqual([0, expect.stringMatching(/FINISHED +\d+ tasks: \d+ finished \(/)]);
    return (await send('GET', `${JOBS}/${id}`)).body;
  } finally {
    await run.stop();
  }
}

test('the example has one plan and the same jobs as YAML and as a workbook, and is then run from', async () => {
  write('cycle.yaml', EXAMPLE);
  write('cycle.xlsx', await workbookOf(parse(EXAMPLE)));
  const [text, ...plans] = await Promise.all([
    cli('plan', 'cycle.xlsx'),
    ...['cycle.yaml', 'cycle.xlsx'].map(async (file) => JSON.parse((await cli('plan', file, '--json')).stdout)),
  ]);
  const [ofYaml, ofWorkbook] = plans;
  expect(ofWorkbook).toEqual(ofYaml);
  expect(text.stdout).toMatch(/Coast all perils +grouping +after Coast flood, Coast wind\n/);
  expect(text.stdout).not.toMatch(/dependsOn|forEach/);

  const first = await runAndApprove('cycle.yaml');
  expect(first).toMatchObject({ name: 'First quarter', status: 'FINISHED', cycle: true, warnings: [] });
  const losses = (await send('GET', `${JOBS}/${first.jobId}/results`)).body;
  expect(losses.map(({ name, perspective }) => `${name} ${perspective}`).sort()).toEqual(
    ['Coast all perils', 'Coast flood', 'Coast wind'].flatMap((name) => [`${name} GR`, `${name} GU`]),
  );
  const jobs = await paidFor();
  expect(jobs).toEqual(expect.arrayContaining(['CREATE_EDM', 'DLM', 'HD', 'GROUPING']));

  await stack.sandbox.mark();
  const cycle = exampleAs('Second');
  write('second.xlsx', await workbookOf(cycle));
  const { jobId } = await runAndApprove('second.xlsx');
  expect(await paidFor()).toEqual(jobs);

  await stack.sandbox.mark();
  cycle.analyses.push({ ...cycle.analyses[0], name: 'Clinics wind', portfolio: 'Coast clinics' });
  delete cycle.export;
  write('second.xlsx', await workbookOf(cycle));
  const [forgot, plan] = await Promise.all([cli('run', 'second.xlsx'), cli('plan', 'second.xlsx', '--from', jobId)]);
  expect([forgot.code, forgot.stdout]).toEqual([2, '']);
  expect(forgot.stderr).toMatch(/^second\.xlsx: EDMs!A2: The EDM "Second_27" .*exists already/m);
  expect(forgot.stderr).toContain(`To keep what it made: perilflow run second.xlsx --from ${jobId}`);
  expect(plan.stdout).toContain('1 task and 1 paid job. Nothing was started.');
  const again = await cli('run', 'second.xlsx', '--from', jobId, '--json');
  expect([again.code, JSON.parse(again.stdout).from]).toEqual([0, jobId]);
  expect(await stack.sandbox.jobNames()).toEqual(['Clinics wind']);
}, 300_000);

test('mistakes of form and of names in one workbook are refused together, by cell, with nothing made', async () => {
  const sheets = sheetsOf(exampleAs('Wrong'));
  const spoil = (sheet, row, header, value) => {
    const column = sheets[sheet][0].indexOf(header);
    sheets[sheet][row - 1][column] = value;
    return `${sheet}!${String.fromCharCode(65 + column)}${row}`;
  };
  const mistakes = {
    [spoil('EDMs', 2, 'server', 'databridge-9')]: 'databridge-1',
    [spoil('Portfolios', 2, 'locations', 'data/lost.csv')]: 'lost.csv',
    [spoil('Treaties', 2, 'type', 'Quota Shore')]: 'Quota Share',
    [spoil('Analyses', 2, 'eventRateScheme', 'US Earthquake rates')]: 'US Earthquake rates',
    [spoil('Analyses', 3, 'modelProfile', 'US Flod HD')]: 'US Flood HD',
    [spoil('Groups', 2, 'members 2', 'Coast flod')]: 'Coast flod',
  };
  const bytes = await bytesOfSheets(sheets);
  write('wrong.xlsx', bytes);
  const batches = await stack.api.get(JOBS);
  const [printed, reply] = await Promise.all([cli('run', 'wrong.xlsx'), send('POST', '/v1/cycles', bytes)]);

  const [headline, ...lines] = printed.stderr.trim().split('\n');
  expect([printed.code, headline]).toEqual([2, 'The cycle has 6 problems, and nothing was started.']);
  const expected = Object.entries(mistakes).map(([cell, word]) => [cell, expect.stringContaining(word)]);
  const byCell = (pairs) => Object.fromEntries(pairs);
  expect(byCell(lines.map((line) => /^wrong\.xlsx: (\S+): (.*)/.exec(line).slice(1)))).toEqual(byCell(expected));
  expect(reply.status).toBe(400);
  const refused = reply.body.errors.map(({ sheet, cell, message }) => [`${sheet}!${cell}`, message]);
  expect(byCell(refused)).toMatchObject(byCell(expected));
  expect([await changesOnPlatform(), await stack.api.get(JOBS)]).toEqual([[], batches]);
});

const modelling = (name, fields = {}) => ({
  cycle: name,
  currency: { code: 'USD', scheme: 'RMS', vintage: 'RL25' },
  analyses: [
    {
      name,
      edm: 'DEMO_EDM',
      portfolio: 'Coastal book',
      modelProfile: 'US Flood HD',
      outputProfile: 'Standard losses',
      ...fields,
    },
  ],
});

test('a batch that starts with wrong names fails with all their cells, and makes nothing', async () => {
  write('names.xlsx', await workbookOf(modelling('Names', { modelProfile: 'Flood', outputProfile: 'Losses' })));
  const { code, stdout } = await cli('run', 'names.xlsx', '--request-id', 'names');
  expect(code).toBe(1);
  expect(stdout).toMatch(/Causes:\n {2}Analyses!D2: .*\n {2}Analyses!E2: /);
  expect(stdout).toContain('Nothing was made. To run it again: perilflow run names.xlsx\n');
  expect(await changesOnPlatform()).toEqual([]);
});

test('the API takes a cycle in each form, and a repeat is not stopped by the names that it took', async () => {
  const { analyses, ...settings } = modelling('Listed');
  const list = [Object.keys(analyses[0]), Object.values(analyses[0])].map((row) => row.join()).join('\n');
  const cycleFile = await stack.api.upload('c.json', JSON.stringify({ ...settings, analyses: 'analyses.csv' }));
  const forms = [
    [`# In YAML\n${JSON.stringify(modelling('Text'))}`, { 'content-type': 'application/yaml' }],
    [await workbookOf(modelling('Workbook'))],
    [{ cycleFile, files: { 'analyses.csv': await stack.api.upload('analyses.csv', list) } }],
  ];
  const run = async ([body, headers], at) => {
    expect((await send('POST', '/v1/plans?names=true', body, headers)).body).toMatchObject({ cycle: true, jobs: 1 });
    const start = () => send('POST', '/v1/cycles', body, { ...headers, 'x-rms-requestid': `form ${at}` });
    const { status, headers: replied, body: job } = await start();
    expect([status, replied.get('location')]).toEqual([201, `${stack.url}${JOBS}/${job.jobId}`]);
    await stack.api.ended(job.jobId);
    expect((await start()).body).toMatchObject({ jobId: job.jobId, status: 'FINISHED' });
    expect(codeOf(await send('POST', '/v1/plans?names=true', body, headers))).toBe('400 NAME-TAKEN');
  };
  await Promise.all(forms.map(run));
  expect(await stack.sandbox.jobNames()).toEqual(['Listed', 'Text', 'Workbook']);
});

test('what is no cycle, or lacks a file, is refused in words that say where to turn', async () => {
  const cycleFile = await stack.api.upload('cycle.yaml', EXAMPLE.replace(/Q1_27|all perils/g, 'UNLOADED'));
  const replies = await Promise.all([
    send('POST', '/v1/cycles', { tasks: [] }),
    send('POST', JOBS, modelling('Astray')),
    send('POST', JOBS, await workbookOf(modelling('Astray'))),
    send('POST', '/v1/cycles', { cycleFile: 'f'.repeat(32) }),
    send('POST', '/v1/cycles', { cycleFile }),
    send('POST', '/v1/cycles', (await workbookOf(modelling('Cut'))).subarray(0, 500)),
  ]);
  expect(replies.map(({ status, body }) => `${status} ${body.message}`)).toEqual(
    [
      /^400 .*Send it to POST \/platform\/batch\/v1\/jobs/,
      /^400 This is a cycle.*POST \/v1\/cycles/,
      /^400 This is a workbook.*POST \/v1\/cycles/,
      /^400 cycleFile: No file has the id/,
      /^400 line 10.*"data\/accounts.csv" was not given/,
      /^400 .*workbook/i,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('what the check of a large cycle leaves in the store is pruned', async () => {
  const { analyses, ...settings } = modelling('Large');
  const many = Array.from({ length: 150 }, (_, at) => ({ ...analyses[0], name: `${'Long name '.repeat(5)}${at}` }));
  const { body } = await send('POST', '/v1/plans?names=true', { ...settings, analyses: many });
  expect(body.jobs).toBe(150);
  const store = path.join(stack.dataDir, 'store');
  const strays = () => service.storedFiles().filter((file) => /batches.\D/.test(path.relative(store, file)));
  expect(strays()).not.toEqual([]);
  await new Pruner(new Documents(openStore(store)), Date.now(), false).run();
  expect(strays()).toEqual([]);
});
