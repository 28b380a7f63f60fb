// A quarter's cycle on a tenant with few slots, run by Perilflow and, stage by stage, by the public Python client.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { realShape } from '../test/cycle/real-shape.mjs';
import { miscounts, mostOpenAtOnce, uploadCycle } from '../test/support/made.mjs';
import { cleanEnv } from '../test/support/processes.mjs';
import { startStack } from '../test/support/stack.mjs';
import { withTemporal } from '../test/support/temporal.mjs';
import { rounded, untilFinished, withStack } from './measure.mjs';

const PYTHON = '.venv/bin/python';
const PREFIX = 'Q1_27';
const SHAPE = realShape({ prefix: PREFIX });
const SLOTS = 10;
/** How many times faster than on a tenant jobs run and both sides poll. Neither side's own work gets faster. */
const SPEED = 20;
const scaled = (seconds) => Math.round((seconds * 1000) / SPEED);

const SERVICE = {
  PERILFLOW_MAX_MODEL_JOBS: String(SLOTS),
  PERILFLOW_MAX_OTHER_JOBS: String(SLOTS),
  // The defaults for a tenant.
  PERILFLOW_POLL_MIN_MS: String(scaled(1)),
  PERILFLOW_POLL_MAX_MS: String(scaled(15)),
  PERILFLOW_LIST_LAG_MS: String(scaled(60)),
};

/** The run times that have been recorded on tenants, but for those of HD models, which are an estimate. */
function jobRules({ portfolios, analyses }) {
  let seed = 20_270_101;
  const minutes = (least, most) =>
    scaled(60 * (least + ((seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647) * (most - least)));
  const seconds = { CREATE_EDM: 120, EDM_DATA_UPGRADE: 20, DLM: 180, GROUPING: 40, DOWNLOAD_RDM: 80 };
  return [
    ...portfolios
      .filter(({ from }) => !from)
      .flatMap(({ name }) => [
        { type: 'MRI_IMPORT', portfolio: name, ms: minutes(2, 8) },
        { type: 'GEOHAZ', portfolio: name, ms: minutes(3, 9) },
      ]),
    ...analyses
      .filter(({ eventRateScheme }) => !eventRateScheme)
      .map(({ name }) => ({ type: 'HD', body: `"${name}"`, ms: minutes(15, 40) })),
    ...Object.entries(seconds).map(([type, time]) => ({ type, ms: scaled(time) })),
  ].map((rule) => ({ on: 'job', ...rule }));
}

const byPerilflow = ({ api }) =>
  withTemporal(async (client) => {
    await client.connection.ensureConnected();
    const beganAt = Date.now();
    const cycle = await uploadCycle(api, SHAPE);
    const { status, text, body } = await api.send('POST', '/v1/cycles?strict=true', cycle);
    assert.equal(status, 201, text);
    await untilFinished(client, body.jobId);
    return { beganAt, endedAt: Date.now() };
  });

/** The script times itself, so that Python's start does not count against it. */
async function byPeer({ dataDir, env }, signal) {
  for (const [name, text] of Object.entries({ ...SHAPE.files, 'cycle.json': JSON.stringify(SHAPE.cycle) }))
    writeFileSync(path.join(dataDir, name), text);
  const { stdout } = await promisify(execFile)(
    PYTHON,
    ['bench/baselines/cycle_by_stage.py', path.join(dataDir, 'cycle.json'), SPEED],
    { env: cleanEnv({ ...env, RISK_MODELER_RESOURCE_GROUP_ID: 'default' }), signal },
  );
  return JSON.parse(stdout);
}

const isModel = ({ type }) => type === 'DLM' || type === 'HD';

async function measure(stack, run) {
  const { sandbox } = stack;
  // The Python client cannot group a group of several regions if the platform gives those in words.
  await sandbox.set({ strict: true, regionNames: 'none', modelSlots: SLOTS, otherSlots: SLOTS });
  await sandbox.fault(...jobRules(SHAPE.cycle));
  const { beganAt, endedAt } = await run(stack);
  const [jobs, { statusCalls }] = [await sandbox.jobs(), await sandbox.stats()];
  assert.deepEqual(await miscounts(sandbox, SHAPE, PREFIX), []);
  return {
    ms: endedAt - beganAt,
    work: jobs.map((job) => `${job.type} ${job.status} after ${job.endedAt - job.startedAt} ms`).sort(),
    row: {
      seconds: rounded((endedAt - beganAt) / 1000, 1),
      jobs: jobs.length,
      'most models open': mostOpenAtOnce(jobs.filter(isModel)),
      'most others open': mostOpenAtOnce(jobs.filter((job) => !isModel(job))),
      'status calls a job': rounded(statusCalls / jobs.length),
    },
  };
}

export async function cycle() {
  if (!existsSync(PYTHON)) throw new Error('This needs irp-integration, which "bash test/interop/run.sh" installs.');
  const [peerStack, stop] = [await startStack({ parts: [] }), new AbortController()];
  try {
    // Both mostly wait, so they run side by side, each on a sandbox of its own.
    const [ours, theirs] = await withStack(SERVICE, (stack) =>
      Promise.all([measure(stack, byPerilflow), measure(peerStack, (own) => byPeer(own, stop.signal))]),
    );
    assert.deepEqual(ours.work, theirs.work, 'The two sides did not run the same jobs');
    console.table({ Perilflow: ours.row, 'irp-integration': theirs.row });
    console.log(`At ${SPEED} times a tenant's speed, Perilflow took ${rounded(ours.ms / theirs.ms, 3)} of the time.`);
  } finally {
    stop.abort();
    await peerStack.stop();
  }
}
