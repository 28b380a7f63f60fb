import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { encode } from 'iconv-lite';
import { parseSettings } from '../../src/cli/settings-file/parse';
import { perilflow, startPart, tempDir } from '../support/processes.mjs';

const parse = (text) => parseSettings(Buffer.from(text));
const PASSWORD = 'RISK_MODELER_PASSWORD';

test.each([
  ['utf8', false],
  ['utf8', true],
  ['utf16le', true],
  ['utf16le', false],
  ['utf16be', true],
  ['windows-1252', false],
])('a file in %s (marked: %s) with CRLF gives its values as typed', (encoding, addBOM) => {
  const wanted = { PERILFLOW_DATA_DIR: String.raw`C:\Users\Zoé\new tables`, [PASSWORD]: 'a#b$c=€' };
  const lines = Object.entries(wanted).map((entry) => entry.join('='));
  const { settings, ...remarks } = parseSettings(encode(['# Café', '', ...lines].join('\r\n'), encoding, { addBOM }));
  expect([Object.fromEntries(settings), remarks]).toEqual([wanted, { errors: [], warnings: [] }]);
});

test.each([
  ['  perilflow_port = 80  ', 'PERILFLOW_PORT', '80'],
  ['export PERILFLOW_PORT=80 # the usual', 'PERILFLOW_PORT', '80'],
  ['set "PERILFLOW_PORT=80"', 'PERILFLOW_PORT', '80'],
  ["$env:PERILFLOW_PORT = '80'", 'PERILFLOW_PORT', '80'],
  ['PERILFLOW_PORT=“80”', 'PERILFLOW_PORT', '80'],
  ['PERILFLOW_PORT= # none', 'PERILFLOW_PORT', ''],
  ['PERILFLOW_STORE="C:\\new #2\\" # quoted', 'PERILFLOW_STORE', 'C:\\new #2\\'],
  ['PERILFLOW_DATA_DIR=~/data', 'PERILFLOW_DATA_DIR', `${homedir()}/data`],
  [`${PASSWORD}=#~it's`, PASSWORD, "#~it's"],
  [`${PASSWORD}=' a "b" # c '`, PASSWORD, ' a "b" # c '],
  ['https_proxy=http://p:1\nHTTPS_PROXY=http://p:1', 'HTTPS_PROXY', 'http://p:1'],
  ['AWS_REGION=eu-west-1', 'AWS_REGION', 'eu-west-1'],
])('%j sets %s to %j', (text, name, value) => {
  expect(parse(text).settings.get(name)).toBe(value);
});

test.each([
  ['hunter2', 'Write NAME=value'],
  ['RISK_MODELER_API_KEY: hunter2', 'Write NAME=value'],
  ['RISK_MODELLER_API_KEY=hunter2', 'Did you mean RISK_MODELER_API_KEY?'],
  ['TEMPORAL_ADRESS=hunter2', 'Did you mean TEMPORAL_ADDRESS?'],
  [`${PASSWORD}="hunter2`, 'must end with one'],
  [`${PASSWORD}=hunter2 # and more`, 'Put the value in quotes'],
  ['PERILFLOW_STORE=C:\\hunter2 #2', 'Put the value in quotes'],
  ['PERILFLOW_STORE=%APPDATA%\\hunter2', 'not filled in'],
  ['PERILFLOW_HOST=hunter2', 'another value on line 1'],
  [Buffer.from('PERILFLOW_PORT=hunter2', 'utf16le'), 'changes its encoding'],
  [encode(`${PASSWORD}=hunter2-clés`, 'cp850'), 'Save it as UTF-8'],
])('the line %j is refused by its number, without its value', (line, message) => {
  const before = `PERILFLOW_HOST=::1\n# ${'A comment. '.repeat(20)}\n`;
  const { errors } = parseSettings(Buffer.concat([Buffer.from(before), Buffer.from(line)]));
  expect(errors).toEqual([{ line: 3, message: expect.stringContaining(message) }]);
  expect(errors[0].message).not.toMatch(/hunter2/i);
});

test("other programs' variables are not set, and a stray secret is not quoted", () => {
  const { settings, warnings } = parse('NODE_OPTIONS=--inspect\nPATH=.\nhunter2==\nPERILFLOW_COLOUR=red');
  expect([...settings]).toEqual([]);
  expect(warnings.map(({ message }) => message.split(' is ')[0])).toEqual([
    'NODE_OPTIONS',
    'Its name',
    'Its name',
    'PERILFLOW_COLOUR',
  ]);
});

describe('in the working folder', () => {
  function folderWith(files) {
    const cwd = path.join(tempDir(), 'Zoé Müller');
    mkdirSync(cwd);
    for (const [name, text] of Object.entries(files)) writeFileSync(path.join(cwd, name), text);
    return cwd;
  }

  test('a service names the file, and what the environment overrides, even with a blank', async () => {
    const text = 'PERILFLOW_DATA_DIR=données\nPERILFLOW_PORT=bad\nPERILFLOW_LOG_LEVEL=bad\nNO_PROXY=a';
    const cwd = folderWith({ 'perilflow.env': text });
    const sandbox = await startPart('sandbox', { PERILFLOW_LOG_LEVEL: '', no_proxy: 'b' }, { cwd });
    await sandbox.stop();
    expect(sandbox.stderr).toContain(
      `${path.join(cwd, 'perilflow.env')}. The environment overrides its PERILFLOW_PORT, PERILFLOW_LOG_LEVEL, NO_PROXY.`,
    );
    expect(readdirSync(cwd).sort()).toEqual(['données', 'perilflow.env']);
  });

  test('the client reads it too, and a bad line stops a command but not its help', async () => {
    const wrongUrl = await perilflow(['list'], {}, { cwd: folderWith({ 'perilflow.env': 'PERILFLOW_URL=nowhere' }) });
    expect(wrongUrl).toMatchObject({ code: 2, stderr: expect.stringMatching(/^PERILFLOW_URL must be/) });
    const cwd = folderWith({ 'perilflow.env': '\r\nnonsense' });
    const refused = await perilflow(['keys', 'list'], {}, { cwd });
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('perilflow.env, line 2: Write') });
    expect((await perilflow(['keys', '--help'], {}, { cwd })).code).toBe(0);
  });

  test("neither .env nor Notepad's perilflow.env.txt is read, and the second is pointed out", async () => {
    const cwd = folderWith({ '.env': 'PERILFLOW_PORT=bad', 'perilflow.env.txt': 'PERILFLOW_PORT=bad' });
    const { code, stderr } = await perilflow(['keys', 'list'], {}, { cwd });
    expect([code, stderr]).toEqual([0, expect.stringContaining('perilflow.env.txt is not read. Rename it')]);
  });

  test('the demo refuses a tenant that the file names', async () => {
    const cwd = folderWith({ 'perilflow.env': 'RISK_MODELER_BASE_URL=https://127.0.0.1:1\nRISK_MODELER_API_KEY=k' });
    const { code, stderr } = await perilflow(['serve', '--demo'], { PERILFLOW_PORT: '0' }, { cwd });
    expect([code, stderr]).toEqual([2, expect.stringMatching(/sandbox only.*perilflow\.env/)]);
  });
});
