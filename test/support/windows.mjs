import { spawnSync } from 'node:child_process';

export const ON_WINDOWS = process.platform === 'win32';

export const NO_SIGNALS = 'it has no signals to send to another process';
export const NO_UNIX_TOOLS = 'it has neither sh nor ps';

/** Gives `define`, such as `test.each(rows)`. On Windows it gives one that skips, with the reason in the test's name. */
export const notOnWindows = (reason, define = test) =>
  ON_WINDOWS ? (name, body) => test.skip(`${name} (not on Windows: ${reason})`, body) : define;

/** The same, for a test that runs a program which Windows has only if someone installed it. */
export const needing = (command, define = test) =>
  ON_WINDOWS && spawnSync(command, { shell: true }).status !== 0 ? notOnWindows(`"${command}" fails`, define) : define;

/** Makes the code under test take this for Windows, until each test ends. */
export function pretendWindows() {
  const real = Object.getOwnPropertyDescriptor(process, 'platform');
  beforeEach(() => void Object.defineProperty(process, 'platform', { ...real, value: 'win32' }));
  afterEach(() => void Object.defineProperty(process, 'platform', real));
}
