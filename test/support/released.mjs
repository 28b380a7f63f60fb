// Builds a released commit, with today's node_modules, so that tests can run it.
import { execFileSync, spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { cleanEnv, ROOT, tempDir } from './processes.mjs';

export const RELEASES = { '0.1.0': '0b49d12' };

/** False in a shallow clone, or a copy without its history. */
export const hasCommit = (commit) => spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`]).status === 0;

/** Gives the path of its command. */
export function buildCommit(commit) {
  const folder = tempDir();
  execFileSync('git', ['archive', '--output', path.join(folder, 'source.tar'), commit]);
  execFileSync('tar', ['-xf', 'source.tar'], { cwd: folder });
  symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, 'node_modules'), 'junction');
  execFileSync(process.execPath, ['scripts/build.mjs'], { cwd: folder, env: cleanEnv(), stdio: 'pipe' });
  return path.join(folder, 'dist/cli/main.js');
}
