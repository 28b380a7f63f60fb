// What Windows has and Wine 8 lacks. None of it changes Perilflow's own files.
import fs from 'node:fs';
import path from 'node:path';

const COUNTER_CALLS =
  'PdhRemoveCounter PdhCloseQuery PdhGetFormattedCounterValue PdhAddEnglishCounterW PdhCollectQueryData PdhEnumObjectsW PdhOpenQueryW';

const LIBRARIES = {
  // Rust, and so Temporal's native module, takes its random bytes from here.
  bcryptprimitives: ['ProcessPrng = advapi32.SystemFunction036'],
  // The module asks for the machine's load. Wine aborts on one of these calls, so here they all fail.
  pdh: COUNTER_CALLS.split(' ').map((name) => `${name} = refuse`),
};

/** For WINEDLLOVERRIDES. */
export const OWN_LIBRARIES = `${Object.keys(LIBRARIES).join(',')}=n`;

/** Builds them into the prefix. `run` runs a program of Linux in `folder`. */
export function addLibraries(prefix, folder, run) {
  fs.writeFileSync(path.join(folder, 'refuse.s'), '.globl refuse\nrefuse: movl $1, %eax\nret\n');
  run('x86_64-w64-mingw32-as', ['-o', 'refuse.o', 'refuse.s']);
  for (const [name, exports] of Object.entries(LIBRARIES)) {
    fs.writeFileSync(path.join(folder, 'exports.def'), ['EXPORTS', ...exports, ''].join('\n'));
    const library = path.join(prefix, `drive_c/windows/system32/${name}.dll`);
    run('x86_64-w64-mingw32-ld', ['--shared', '--entry=0', '-o', library, 'refuse.o', 'exports.def']);
  }
}

/** Wine refuses a connection that asks for TCP keep-alive, as `fetch` does. Gives the NODE_OPTIONS that stop the asking. */
export function withoutKeepAlive(folder) {
  const file = path.join(folder, 'no-keep-alive.cjs');
  fs.writeFileSync(file, "require('node:net').Socket.prototype.setKeepAlive = function () { return this; };\n");
  return `--require "Z:${file}"`;
}

/** Wine's cmd.exe runs nothing of the batch file that npm writes for a command. */
export function addJestCommand(checkout) {
  const folder = path.join(checkout, 'node_modules/.bin');
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, 'jest.cmd'), '@node node_modules\\jest\\bin\\jest.js %*\r\n');
}
