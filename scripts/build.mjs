// Builds dist. With --if-stale, only when it was not built from the sources as they are now.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

process.chdir(path.dirname(import.meta.dirname));

const require = createRequire(import.meta.url);
const SOURCES = ['src', 'examples', 'scripts', 'tsconfig.json', 'package.json', 'package-lock.json'];
/** Set PERILFLOW_DIST to build into another folder while `dist` is in use. */
const DIST = process.env.PERILFLOW_DIST || 'dist';
const MAIN = `${DIST}/cli/main.js`;
const BUNDLE = `${DIST}/workflow-bundle.js`;
/** Written last, so that a build cut short counts as stale. */
const STAMP = `${DIST}/.built-from`;

function filesIn(entry) {
  const stats = fs.statSync(entry, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats ? [entry] : [];
  return fs.readdirSync(entry).flatMap((name) => filesIn(`${entry}/${name}`));
}

/** Hashes the sources' contents, because file times are unreliable after a checkout or a copy. */
function fingerprint() {
  const hash = createHash('sha256');
  for (const file of SOURCES.flatMap(filesIn).sort()) hash.update(`\0${file}\0`).update(fs.readFileSync(file));
  return `v1 ${hash.digest('hex')}\n`;
}

function fail(step) {
  console.error(`The build failed while ${step}.`);
  process.exit(1);
}

function run(step, ...command) {
  // Standard output stays free for `npm pack`, which prints the archive's name there.
  if (spawnSync(process.execPath, command, { stdio: ['ignore', 2, 2] }).status !== 0) fail(step);
}

/** Done here so that no worker has to run webpack as it starts. */
async function bundleWorkflows() {
  const log = [];
  try {
    const { bundleWorkflowCode, DefaultLogger } = require('@temporalio/worker');
    const { code } = await bundleWorkflowCode({
      workflowsPath: path.resolve(DIST, 'workflows/index.js'),
      preloadModules: [path.resolve(DIST, 'workflows/no-stacks.js')],
      logger: new DefaultLogger('INFO', ({ message }) => log.push(message)),
    });
    fs.writeFileSync(BUNDLE, code);
  } catch (error) {
    for (const line of log) console.error(line);
    require(path.resolve(DIST, 'cli/user-error.js')).reportFailure(error);
    fail('bundling the workflows');
  }
}

const sources = fingerprint();
const isFresh = [MAIN, BUNDLE, STAMP].every(fs.existsSync) && fs.readFileSync(STAMP, 'utf8') === sources;

if (!isFresh || !process.argv.includes('--if-stale')) {
  console.error('Building Perilflow.');
  fs.rmSync(DIST, { recursive: true, force: true, maxRetries: 5 });
  // Types are checked by `npm run typecheck`, which keeps the first start quick.
  run('compiling', require.resolve('typescript/bin/tsc'), '--outDir', DIST, '--noCheck');
  await bundleWorkflows();
  fs.chmodSync(MAIN, 0o755);
  run('building the status page', 'scripts/build-web.mjs', DIST);
  fs.writeFileSync(STAMP, sources);
}
