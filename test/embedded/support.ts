import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { buildSync } from 'esbuild';

const cleanups = [];
afterEach(async () => {
  while (cleanups.length) await cleanups.pop()();
});

export const afterTest = (cleanup) => cleanups.push(cleanup);

export function newFolder() {
  const folder = fs.realpathSync.native(fs.mkdtempSync(path.join(tmpdir(), 'perilflow embedded é-')));
  afterTest(() => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 10 }));
  return folder;
}

/** Listens on loopback until the test ends, and returns the port. */
export async function listen(server = createServer((socket) => socket.destroy()), port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  afterTest(() => void server.close());
  return server.address().port;
}

/** Starts a command that prints one line once it is ready. */
export async function startProcess(command, args, env = {}) {
  const child = spawn(command, args, {
    detached: true,
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, NODE_PATH: path.join(__dirname, '../../node_modules'), ...env },
  });
  afterTest(() => child.kill('SIGKILL'));
  const [line] = await once(createInterface(child.stdout), 'line');
  return { child, line };
}

/** Bundles a script that imports from src/cli/embedded, for a process of its own. */
export function scriptFile(contents) {
  const outfile = path.join(newFolder(), 'script.js');
  const resolveDir = path.join(__dirname, '../../src/cli/embedded');
  buildSync({ stdin: { contents, resolveDir }, bundle: true, platform: 'node', packages: 'external', outfile });
  return outfile;
}
