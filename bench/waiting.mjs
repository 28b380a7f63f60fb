// What jobs cost that are merely open: `perilflow serve` and its embedded Temporal, polling as it does on a tenant.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../test/support/processes.mjs';
import { model, strictly } from '../test/support/requests.mjs';
import { startStack } from '../test/support/stack.mjs';
import { median, rounded, secondsOf } from './measure.mjs';

const SHAPES = [
  { batches: 2, jobs: 500 },
  { batches: 100, jobs: 10 },
  { batches: 1000, jobs: 1 },
  { batches: 20, jobs: 500 },
];
const AS_ON_A_TENANT = {
  PERILFLOW_POLL_MIN_MS: '1000',
  PERILFLOW_POLL_MAX_MS: '15000',
  PERILFLOW_LIST_LAG_MS: '60000',
  TEMPORAL_ADDRESS: undefined,
};
/** By then polling has slowed to its longest interval, where it stays for a job that runs for hours. */
const SETTLE_MS = 60_000;
const WINDOW_MS = 60_000;
const READS = 15;
const TICKS_A_SECOND = 100;

/** User and system time, from Linux's /proc. */
function cpuSecondsOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
    .replace(/^.*\) /s, '')
    .split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_A_SECOND;
}

async function measure({ api, sandbox, parts, dataDir }, { batches, jobs }) {
  await sandbox.set({ strict: true });
  await sandbox.fault({ on: 'job', hold: 'RUNNING' });
  const openJobs = async () => Number(/^perilflow_open_jobs (\d+)/m.exec((await api.send('GET', '/metrics')).text)[1]);
  const ids = [];
  const submitting = await secondsOf(async () => {
    for (let batch = 0; batch < batches; batch++) {
      const forEach = { n: [...Array(jobs).keys()] };
      ids.push(await api.submit(strictly({ tasks: [model('m', { name: `${batch} {{n}}`, forEach })] })));
    }
    await until(openJobs, (open) => open === batches * jobs, { timeoutMs: 1_800_000, intervalMs: 1000 });
  });
  await sleep(SETTLE_MS);

  const pids = [parts.serve.child.pid, JSON.parse(readFileSync(path.join(dataDir, 'temporal.pid'), 'utf8')).server.pid];
  const before = pids.map(cpuSecondsOf);
  const seconds = await secondsOf(() => sleep(WINDOW_MS));
  const [service, temporal] = pids.map((pid, at) => (cpuSecondsOf(pid) - before[at]) / seconds);
  const reads = [];
  for (let read = 0; read < READS; read++, await sleep(1000)) {
    const check = ({ counts, notice }) => {
      if (counts.RUNNING !== jobs || notice) throw new Error(`A batch has ${JSON.stringify({ counts, notice })}`);
    };
    reads.push(await secondsOf(() => api.job(ids[read % batches]).then(check)));
  }
  return {
    'submitted in, s': Math.round(submitting),
    'service, cores': rounded(service, 3),
    'Temporal, cores': rounded(temporal, 3),
    together: rounded(service + temporal, 3),
    'median read, ms': Math.round(1000 * median(reads)),
    'slowest read, ms': Math.round(1000 * Math.max(...reads)),
  };
}

export async function waiting() {
  const rows = {};
  for (const shape of SHAPES) {
    const stack = await startStack({ env: AS_ON_A_TENANT });
    const name = `${shape.batches} batches of ${shape.jobs}`;
    rows[name] = await measure(stack, shape).finally(() => stack.parts.serve.stop().then(stack.stop));
    console.log(`${name}: ${JSON.stringify(rows[name])}`);
  }
  console.table(rows);
}
