// Makes a clone ready to run. It runs before anything is installed, and perhaps on an old Node, so it keeps to
// built-in modules and plain syntax.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(path.dirname(path.dirname(fileURLToPath(import.meta.url))));

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));

function fail(message) {
  console.error(message);
  process.exit(1);
}

function checkNode() {
  const oldest = readJson('package.json').engines.node.replace('>=', '');
  if (process.versions.node.localeCompare(oldest, 'en', { numeric: true }) < 0) {
    fail(`Perilflow needs Node.js ${oldest} or later, and this is ${process.versions.node}. See https://nodejs.org.`);
  }
}

/** Compares the lockfile with the record that npm itself keeps of what it has installed. */
function isInstalled() {
  let installed;
  try {
    installed = readJson('node_modules/.package-lock.json').packages;
  } catch {
    return false;
  }
  return Object.entries(readJson('package-lock.json').packages).every(([folder, wanted]) => {
    const found = installed[folder];
    // Optional packages are mostly binaries for other systems.
    if (!found) return folder === '' || wanted.optional;
    return found.version === wanted.version && found.integrity === wanted.integrity && existsSync(folder);
  });
}

function install() {
  console.error('Installing the dependencies.');
  // No dependency needs its install script, and our own `prepare` would build twice.
  const flags = '--include=dev --include=optional --ignore-scripts --no-audit --no-fund --loglevel=error';
  // Through a shell, because npm is a batch file on Windows.
  const { status } = spawnSync(`npm ci ${flags}`, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) fail('The dependencies could not be installed: see the output of `npm ci` above.');
}

checkNode();
if (!isInstalled()) install();
const build = spawnSync(process.execPath, ['scripts/build.mjs', '--if-stale'], { stdio: ['ignore', 2, 2] });
if (build.status !== 0) process.exit(1);
