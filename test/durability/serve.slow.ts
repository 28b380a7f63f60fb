import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { identify, isRunning } from '../../src/cli/embedded/processes';
import { apiAt, sandboxAt } from '../support/http.mjs';
import { launch, perilflow, startPart, tempDir, until } from '../support/processes.mjs';
import { model, statusesOf } from '../support/requests.mjs';
import { NO_SIGNALS, notOnWindows } from '../support/windows.mjs';

// `perilflow serve` with its own Temporal and sandbox, as `npm start` runs it.

const started = [];
afterAll(() => Promise.all(started.map((command) => command.stop('SIGKILL'))));

function tracked(command) {
  started.push(command);
  return command;
}

function startedBy({ child }) {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' }).trim().split('\n');
  const pairs = rows.map((row) => row.trim().split(/\s+/).map(Number));
  return pairs.filter(([, parent]) => parent === child.pid).map(([pid]) => identify(pid));
}

const commandsNaming = (text) =>
  execFileSync('ps', ['-A', '-ww', '-o', 'command='], { encoding: 'utf8' })
    .split('\n')
    .filter((line) => line.includes(text));

const pidFileIn = (dataDir) => path.join(dataDir, 'temporal.pid');
const serverPidIn = (dataDir) => JSON.parse(readFileSync(pidFileIn(dataDir), 'utf8')).server.pid;

notOnWindows(NO_SIGNALS, test.concurrent)(
  'after SIGKILL, and from a backup, the same command carries on, with a paused batch still paused and one Temporal server',
  async () => {
    let dataDir = tempDir();
    const start = async () => tracked(await startPart('serve', { PERILFLOW_DATA_DIR: dataDir }));
    let serve = await start();
    const api = apiAt(() => serve.url);
    const sandbox = sandboxAt(() => /Sandbox +(\S+)/.exec(serve.stdout)[1]);
    await sandbox.set({ jobMs: 0 });
    await sandbox.fault({ on: 'job', hold: 'RUNNING' });
    const chain = { tasks: [model('first'), model('second', { dependsOn: ['first'] })] };
    const [going, paused] = [await api.submit(chain), await api.submit(chain)];
    for (const id of [going, paused]) await api.waitFor(id, (job) => statusesOf(job).first === 'RUNNING');
    await api.act(paused, 'pause');

    const victims = {
      'serve alone': () => false,
      'all that it started': () => true,
      'all but Temporal': ({ pid }) => pid !== serverPidIn(dataDir),
    };
    for (const [which, isVictim] of Object.entries(victims)) {
      const children = startedBy(serve);
      expect(children.map(({ pid }) => pid)).toContain(serverPidIn(dataDir));
      // Frozen first, so that it cannot react to its children's end.
      serve.child.kill('SIGSTOP');
      for (const { pid } of children.filter(isVictim)) process.kill(pid, 'SIGKILL');
      await serve.stop('SIGKILL');
      serve = await start();
      expect({ which, left: children.filter(isRunning) }).toEqual({ which, left: [] });
      expect(commandsNaming(dataDir)).toHaveLength(1);
    }
    expect(serve.stderr).toContain('that an earlier run left behind');

    expect(await serve.stop()).toBe(0);
    const backup = tempDir();
    cpSync(dataDir, backup, { recursive: true });
    dataDir = backup;
    serve = await start();

    await sandbox.set({ jobMs: 0 });
    await sandbox.release();
    expect((await api.ended(going)).status).toBe('FINISHED');
    const held = await api.waitFor(paused, (job) => statusesOf(job).first === 'FINISHED');
    expect([held.paused, statusesOf(held).second]).toEqual([true, 'QUEUED']);
    await api.act(paused, 'resume');
    expect((await api.ended(paused)).status).toBe('FINISHED');
    expect((await sandbox.jobs()).map(({ status }) => status)).toEqual(Array(4).fill('FINISHED'));

    const second = await perilflow(['serve'], { PERILFLOW_DATA_DIR: dataDir, PERILFLOW_PORT: '0' });
    expect(second).toMatchObject({ code: 2, stderr: expect.stringContaining(`(pid ${serve.child.pid}) is using`) });
    expect(await serve.stop()).toBe(0);
    expect(commandsNaming(dataDir)).toEqual([]);
  },
  150_000,
);

notOnWindows(NO_SIGNALS, test.concurrent)(
  'Ctrl-C leaves no process, whether Temporal is starting, the demo is running, or it is serving',
  async () => {
    const dataDir = tempDir();
    const moments = [
      () => until(() => existsSync(pidFileIn(dataDir))),
      (demo) => demo.printed(/Running an example/),
      (demo) => demo.printed(/FINISHED[^]*Try next:\n +curl/),
    ];
    for (const moment of moments) {
      const env = { PERILFLOW_DATA_DIR: dataDir, PERILFLOW_PORT: '0' };
      const demo = tracked(launch(['serve', '--demo'], env, { detached: true }));
      await moment(demo);
      // A Temporal server that loses its port to another test's ends at once, and for a moment there is none.
      const children = await until(
        () => startedBy(demo),
        (found) => found.length > 0,
      );
      // A terminal signals the whole group, and npm then passes the signal on once more.
      process.kill(-demo.child.pid, 'SIGINT');
      expect([await demo.stop('SIGINT'), demo.stderr]).toEqual([0, '']);
      await until(() => !children.some(isRunning));
      expect(commandsNaming(dataDir)).toEqual([]);
      expect(existsSync(path.join(dataDir, 'serve.lock'))).toBe(false);
    }
  },
  150_000,
);
