// The seed fixes the batches, the victims, the operator's acts, the pauses and the platform's faults. Where a kill lands is up to timing.
import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { JOBS, WORKFLOWS } from '../../support/http.mjs';
import { countOf } from '../../support/made.mjs';
import { until } from '../../support/processes.mjs';
import { sampleFile } from '../../support/requests.mjs';
import { withTemporal } from '../../support/temporal.mjs';
import { checkCap } from './cap.mjs';
import { familyOf, findProblems } from './check.mjs';
import { startCluster } from './cluster.mjs';
import { startOneMachine } from './one-machine.mjs';
import { ACTS, Operator } from './operator.mjs';
import { batchOf, cycleOf, KINDS } from './workload.mjs';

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
  const route = batch.shape ? '/v1/cycles' : batch.request.operations ? WORKFLOWS : JOBS;
  for (batch.answers = []; batch.answers.length < 2 && !signal.aborted; await sleep(200)) {
    batch.sent = (batch.sent ?? 0) + 1;
    const headers = { 'x-rms-requestid': `chaos ${batch.name}` };
    const { status = 503, body, text } = await api.send('POST', route, batch.request, headers).catch(() => ({}));
    if (status < 300) batch.answers.push((batch.id = body.jobId ?? String(body.id)));
    else if (status !== 503) return void (batch.refusal = `was answered ${status} ${text}`);
  }
}

/** Without the workflow that holds the cap, which is meant to run for ever. */
function countWorkflows(address, status) {
  const query = `ExecutionStatus = '${status}' AND WorkflowType != 'keepSlots'`;
  return withTemporal(async ({ workflow }) => (await workflow.count(query)).count, address);
}

/** Of the last batch of the cycle's family, which holds all its tasks. */
async function figuresOfCycle(cycle, api) {
  const { tasks } = await api.job(familyOf(cycle).at(-1));
  const jobs = tasks.filter(({ platformJobId }) => platformJobId).length;
  return { tasks: tasks.length, jobs, retries: cycle.retries.length };
}

