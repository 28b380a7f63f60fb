// What each process needs for a task, and for a batch that merely waits. All of them share this machine's cores,
// so the CPU seconds say more about a larger machine than the jobs a second do.
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { rounded, secondsOf, untilFinished } from '../../bench/measure.mjs';
import { METRICS, openJobsOf } from '../durability/chaos/recovery.mjs';
import { tempDir, until } from '../support/processes.mjs';
import { model, strictly } from '../support/requests.mjs';
import { startStack } from '../support/stack.mjs';
import { withTemporal } from '../support/temporal.mjs';
import { cpuSecondsOf, megabytesOf, sum } from './process-tree.mjs';

const BATCHES_AT_ONCE = 10;
/** Where polling settles for a job that runs for hours. */
const SLOW_POLLS = { PERILFLOW_POLL_MIN_MS: '15000', PERILFLOW_POLL_MAX_MS: '15000' };
/** Two of a batch's heartbeats, and one poll. */
const WINDOW_MS = 16_000;
/** V8 collects garbage some 8 s after a process has gone quiet. */
const SETTLE_MS = 10_000;

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));

class Meter {
  workers = [];
  #batches = 0;

  constructor(servers, stack) {
    Object.assign(this, { servers, stack });
  }

  async addWorker(env) {
    this.workers.push(await this.stack.start('worker', { ...METRICS, ...env }));
  }

  submit(jobs) {
    const each = { name: `${++this.#batches} {{n}}`, forEach: { n: [...Array(jobs).keys()] } };
    return this.stack.api.submit(strictly({ tasks: [model('model', each)] }));
  }

  /** Runs about so many tasks, and gives the number of jobs that the sandbox got. */
  async run(tasks) {
    await this.stack.sandbox.mark();
    const jobs = Math.ceil(tasks / BATCHES_AT_ONCE);
    const runBatch = async (client) => untilFinished(client, await this.submit(jobs));
    const runAll = (client) => Promise.all(Array.from({ length: BATCHES_AT_ONCE }, () => runBatch(client)));
    await withTemporal(runAll, this.servers.env.TEMPORAL_ADDRESS);
    const { length } = await this.stack.sandbox.jobs();
    if (length !== jobs * BATCHES_AT_ONCE) throw new Error(`${jobs * BATCHES_AT_ONCE} tasks made ${length} jobs`);
    return length;
  }

  /** Gives what `work` gives, how long it took, and for each kind of process its CPU time and its memory at the end. */
  async during(work) {
    const { api, sandbox } = this.stack.parts;
    const pids = {
      ...mapValues(this.servers.pids(), (pid) => [pid]),
      workers: this.workers.map(({ child }) => child.pid),
      API: [api.child.pid],
      sandbox: [sandbox.child.pid],
    };
    const read = (figureOf) => mapValues(pids, (ofOneKind) => sum(ofOneKind.map(figureOf)));
    const before = read(cpuSecondsOf);
    let result;
    const seconds = await secondsOf(async () => (result = await work()));
    const cpu = mapValues(read(cpuSecondsOf), (after, name) => after - before[name]);
    return { result, seconds, cpu, megabytes: mapValues(read(megabytesOf), (value) => Math.round(value)) };
  }
}

async function underLoad(meter, tasks) {
  // A new worker is slow until V8 has compiled its hot paths.
  await meter.run(tasks / 5);
  const { result: jobs, seconds, cpu, megabytes } = await meter.during(() => meter.run(tasks));
  return {
    jobsASecond: rounded(jobs / seconds, 1),
    cpu: mapValues(cpu, (used) => rounded((1000 * used) / jobs, 1)),
    megabytes,
  };
}

async function atRest(meter, windowMs) {
  await sleep(SETTLE_MS);
  const { seconds, cpu, megabytes } = await meter.during(() => sleep(windowMs));
  return { cores: mapValues(cpu, (used) => rounded(used / seconds, 3)), megabytes };
}

async function measure(servers, stack, { tasks, open }) {
  const meter = new Meter(servers, stack);
  const kept = async () => {
    const sizes = await servers.store.sizes();
    return {
      'database bytes': await servers.databaseBytes(),
      'store bytes': sum(sizes),
      'store objects': sizes.length,
    };
  };
  await meter.addWorker();
  const before = await kept();
  const one = await underLoad(meter, tasks);
  await meter.addWorker();
  const two = await underLoad(meter, tasks);
  const { jobs } = await stack.sandbox.stats();
  const aTask = mapValues(await kept(), (after, name) => rounded((after - before[name]) / jobs, 1));

  await Promise.all(meter.workers.splice(0).map((worker) => worker.stop()));
  await meter.addWorker(SLOW_POLLS);
  const empty = await atRest(meter, WINDOW_MS / 2);
  await stack.sandbox.fault({ on: 'job', hold: 'RUNNING' });
  for (let batch = 0; batch < open; batch++) await meter.submit(1);
  const waitsForAll = async () => (await openJobsOf(meter.workers[0])) === open;
  await until(waitsForAll, Boolean, { timeoutMs: 600_000 });
  const waiting = await atRest(meter, WINDOW_MS);

  return {
    totals: {
      'jobs a second, 1 worker': one.jobsASecond,
      'jobs a second, 2 workers': two.jobsASecond,
      'kept for a task': aTask,
    },
    byProcess: {
      'CPU s for 1,000 tasks, 1 worker': one.cpu,
      'CPU s for 1,000 tasks, 2 workers': two.cpu,
      'cores, nothing open': empty.cores,
      [`cores, ${open} batches waiting`]: waiting.cores,
      'MB under load, 1 worker': one.megabytes,
      'MB under load, 2 workers': two.megabytes,
      'MB, nothing open': empty.megabytes,
      [`MB, ${open} batches waiting`]: waiting.megabytes,
    },
  };
}

/** Runs `tasks` jobs that take no time with one worker and then with two, and then keeps `open` batches waiting. */
export async function sizeOn(startServers, sizes) {
  const dataDir = tempDir();
  let servers, stack;
  try {
    servers = await startServers(dataDir);
    stack = await startStack({ parts: ['api'], env: { ...servers.env, PERILFLOW_LOG_LEVEL: 'warn' } });
    await stack.sandbox.set({ strict: true });
    return await measure(servers, stack, sizes);
  } finally {
    await stack?.stop();
    await servers?.stop();
    rmSync(dataDir, { recursive: true, force: true });
  }
}
