import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readText } from '../../src/text';
import { previewOf } from '../../src/batch/preview';
import { dialectOfRequest, readRequest } from '../../src/batch/request/read-request';
import { taskLines } from '../../src/cli/client/job-text';
import { findLocalFiles } from '../../src/cli/client/local-files';
import { checkRequest } from '../../src/cli/client/request-file';
import { Terminal } from '../../src/cli/client/terminal';

describe('local files', () => {
  const folder = mkdtempSync(join(tmpdir(), 'perilflow-files-'));
  beforeAll(() =>
    ['FL', 'TX', 'FL-a', 'TX-a', 'FL-b', 'TX-b'].forEach((name) => writeFileSync(join(folder, `${name}.xlsx`), '')),
  );
  afterAll(() => rmSync(folder, { recursive: true }));

  function requestWith(list, path) {
    const text = `
variables:
  states: [FL, TX]
  florida: {name: FL, file: FL.xlsx}
  books: {lookup: portfolio, exposure: 1, name: [FL, TX]}
tasks:
  - label: load
    operationUri: /platform/import/v1/jobs
    forEach: {item: ${list}, part: [a, b]}
    files: {spreadsheet: "${path}"}
    requestBody: {importType: MRI, resourceUri: /platform/riskdata/v1/exposures/1/portfolios/1}
  - label: report
    operationUri: /platform/riskdata/v1/reports
    dependsOn: [load]
    forEach: {item: ${list}}
    requestBody: {about: "${path.replace('{{part}}', '')}"}`;
    const { value, locate } = readText(Buffer.from(text), 'yaml');
    return checkRequest({ value, folder, placeOf: locate });
  }

  test.each([
    ['{{states}}', '{{florida.file}}', ['FL', 'FL', 'FL', 'FL']],
    ['{{states}}', '{{item}}.xlsx', ['FL', 'FL', 'TX', 'TX']],
    ['{{states}}', 'TX-{{part}}.xlsx', ['TX-a', 'TX-b', 'TX-a', 'TX-b']],
    ['[TX.xlsx, FL.xlsx]', '{{item}}', ['TX', 'TX', 'FL', 'FL']],
    ['{{books}}', '{{item.name}}.xlsx', ['FL', 'FL', 'TX', 'TX']],
    ['[{{florida}}, {name: TX, file: TX.xlsx}]', '{{item.file}}', ['FL', 'FL', 'TX', 'TX']],
  ])('with the list %s, %s becomes ids and nothing else changes', async (list, path, expected) => {
    const request = requestWith(list, path);
    const sent = (await findLocalFiles(request)).withIds((written) => `id of ${written}`);
    const { plan, files } = readRequest(sent, dialectOfRequest(sent));
    expect(files.map(({ fileId }) => fileId)).toEqual(expected.map((name) => `id of ${name}.xlsx`));
    expect(previewOf(plan)).toEqual(previewOf(request.plan));
  });

  test.each([
    ['{{item}}.csv', /FL\.csv: there is no such file/],
    ['{{item}}-{{part}}.xlsx', /may vary with one forEach list/],
  ])('%s is refused at its line', async (path, message) => {
    const { errors } = await findLocalFiles(requestWith('{{states}}', path)).catch((error) => error);
    expect(errors[0]).toMatchObject({ line: 10, message: expect.stringMatching(message) });
  });
});

describe('the live view', () => {
  const tasksOf = (stepOf) =>
    Array.from({ length: 5000 }, (_, at) => ({
      name: `task${at}`,
      step: stepOf(at),
      status: at === 4999 ? 'FAILED' : at < 3000 ? 'FINISHED' : 'RUNNING',
      progress: 0,
      waitsFor: [],
      details: { summary: '' },
    }));

  test.each([
    ['one forEach', () => 'model'],
    ['as many steps', (at) => `task${at}`],
  ])('5,000 tasks of %s fit the window, and the failed one shows', (_, stepOf) => {
    const lines = taskLines({ tasks: tasksOf(stepOf) }, 20);
    expect(lines.length).toBeLessThanOrEqual(20);
    expect(lines).toContainEqual(expect.stringMatching(/^FAILED +task4999/));
    expect(lines.at(-1)).toMatch(/^and 1,98\d more$/);
  });

  test('a frame is cut to the window, and replaces the one before', () => {
    const written = [];
    const stream = { isTTY: true, rows: 3, columns: 11, hasColors: () => false, write: (text) => written.push(text) };
    const terminal = Object.assign(new Terminal(stream), { isLive: true });
    terminal.draw(['0123456789abc', '\u001bc', 'too low']);
    terminal.draw([]);
    expect(written[0]).toContain('\u001b[2K012345678…\n\u001b[2K\\u001bc\n\u001b[J');
    expect(written[1]).toContain('\u001b[2A\u001b[J');
  });
});

test('a task that is queued names only what it still waits for', () => {
  const task = (name, status, waitsFor = []) => ({ name, step: name, status, waitsFor, details: { summary: '' } });
  const tasks = [task('load', 'FINISHED'), task('check', 'PENDING'), task('model', 'QUEUED', ['load', 'check'])];
  expect(taskLines({ tasks }, 10).at(-1)).toMatch(/^QUEUED +model +after check$/);
});
