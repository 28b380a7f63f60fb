import childProcess from 'node:child_process';
import { identify, inspectProcess, isRunning } from '../../src/cli/embedded/processes';
import { pretendWindows } from '../support/windows.mjs';

const COMMAND = 'temporal.exe --db-filename "C:\\Users\\Zoé 王\\temporal.db" --ip';
const units = [...COMMAND].map((letter) => letter.charCodeAt(0)).join(',');
const answer = (started) => `started ${started} command ${units}\r\n`;
const endedPid = childProcess.spawnSync(process.execPath, ['--version']).pid;
const powerShell = (reply) => jest.spyOn(childProcess, 'execFileSync').mockImplementation(reply);

pretendWindows();
afterEach(() => jest.restoreAllMocks());

test.each([
  ['a code page', Buffer.from(answer(1), 'latin1')],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${answer(1)}`)],
  ['UTF-16', Buffer.from(`\ufeff${answer(1)}`, 'utf16le')],
  ['wrapped lines', Buffer.from(answer(1).replace(/.{40}/g, '$&\r\n'))],
])("a command keeps its accents when PowerShell's output comes in %s", (_, bytes) => {
  powerShell(() => bytes);
  expect(inspectProcess(process.pid)).toEqual({ started: '1', command: COMMAND.replaceAll('"', '') });
});

test('a later process with the same pid is told apart', () => {
  powerShell(() => Buffer.from(answer(2)));
  expect(['1', '2'].map((started) => isRunning({ pid: process.pid, started }))).toEqual([false, true]);
});

test.each([
  ['fails', { status: 1 }],
  ['is forbidden', { code: 'UNKNOWN' }],
  ['says nothing', undefined],
])('when PowerShell %s, a live process is not taken for gone, nor an ended one for live', (_, failure) => {
  powerShell(() => {
    if (failure) throw Object.assign(new Error('powershell.exe'), failure);
    return Buffer.alloc(0);
  });
  const unknown = identify(process.pid);
  expect([process.pid, endedPid].map((pid) => isRunning({ pid, started: '1' }))).toEqual([true, false]);
  powerShell(() => Buffer.from(answer(1)));
  expect(isRunning(unknown)).toBe(true);
});
