// The seed fixes the batches, the victims, the pauses and the platform's faults. Where a kill lands is up to timing.
import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { JOBS, WORKFLOWS } from '../../support/http.mjs';
import { built, until } from '../../support/processes.mjs';
import { sampleFile } from '../../support/requests.mjs';
import { storeIn } from '../../support/store.mjs';
import { withTemporal } from '../../support/temporal.mjs';
import { findProblems } from './check.mjs';
import { startCluster } from './cluster.mjs';
import { batchOf, KINDS } from './workload.mjs';

const { layout } = built('store/layout');

function randomFrom(seed) {
  let state = seed % 2 ** 32;
  const below = (limit) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  /** Every one of `items` once, in some order, and then again. */
  const rounds = (items) => {
    let left = [];
    return () => (left = left.length > 0 ? left : [...items]).splice(below(left.length), 1)[0];
  };
  return { below, rounds };
}

/** Sends a request until it has been accepted twice, as a caller would whose first reply was lost. */
async function submit(batch, api, signal) {
  const route = batch.request.operations ? WORKFLOWS : JOBS;
  for (batch.answers = []; batch.answers.length < 2 && !signal.aborted; await sleep(200)) {
    batch.sent = (batch.sent ?? 0) + 1;
    const headers = { 'x-rms-requestid': `chaos ${batch.name}` };
    const { status = 503, body, text } = await api.send('POST', route, batch.request, headers).catch(() => ({}));
    if (status < 300) batch.answers.push((batch.id = body.jobId ?? String(body.id)));
    else if (status !== 503) return void (batch.refusal = `was answered ${status} ${text}`);
  }
}

const countWorkflows = (address, status) =>
  withTemporal(async ({ workflow }) => (await workflow.count(`ExecutionStatus = '${status}'`)).count, address);

async function disturb(cluster, { seed, batches: wanted, kills, settleMs, say }, signal) {
  const { api, sandbox, parts } = cluster;
  const { below, rounds } = randomFrom(seed);
  const [nextKind, nextVictim] = [rounds(Object.keys(KINDS)), rounds(Object.keys(parts))];
  const upload = (name) => api.upload(name, sampleFile(name));
  const files = { accountsFile: await upload('accounts.csv'), locationsFile: await upload('locations.csv') };
  const store = storeIn(cluster.dataDir);
  const batches = [];
  const submits = [];
  const open = () => batches.filter(({ id, refusal }) => (id ? !store.has(layout.ending(id)) : !refusal)).length;
  const release = (upTo) => {
    while (batches.length < upTo) {
      const batch = batchOf(nextKind(), batches.length + 1, files);
      batches.push(batch);
      submits.push(submit(batch, api, signal));
    }
  };

  const began = Date.now();
  const killed = [];
  for (let kill = 1; kill <= kills; kill++) {
    const victim = nextVictim();
    release(Math.ceil((wanted * kill) / kills));
    // The API dies while it takes those requests, and the others while the work runs.
    await sleep(victim === 'api' ? below(60) : 200 + below(1000));
    await parts[victim].kill();
    killed.push({ victim: victim.split(' ')[0], open: open() });
    say(`Kill ${kill}: ${victim}, with ${open()} of ${batches.length} batches open`);
    await sleep(below(1000));
    await parts[victim].start();
  }
  release(wanted);
  // What has not ended in time is for the check to report.
  await until(open, (left) => left === 0, { timeoutMs: settleMs }).catch(() => undefined);
  const seconds = Math.round((Date.now() - began) / 1000);
  await Promise.race([Promise.all(submits), sleep(10_000, undefined, { ref: false })]);
  const unaccepted = batches
    .filter(({ answers }) => answers.length < 2)
    .map(({ name, refusal = 'was not accepted in time' }) => `Batch "${name}" ${refusal}`);

  await sandbox.clearFaults();
  const { address } = parts.temporal;
  const running = () => countWorkflows(address, 'Running');
  const stuck = await until(running, (left) => left === 0, { timeoutMs: 20_000, intervalMs: 200 }).catch(running);
  const accepted = batches.filter(({ id }) => id);
  const problems = [...unaccepted, ...(await findProblems(accepted, api, sandbox))];
  if (stuck > 0) problems.push(`${stuck} workflows are still running`);
  const sum = (count) => batches.reduce((total, batch) => total + count(batch), 0);
  return {
    seed,
    seconds,
    problems,
    batches: batches.length,
    meantToFail: sum(({ status }) => Number(status === 'FAILED')),
    requestsSent: sum(({ sent }) => sent),
    tasks: sum(({ tasks }) => Object.keys(tasks).length),
    jobsExpected: sum(({ jobs }) => jobs),
    jobsCreated: (await sandbox.stats()).jobs,
    continuedAsNew: await countWorkflows(address, 'ContinuedAsNew'),
    kills: killed.reduce((counts, { victim }) => ({ ...counts, [victim]: (counts[victim] ?? 0) + 1 }), {}),
    leastOpenAtAKill: Math.min(...killed.map((kill) => kill.open)),
  };
}

/** Runs batches while their processes are killed in turn. Gives figures, and `problems`: what differs from a calm run. */
export async function runChaos({ seed, batches, kills, settleMs = 90_000, say = () => undefined }) {
  const faults = randomFrom(seed + 1);
  const cluster = await startCluster(() => faults.below(2 ** 30));
  const over = new AbortController();
  let result;
  try {
    return (result = await disturb(cluster, { seed, batches, kills, settleMs, say }, over.signal));
  } finally {
    over.abort();
    await cluster.stop();
    if (result?.problems.length === 0) rmSync(cluster.dataDir, { recursive: true, force: true });
    else {
      writeFileSync(path.join(cluster.dataDir, 'processes.log'), cluster.output());
      say(`The data and the logs are kept in ${cluster.dataDir}`);
    }
  }
}
