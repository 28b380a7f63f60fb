// Installs the package into an empty folder, and uses it as a new user would. It installs from `npm pack`, or from
// what its argument names, such as git+file:///path/to/clone.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, describe, it } from 'node:test';
import { ROOT, startPart, tempDir } from '../support/processes.mjs';

const folder = tempDir();
const run = (command, args, cwd = folder) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

const PROGRAM = `
import { PerilflowClient, type BatchRequest } from 'perilflow';
const client = new PerilflowClient({ url: 'URL' });
const requestBody = { portfolioName: 'From the client' };
const request: BatchRequest = { tasks: [{ label: 'p', operationUri: '/platform/riskdata/v1/exposures/1/portfolios', requestBody }] };
// @ts-expect-error A task needs its label.
export const wrong: BatchRequest = { tasks: [{ operationUri: '/', requestBody }] };
for await (const job of client.watch((await client.submit(request)).jobId, { intervalMs: 50 })) console.log(job.status);
`;

describe('the installed package', () => {
  let service;
  before(async () => {
    const source =
      process.argv[2] ?? path.join(folder, run('npm', ['pack', '--silent', '--pack-destination', folder], ROOT).trim());
    writeFileSync(path.join(folder, 'package.json'), '{"private": true}');
    run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error', source]);
    const main = path.join(folder, 'node_modules/.bin/perilflow');
    service = await startPart('serve', {}, { args: ['--demo'], cwd: folder, main });
  });
  after(async () => {
    await service?.stop();
    rmSync(folder, { recursive: true, force: true });
  });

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
    run(path.join(ROOT, 'node_modules/.bin/tsc'), ['--strict', '--module', 'node20', 'program.mts']);
    assert.match(run(process.execPath, ['program.mjs']), /FINISHED\n$/);
  });
});
