import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { startSandbox } from '../../src/sandbox';
import { ROOT, tempDir, until } from '../support/processes.mjs';
import { hasCommit, RELEASES } from '../support/released.mjs';
import { BULK_EDIT, client, DEMO, GEOHAZ, geohaz, MODEL, model, RISK_DATA } from './harness';
import { platform } from './strict-requests';
import { IMPORT, staged } from './uploads';

const commit = RELEASES['0.1.0'];
const withHistory = hasCommit(commit) ? test : test.skip;
const files = { accountsFile: 'ACCNTNUM,POLICYNUM\nA,1', locationsFile: 'ACCNTNUM\nA' };

let url;
const api = client(() => url);

function releasedSandbox() {
  const folder = tempDir();
  execFileSync('git', ['archive', '--output', join(folder, 'source.tar'), commit, 'src/sandbox']);
  execFileSync('tar', ['-xf', 'source.tar'], { cwd: folder });
  const [entry, outfile] = [join(folder, 'src/sandbox/index.ts'), join(folder, 'sandbox.cjs')];
  buildSync({ entryPoints: [entry], bundle: true, platform: 'node', nodePaths: [join(ROOT, 'node_modules')], outfile });
  return createRequire(outfile)(outfile).startSandbox;
}

async function using(start, dataDir, use) {
  const sandbox = await start({ port: 0, dataDir, settings: { jobMs: 0, location: 'relative' } });
  url = sandbox.url;
  return use().finally(() => sandbox.close());
}

/** One job of each kind that the release had. */
async function submitAll(exposureName) {
  const set = await api.submit(`${RISK_DATA}/exposuresets`, { exposureSetName: exposureName });
  const requests = [
    [MODEL, model()],
    [GEOHAZ, geohaz('portfolios/1')],
    [BULK_EDIT, { treaties: [{ label: 't', treatyName: exposureName }] }],
    [`${set}/exposures`, { exposureName, serverId: 1 }],
    [IMPORT, await staged(api, 'MRI', `${DEMO}/portfolios/2`, files)],
    platform.group(['wind', 'quake']),
    platform.export('RDM_DATABRIDGE', ['wind'], { serverId: 1, rdmName: exposureName }),
    ['/platform/batch/v1/jobs', { tasks: [{ label: 'a', operationUri: MODEL, requestBody: model() }] }],
  ];
  const paths = [];
  for (const request of requests) paths.push(await api.submit(...request));
  return paths;
}

const jobsOnceEnded = () =>
  until(
    () => api.get('/sandbox/jobs'),
    (jobs) => jobs.every(({ endedAt }) => endedAt),
  );

withHistory(`opens what the sandbox of release 0.1.0 saved, and ends its jobs (needs commit ${commit})`, async () => {
  const dataDir = tempDir();
  const paths = await using(releasedSandbox(), dataDir, async () => {
    const ended = await submitAll('Ended');
    await jobsOnceEnded();
    await api.fault({ on: 'job', hold: 'RUNNING' });
    return [...ended, ...(await submitAll('Open'))];
  });

  await using(startSandbox, dataDir, async () => {
    await api.post('/sandbox/release');
    await jobsOnceEnded();
    for (const path of paths) expect(await api.get(path)).toMatchObject({ status: 'FINISHED' });
    const { edms, analyses } = await api.get('/sandbox/made');
    expect(edms.map(({ name }) => name)).toEqual(['DEMO_EDM', 'RENEWALS_2027', 'Ended', 'Open']);
    expect(analyses).toHaveLength(7);

    const reads = [
      ...['treaties', 'accounts', 'locations', 'policies', 'portfolios/2/metrics'].map((list) => `${DEMO}/${list}`),
      ...['exposures', 'analyses', 'dataservers/1/databases'].map((list) => `${RISK_DATA}/${list}`),
      ...analyses.flatMap(({ id }) => ['', '/regions', '/treaties'].map((end) => `${RISK_DATA}/analyses/${id}${end}`)),
    ];
    for (const path of reads) expect([path, (await api.send('GET', path)).status]).toEqual([path, 200]);
    await submitAll('New');
    expect((await jobsOnceEnded()).map(({ status }) => status)).toEqual(Array(24).fill('FINISHED'));
  });
});
