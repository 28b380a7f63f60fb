import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { pickPort } from '../../src/cli/embedded/ports';
import { identify, inspectProcess, signalGroup } from '../../src/cli/embedded/processes';
import { startTemporal } from '../../src/cli/embedded/temporal-server';
import { until } from '../support/processes.mjs';
import { NO_UNIX_TOOLS, notOnWindows } from '../support/windows.mjs';
import { afterTest, listen, newFolder, scriptFile, startProcess } from './support';

let said;
beforeEach(() => {
  said = [];
});

async function start(dataDir, options = {}) {
  const say = (line) => said.push(line);
  const server = await startTemporal({ dataDir, port: 0, ui: false, searchAttributes: {}, say, ...options });
  afterTest(server.stop);
  return server;
}

async function clientOf({ address }) {
  const connection = await Connection.connect({ address });
  afterTest(() => connection.close());
  return new Client({ connection });
}

const startWorkflow = async (server, searchAttributes = {}) =>
  (await clientOf(server)).workflow.start('any', { workflowId: 'kept', taskQueue: 'none', searchAttributes });
const describeWorkflow = async (server) => (await clientOf(server)).workflow.getHandle('kept').describe();

/** A process that starts a server, and has nothing left to do once its input ends. */
async function startOwner(dataDir) {
  const script = scriptFile(`
    import { startTemporal } from './temporal-server';
    startTemporal({ dataDir: process.argv[2], port: 0, ui: false, searchAttributes: {}, say() {} }).then((server) => {
      console.log(JSON.stringify({ address: server.address, pid: server.pid() }));
      process.stdin.resume();
    });
  `);
  const { child, line } = await startProcess(process.execPath, [script, dataDir]);
  const server = JSON.parse(line);
  const identity = identify(server.pid);
  afterTest(() => signalGroup(identity, 'SIGKILL'));
  return { child, server };
}

function childrenOf(parent) {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' }).trim().split('\n');
  return rows.map((row) => row.trim().split(/\s+/).map(Number)).flatMap(([pid, ppid]) => (ppid === parent ? pid : []));
}

test('serves beside a busy port, with its Web UI, search attributes and retention, until it is stopped', async () => {
  const [dataDir, busy] = [newFolder(), await listen()];
  const server = await start(dataDir, { port: busy, uiPort: busy, ui: true, searchAttributes: { Name: 'Keyword' } });
  await startWorkflow(server, { Name: ['renewal'] });
  expect((await describeWorkflow(server)).searchAttributes.Name).toEqual(['renewal']);
  // The Web UI connects to its server a moment later.
  const askUi = () => fetch(`${server.uiUrl}/api/v1/namespaces/default`);
  await until(async () => (await askUi()).ok);
  const { config } = await (await askUi()).json();
  expect(config.workflowExecutionRetentionTtl).toBe(`${30 * 24 * 3600}s`);

  await server.stop();
  expect(inspectProcess(server.pid())).toBeUndefined();
  expect(fs.readdirSync(dataDir)).not.toContain('temporal.pid');
});

test('two servers that want the same port at the same moment each get their own', async () => {
  const port = await pickPort('127.0.0.1', 0);
  const [first, second] = await Promise.all([start(newFolder(), { port }), start(newFolder(), { port })]);
  await startWorkflow(first);
  await expect(describeWorkflow(second)).rejects.toThrow('not found');
});

test('a killed server comes back at the same address with its workflows', async () => {
  const server = await start(newFolder());
  await startWorkflow(server);
  const killed = server.pid();
  process.kill(killed, 'SIGKILL');
  await until(() => said.includes('Temporal is running again.'));
  expect(server.pid()).not.toBe(killed);
  expect((await describeWorkflow(server)).status.name).toBe('RUNNING');
});

notOnWindows(
  NO_UNIX_TOOLS,
  test.each([
    ['runs out of work', (child) => child.stdin.end()],
    ['is killed', (child) => child.kill('SIGKILL')],
  ]),
)('nothing is left when the owner %s', async (_, end) => {
  const { child, server } = await startOwner(newFolder());
  const started = childrenOf(child.pid);
  expect(started).toContain(server.pid);
  end(child);
  await until(() => !started.some(inspectProcess));
});

notOnWindows('no server outlives its owner there')(
  'a server left behind is replaced, but neither while its owner lives nor from a copy of its directory',
  async () => {
    const [dataDir, copy] = [newFolder(), newFolder()];
    const { child, server: left } = await startOwner(dataDir);
    await startWorkflow(left);
    await expect(start(dataDir)).rejects.toThrow(`Another Perilflow (pid ${child.pid})`);

    for (const watcher of childrenOf(child.pid).filter((pid) => pid !== left.pid)) process.kill(watcher, 'SIGKILL');
    child.kill('SIGKILL');
    await once(child, 'exit');
    fs.copyFileSync(path.join(dataDir, 'temporal.pid'), path.join(copy, 'temporal.pid'));
    await start(copy);
    expect(inspectProcess(left.pid)).toBeDefined();

    const port = Number(left.address.split(':')[1]);
    const server = await start(dataDir, { port, searchAttributes: { AddedLater: 'Int' } });
    expect(inspectProcess(left.pid)).toBeUndefined();
    expect(server.address).toBe(left.address);
    expect(await (await clientOf(server)).workflow.count('AddedLater = 1')).toMatchObject({ count: 0 });
    expect((await describeWorkflow(server)).status.name).toBe('RUNNING');
  },
);

test("a process that has since been given the server's pid is left alone", async () => {
  const dataDir = newFolder();
  const { child } = await startProcess(process.execPath, ['-p', 'void setTimeout(() => {}, 60_000)']);
  const record = { version: 1, server: { pid: child.pid, started: 'earlier' } };
  fs.writeFileSync(path.join(dataDir, 'temporal.pid'), JSON.stringify(record));
  await start(dataDir);
  expect(inspectProcess(child.pid)).toBeDefined();
});

test('a database whose making was cut short does not block the next start', async () => {
  const dataDir = newFolder();
  await expect(start(dataDir, { searchAttributes: { Name: 'NoSuchType' } })).rejects.toThrow('NoSuchType');
  fs.writeFileSync(path.join(dataDir, 'temporal.db'), '');
  await expect(startWorkflow(await start(dataDir))).resolves.toMatchObject({ workflowId: 'kept' });
});

test("a failed start quotes the server's log", async () => {
  const dataDir = newFolder();
  fs.writeFileSync(path.join(dataDir, 'temporal.db'), 'not a database'.repeat(100));
  await expect(start(dataDir)).rejects.toThrow(/did not start \(exit code 1\).*temporal\.log:.*not a database/s);
});
