import fs from 'node:fs';
import path from 'node:path';
import { inspectProcess } from '../../src/cli/embedded/processes';
import { until } from '../support/processes.mjs';
import { newFolder, scriptFile, startProcess } from './support';

test.each([
  ['runs out of work', (child) => child.stdin.end()],
  ['is killed', (child) => child.kill('SIGKILL')],
])('a tied process writes to its log, and ends when its owner %s', async (_, end) => {
  const log = path.join(newFolder(), 'log');
  const script = scriptFile(`
    import { openSync } from 'node:fs';
    import { spawnTied } from './tied-process';
    const args = ['-e', 'console.error("running"); setTimeout(() => {}, 60_000)'];
    console.log(spawnTied(process.execPath, args, process.env, openSync(process.argv[2], 'a')).child.pid);
    process.stdin.resume();
  `);
  const { child, line } = await startProcess(process.execPath, [script, log]);
  await until(() => fs.readFileSync(log, 'utf8').includes('running'));
  expect(inspectProcess(Number(line))).toBeDefined();
  end(child);
  await until(() => !inspectProcess(Number(line)));
});
