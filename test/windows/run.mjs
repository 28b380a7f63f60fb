// Runs what Wine can of Perilflow on Windows: see docs/windows.md. Usage: node test/windows/run.mjs [FOLDER]
// A folder that is named is kept, which makes the next run quicker.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, describe, it } from 'node:test';
import { startSharedTemporal } from '../support/own-temporal.mjs';
import { tempDir, until } from '../support/processes.mjs';
import { onDriveZ, setUpWine } from './wine.mjs';

const [, , keptFolder] = process.argv;
const folder = path.resolve(keptFolder ?? tempDir());
const wine = setUpWine(folder);
const PATIENCE = { timeoutMs: 600_000 };
const JEST_FILES = [
  'store/',
  'cli/',
  'mri/command',
  'sandbox/restart',
  'sandbox/s3',
  'api/planners',
  ...['data-lock', 'ports', 'tied', 'windows'].map((name) => `embedded/${name}`),
];

async function succeeds(command) {
  assert.equal(await command.exited, 0, command.output());
  return command.output();
}

function printed(command, pattern) {
  return until(
    () => pattern.exec(command.output()) ?? assert.equal(command.child.exitCode, null, command.output()),
    Boolean,
    PATIENCE,
  );
}

const isServing = (url) => fetch(`${url}/healthz`).then(Boolean, () => false);

describe('under Wine', () => {
  let removeTemporal;
  before(async () => {
    wine.install();
    removeTemporal = await startSharedTemporal();
  });
  after(async () => {
    await wine.stop();
    await removeTemporal?.();
    if (!keptFolder) fs.rmSync(folder, { recursive: true, force: true });
  });

  it('npm start builds, reads perilflow.env, finishes its demo, serves the client, and ends on Ctrl-C', async (t) => {
    const dataDir = fs.mkdtempSync(path.join(wine.checkout, '../new données '));
    const settings = path.join(wine.checkout, 'perilflow.env');
    const lines = [
      `PERILFLOW_DATA_DIR=${onDriveZ(dataDir)}`,
      'PERILFLOW_PORT=0',
      `TEMPORAL_ADDRESS=${process.env.TEST_TEMPORAL_ADDRESS}`,
    ];
    fs.writeFileSync(settings, `\ufeff${lines.join('\r\n')}\r\n`, 'utf16le');
    t.after(() => fs.rmSync(settings));

    const demo = wine.npm(['start']);
    const [, url] = await printed(demo, /FINISHED[^]*Status page and API +(\S+)[^]*curl\.exe /);
    assert.ok(demo.output().includes(`Read settings from ${onDriveZ(settings)}.`), demo.output());
    assert.equal(fs.readdirSync(path.join(dataDir, 'store/summaries')).length, 1);
    assert.equal((await fetch(`${url}/assets/page.js`)).status, 200);

    const env = { PERILFLOW_URL: url };
    assert.match(await succeeds(wine.perilflow(['plan', 'examples\\renewal.yaml'], { env })), /geocode/);
    assert.match(await succeeds(wine.perilflow(['run', 'examples\\import-to-export.yaml'], { env })), /FINISHED/);

    // Wine makes a Ctrl-C of it. Only an orderly end removes the lock.
    process.kill(-demo.child.pid, 'SIGINT');
    await until(async () => !(await isServing(url)));
    await until(() => !fs.existsSync(path.join(dataDir, 'sandbox/serve.lock')));
  });

  it('perilflow check reads exposure files', async () => {
    const files = ['accounts', 'locations'].map((name) => onDriveZ(`${wine.checkout}/examples/data/${name}.csv`));
    assert.match(await succeeds(wine.perilflow(['check', ...files])), /20 locations/);
  });

  it('npm test passes the files on the store, locks, processes, the command line and the sandbox', async (t) => {
    const output = await succeeds(wine.npm(['test', '--', '--runInBand', ...JEST_FILES.map((file) => `test/${file}`)]));
    // Wine's cmd.exe may lose an exit code.
    const [totals] = /^Tests: +(\d+ skipped, )?\d+ passed.*/m.exec(output) ?? assert.fail(output);
    t.diagnostic(totals);
  });

  it('the scripts that hold a pattern pass it on through cmd.exe', async () => {
    assert.match(await succeeds(wine.npm(['run', 'test:slow', '--', '--listTests'])), /upgrade\.slow\.ts/);
    assert.match(await succeeds(wine.npm(['run', 'test:browser', '--', '--listTests'])), /page\.browser\.ts/);
  });
});
