import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { ROOT, tempDir } from '../support/processes.mjs';

const git = (cwd, ...args) => execFileSync('git', args, { cwd, encoding: 'utf8' });
const inRepository = existsSync(path.join(ROOT, '.git')) ? test : test.skip;

inRepository('a clone with core.autocrlf=true changes the line ends of no file (needs the history)', () => {
  const clone = tempDir();
  git(ROOT, 'clone', '--quiet', '--shared', '-c', 'core.autocrlf=true', '-c', 'core.longpaths=true', '.', clone);
  const files = [...git(clone, 'ls-files', '--eol').matchAll(/^i\/(\S*) +w\/(\S*).*\t(.*)/gm)];
  expect(files.map(([, , , name]) => name)).toContain('docker/temporal-schema.sh');
  expect(files.filter(([, stored, written]) => stored !== written).map(([line]) => line)).toEqual([]);
});