async function disturb(cluster, { seed, batches: wanted, kills, cycleScale, cap, settleMs, say }, signal) {
  const { api, sandbox, parts } = cluster;
  const { below, rounds } = randomFrom(seed);
  const [nextKind, nextVictim, nextAct] = [rounds(Object.keys(KINDS)), rounds(Object.keys(parts)), rounds(ACTS)];
  const upload = (name) => api.upload(name, sampleFile(name));
  const files = { accountsFile: await upload('accounts.csv'), locationsFile: await upload('locations.csv') };
  const batches = [];
  const submits = [];
  // It has numbers of its own, since how many it draws depends on timing.
  const operator = new Operator(cluster, batches, randomFrom(seed + 2).below);
  const cycle = cycleScale === undefined ? undefined : await cycleOf(cycleScale, api);
  const release = (upTo) => {
    while (batches.length < upTo) {
      // The cycle takes longest, so it is the first.
      const next = cycle && batches.length === 0 ? cycle : batchOf(nextKind(), batches.length + 1, files);
      const batch = Object.assign(next, { retries: [] });
      batches.push(batch);
      submits.push(submit(batch, api, signal));
    }
  };

  const began = Date.now();
  const killed = [];
  for (let kill = 1; kill <= kills; kill++) {
    const victim = nextVictim();
    const [kind] = victim.split(' ');
    release(Math.ceil((wanted * (kill - 0.5)) / kills));
    // An API dies while it takes those requests, and the others while the work runs.
    await sleep(kind === 'api' ? below(60) : 200 + below(1000));
    await parts[victim].kill();
    killed.push({
      victim: kind,
      open: (await operator.openIds()).length + batches.filter(({ id }) => !id).length,
    });
    say(`Kill ${kill}: ${victim}, with ${killed.at(-1).open} batches open`);
    await sleep(below(1000));
    if (victim === 'temporal') await operator.backUpNowAndThen();
    await parts[victim].start();
    release(Math.ceil((wanted * kill) / kills));
    for (const act of [nextAct(), nextAct()]) {
      await sleep(below(700));
      await operator.perform(act);
      await operator.keepCycleGoing();
    }
  }
  release(wanted);
  await Promise.race([Promise.all(submits), sleep(settleMs, undefined, { ref: false })]);
  const unaccepted = batches
    .filter(({ answers }) => answers.length < 2)
    .map(({ name, refusal = 'was not accepted in time' }) => `Batch "${name}" ${refusal}`);
  // What has not ended in time is for the check to report.
  await operator.bringAllToTheirEnd(settleMs);
  const seconds = Math.round((Date.now() - began) / 1000);

  await sandbox.clearFaults();
  const { address } = parts.temporal;
  const running = () => countWorkflows(address, 'Running');
  const stuck = await until(running, (left) => left === 0, { timeoutMs: 40_000, intervalMs: 200 }).catch(running);
  const accepted = batches.filter(({ id }) => id);
  const { problems, tasksInDoubt } = await findProblems(accepted, operator.stops, cluster);
  if (stuck > 0) problems.push(`${stuck} workflows are still running`);
  const sum = (count) => batches.reduce((total, batch) => total + count(batch), 0);
  const jobs = await sandbox.jobs();
  const ofCycle = cycle?.id && (await figuresOfCycle(cycle, api));
  const capped = cap ? await checkCap(cap, cluster) : { problems: [] };
  return {
    seed,
    seconds,
    problems: [...unaccepted, ...operator.problems, ...problems, ...capped.problems],
    batches: batches.length,
    retries: sum(({ retries }) => retries.length),
    meantToFail: sum(({ status }) => Number(status === 'FAILED')),
    ...(ofCycle && { cycle: ofCycle }),
    tasks: sum(({ tasks }) => (tasks ? Object.keys(tasks).length : (ofCycle?.tasks ?? 0))),
    tasksInDoubt,
    jobsNamedByUser: operator.jobsNamed,
    jobsOfACalmRun: sum(({ jobs: count }) => count ?? ofCycle?.jobs ?? 0),
    jobsCreated: jobs.length,
    jobsCancelled: jobs.filter(({ status }) => status === 'CANCELLED').length,
    ...(cap && { cap, mostOpenJobs: capped.mostOpen }),
    continuedAsNew: await countWorkflows(address, 'ContinuedAsNew'),
    kills: countOf(killed.map(({ victim }) => victim)),
    acts: countOf(operator.done),
    leastOpenAtAKill: Math.min(...killed.map((kill) => kill.open)),
  };
}

/**
 * Runs batches while their processes are killed in turn and an operator interferes, and then retries each to its end.
 * Gives figures, and `problems`: each job that was lost, repeated, started after a stop, or over the cap.
 *
 * With `cycleScale`, one of the batches is a cycle. With `cap`, at most so many model jobs may be open, and as many others.
 * `startServers` starts Temporal and the store, in the form that `startOneMachine` describes.
 */
export async function runChaos(given) {
  const options = { startServers: startOneMachine, apis: 1, settleMs: 120_000, say: () => undefined, ...given };
  const faults = randomFrom(options.seed + 1);
  const cluster = await startCluster({ ...options, nextSeed: () => faults.below(2 ** 30) });
  const over = new AbortController();
  let result;
  try {
    return (result = await disturb(cluster, options, over.signal));
  } finally {
    over.abort();
    const hasPassed = result?.problems.length === 0;
    if (!hasPassed) await cluster.store.copyTo?.(path.join(cluster.dataDir, 'store')).catch(options.say);
    await cluster.stop();
    if (hasPassed) rmSync(cluster.dataDir, { recursive: true, force: true });
    else {
      writeFileSync(path.join(cluster.dataDir, 'processes.log'), cluster.output());
      options.say(`The data and the logs are kept in ${cluster.dataDir}`);
    }
  }
}
