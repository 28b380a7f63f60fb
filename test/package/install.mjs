// Installs the package into an empty folder, and uses it as a new user would. It installs from `npm pack`, or from
// what its argument names, such as git+file:///path/to/clone. With --node FILE, once or more, those Nodes run it.
import assert from 'node:assert/strict';
import { execFileSync, execSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, describe, it } from 'node:test';
import { parseArgs } from 'node:util';
import { ROOT, startPart, tempDir } from '../support/processes.mjs';
import { ON_WINDOWS } from '../support/windows.mjs';

const { values, positionals } = parseArgs({
  options: { node: { type: 'string', multiple: true } },
  allowPositionals: true,
});
const nodes = (values.node ?? [process.execPath]).map((file) => path.resolve(file));
const folder = tempDir();
const REMOVAL = { recursive: true, force: true, maxRetries: 10 };
const run = (command, args, cwd = folder) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
// On Windows npm is a batch file, which only a shell runs.
const npm = (args, cwd = folder) =>
  ON_WINDOWS ? execSync(`npm "${args.join('" "')}"`, { cwd, encoding: 'utf8' }) : run('npm', args, cwd);

const PROGRAM = `
import { PerilflowClient, type BatchRequest } from 'perilflow';
const client = new PerilflowClient({ url: 'URL' });
const requestBody = { portfolioName: 'From the client' };
const request: BatchRequest = { tasks: [{ label: 'p', operationUri: '/platform/riskdata/v1/exposures/1/portfolios', requestBody }] };
// @ts-expect-error A task needs its label.
export const wrong: BatchRequest = { tasks: [{ operationUri: '/', requestBody }] };
for await (const job of client.watch((await client.submit(request)).jobId, { intervalMs: 50 })) console.log(job.status);
`;

function usePackage(node) {
  let service;
  before(async () => {
    const main = path.join(folder, 'node_modules', ON_WINDOWS ? 'perilflow/dist/cli/main.js' : '.bin/perilflow');
    rmSync(path.join(folder, '.perilflow'), REMOVAL);
    service = await startPart('serve', {}, { args: ['--demo'], cwd: folder, main, node });
  });
  after(() => service?.stop());

  it('finishes the batch of its demo', async () => {
    const jobs = await (await fetch(`${service.url}/platform/batch/v1/jobs`)).json();
    assert.deepEqual(
      jobs.map(({ status }) => status),
      ['FINISHED'],
    );
  });

  it('serves its pages, with all that they load', async () => {
    for (const page of ['/', '/docs']) {
      const assets = (await (await fetch(service.url + page)).text()).match(/\/assets\/[^"]+/g);
      assert.ok(assets.length >= 2);
      for (const asset of assets) assert.equal((await fetch(service.url + asset)).status, 200, asset);
    }
  });

  it('exports a client and the request types', () => {
    writeFileSync(path.join(folder, 'program.mts'), PROGRAM.replace('URL', service.url));
    run(process.execPath, [
      path.join(ROOT, 'node_modules/typescript/bin/tsc'),
      '--strict',
      '--module',
      'node20',
      'program.mts',
    ]);
    assert.match(run(node, ['program.mjs']), /FINISHED\n$/);
  });
}

describe('the installed package', () => {
  before(() => {
    const source =
      positionals[0] ?? path.join(folder, npm(['pack', '--silent', '--pack-destination', folder], ROOT).trim());
    writeFileSync(path.join(folder, 'package.json'), '{"private": true}');
    npm(['install', '--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error', source]);
  });
  after(() => rmSync(folder, REMOVAL));

  for (const node of nodes) describe(`on Node ${run(node, ['--version']).trim()}`, () => usePackage(node));
});
