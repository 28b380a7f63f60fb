import fs from 'node:fs';
import path from 'node:path';
import { lockDataDir } from '../../src/cli/embedded/data-lock';
import { askPowerShell } from '../../src/cli/embedded/windows-process';
import { NO_UNIX_TOOLS, notOnWindows, ON_WINDOWS } from '../support/windows.mjs';
import { afterTest, newFolder, scriptFile, startProcess } from './support';

const holderScript = () =>
  scriptFile(`
    import { lockDataDir } from './data-lock';
    lockDataDir(process.argv[2]).then(() => console.log(process.pid), (error) => console.log(error.message));
    setTimeout(() => {}, 60_000);
  `);
const startHolder = (dataDir, script = holderScript()) => startProcess(process.execPath, [script, dataDir]);

async function expectTakeover(dataDir) {
  const lock = await lockDataDir(dataDir);
  afterTest(lock.release);
  expect(JSON.parse(fs.readFileSync(recordFile(dataDir), 'utf8')).holder.pid).toBe(process.pid);
}

function recordFile(dataDir) {
  const lock = path.join(dataDir, 'serve.lock');
  return path.join(lock, fs.readdirSync(lock)[0]);
}

test("a second taker is told the holder's pid", async () => {
  const dataDir = path.join(newFolder(), 'new');
  const { child } = await startHolder(dataDir);
  await expect(lockDataDir(dataDir)).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining(`(pid ${child.pid}) is using the data directory ${dataDir}`),
  });
});

test('releasing leaves nothing, and releasing twice does not harm the next holder', async () => {
  const dataDir = newFolder();
  const first = await lockDataDir(dataDir);
  first.release();
  expect(fs.readdirSync(dataDir)).toEqual([]);
  await expectTakeover(dataDir);
  first.release();
  expect(fs.existsSync(recordFile(dataDir))).toBe(true);
});

test("exactly one of several processes takes over a killed holder's lock", async () => {
  const [dataDir, script] = [newFolder(), holderScript()];
  (await startHolder(dataDir, script)).child.kill('SIGKILL');
  const takers = await Promise.all([1, 2, 3, 4].map(() => startHolder(dataDir, script)));
  const winners = takers.filter(({ child, line }) => line === String(child.pid));
  expect(winners).toHaveLength(1);
  expect(takers.filter(({ line }) => line.includes(`(pid ${winners[0].child.pid})`))).toHaveLength(3);
});

notOnWindows(NO_UNIX_TOOLS)("a zombie's lock is taken over", async () => {
  const dataDir = newFolder();
  // `sleep` becomes the holder's parent, and never reaps it.
  const { line } = await startProcess('sh', [
    '-c',
    '"$@" & exec sleep 60',
    'sh',
    process.execPath,
    holderScript(),
    dataDir,
  ]);
  process.kill(Number(line), 'SIGKILL');
  await expectTakeover(dataDir);
  expect(process.kill(Number(line), 0)).toBe(true);
});

async function expectTakeoverOnceChanged(change) {
  const dataDir = newFolder();
  await startHolder(dataDir);
  fs.writeFileSync(recordFile(dataDir), change(fs.readFileSync(recordFile(dataDir), 'utf8')));
  await expectTakeover(dataDir);
}

const knowingStarts = ON_WINDOWS && !askPowerShell(process.pid) ? notOnWindows('PowerShell does not answer') : test;

knowingStarts('a lock whose pid now belongs to another process is taken over', () =>
  expectTakeoverOnceChanged((text) => text.replace(/"started":"/, '$&earlier ')),
);

test('a lock that a power cut left empty is taken over', () => expectTakeoverOnceChanged(() => ''));

test('a copy of a directory in use is free', async () => {
  const [original, copy] = [newFolder(), newFolder()];
  await startHolder(original);
  fs.cpSync(original, copy, { recursive: true });
  await expectTakeover(copy);
});

test('a data directory that cannot be made is named', async () => {
  const file = path.join(newFolder(), 'file');
  fs.writeFileSync(file, '');
  await expect(lockDataDir(file)).rejects.toThrow(`Cannot use the data directory ${file}`);
});
