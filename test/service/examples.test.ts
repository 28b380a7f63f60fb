import { readdirSync } from 'node:fs';
import { example, exampleFile, RISK_DATA, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

// `serve --demo` runs edit-and-model.json, and then offers all-operations.json.
const stack = useStack();
beforeEach(() => stack.sandbox.set({ strict: true }));

const PIPELINES = {
  'edit-and-model.json': ['DLM', 'DLM', 'GROUPING'],
  'export.json': ['DLM', 'DOWNLOAD_RDM'],
  'marginal-impact.json': ['DLM', 'MARGINAL_IMPACT', 'REPORT_GENERATION'],
  'all-operations.json': [
    ...['CONVERT_EVENT_RATE_LOSS', 'DLM', 'DLM', 'DOWNLOAD_RDM', 'GROUPING', 'MARGINAL_IMPACT', 'PATE'],
    ...['REPORT_GENERATION', 'REPORT_GENERATION'],
  ],
  'legacy-keywords.json': ['DLM', 'DLM', 'GROUPING'],
  'legacy-paths.json': ['DLM', 'DLM', 'GROUPING'],
};

describe.each(Object.entries(PIPELINES))('%s', (name, afterGeocoding) => {
  test.each([false, true])('makes each of its jobs once, and sends what it shows (fused: %s)', async (fused) => {
    const job = await stack.api.run(example(name, { fused }));
    expect(job).toMatchObject({ status: 'FINISHED', progress: 100, warnings: [], sandbox: true });

    const received = await stack.sandbox.jobs();
    const types = received.map(({ type }) => type);
    const opening = fused ? ['BATCH'] : [expect.stringMatching(/_EDIT$/), 'GEOHAZ'];
    expect([...types.splice(0, opening.length), ...types.sort()]).toEqual([...opening, ...afterGeocoding]);
    for (const { path } of received)
      expect(path).toMatch(name.startsWith('legacy') ? /^\/riskmodeler\// : /^\/platform\//);
    expect(JSON.stringify(received.slice(fused ? 1 : 0).map(({ path, body }) => [path, body]))).not.toContain('{{');
    for (const task of job.tasks) {
      const { path, body } = received.find(({ jobId }) => String(jobId) === task.platformJobId);
      expect((await stack.api.task(job.jobId, task.name)).request).toEqual({ method: 'POST', path, body });
    }
  });
});

const WITH_NAMES = { 'import-to-export.yaml': [], 'renewal.yaml': ['--strict', '--var', 'books=[FL, TX]'] };

test.each(Object.entries(WITH_NAMES))('%s finishes with no warning', async (name, options) => {
  const { stdout } = await stack.cli(['run', exampleFile(name), '--json', ...options]);
  expect(JSON.parse(stdout)).toMatchObject({ status: 'FINISHED', warnings: [] });
});

test('every example is run here, strictly', () => {
  // The cycle has tests of its own.
  const names = readdirSync(exampleFile('')).filter((name) => name !== 'data' && !name.startsWith('cycle'));
  expect(names.sort()).toEqual(Object.keys({ ...PIPELINES, ...WITH_NAMES }).sort());
  const isStrict = (name) => example(name).settings?.strict ?? WITH_NAMES[name]?.includes('--strict');
  expect(names.filter((name) => !isStrict(name))).toEqual([]);
});

test('each task works on the ids that the platform gave the tasks before it', async () => {
  const job = await stack.api.run(example('all-operations.json', { fused: false }));
  const output = (name) => taskNamed(job, name).output;
  const sent = async (name) => (await stack.api.task(job.jobId, name)).request;
  const analysis = (name) => `${RISK_DATA}/analyses/${output(name).analysisId}`;

  expect((await sent('quake')).body.resourceUri).toBe(
    `${RISK_DATA}/exposures/1/accounts/${output('load').accounts[0].id}`,
  );
  expect((await sent('group')).body.resourceUris).toEqual([analysis('quake'), analysis('wind')]);
  expect((await sent('lossReport')).body.resourceUri).toBe(analysis('convert'));
  expect((await sent('marginal')).body.marginalImpactAnalysisIds).toEqual([output('wind').analysisId]);
  for (const name of ['pate', 'marginal', 'convert']) expect(output(name).analysisId).toEqual(expect.any(Number));
  for (const name of ['report', 'lossReport', 'export'])
    expect((await fetch(output(name).downloadUrl)).status).toBe(200);
});

test("a legacy group gets the legacy API's analysis ids, not the Platform's", async () => {
  const job = await stack.api.run(example('legacy-keywords.json'));
  const models = ['quake', 'wind'].map((name) => taskNamed(job, name).output);
  expect((await stack.sandbox.jobs()).at(-1).body.analysisIds).toEqual(models.map(({ analysisId }) => analysisId));
  for (const { analysisId, analysisRiId } of models)
    expect([analysisId, analysisRiId]).toEqual([expect.any(Number), expect.any(Number)]);
  expect(models[0].analysisId).not.toBe(models[0].analysisRiId);
});
