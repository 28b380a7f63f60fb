// What Perilflow adds to Temporal's own cost, with jobs that take no time and no pause between polls.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { chainOf, strictly } from '../test/support/requests.mjs';
import { withTemporal } from '../test/support/temporal.mjs';
import { median, rounded, secondsOf, untilFinished, withStack } from './measure.mjs';

const ROUNDS = 3;
const CASES = { 'a chain of 50': { batches: 1, length: 50 }, '100 batches of 5 at once': { batches: 100, length: 5 } };
const NO_POLLING_WAITS = { PERILFLOW_POLL_MIN_MS: '1', PERILFLOW_POLL_MAX_MS: '1' };

async function compare(client, stack) {
  const runners = {
    bare: (length) =>
      client.workflow.execute('bareChain', { taskQueue: 'bare', workflowId: randomUUID(), args: [length] }),
    ours: async (length) => untilFinished(client, await stack.api.submit(strictly({ tasks: chainOf(length) }))),
  };
  const rows = {};
  for (const run of Object.values(runners)) await run(20);
  for (const [name, { batches, length }] of Object.entries(CASES)) {
    const seconds = { bare: [], ours: [] };
    // In turns, so that whatever else the machine does falls on both.
    for (let round = 0; round < ROUNDS; round++) {
      for (const [who, run] of Object.entries(runners)) {
        seconds[who].push(await secondsOf(() => Promise.all(Array.from({ length: batches }, () => run(length)))));
      }
    }
    const [bare, ours] = [median(seconds.bare), median(seconds.ours)];
    rows[name] = { 'bare workflow, s': rounded(bare), 'Perilflow, s': rounded(ours), ratio: rounded(ours / bare) };
  }
  console.table(rows);
}

export async function overhead(address) {
  const bareWorker = spawn(process.execPath, ['bench/baselines/bare-worker.mjs', address, 'bare'], {
    stdio: 'inherit',
  });
  try {
    await withStack(NO_POLLING_WAITS, (stack) => withTemporal((client) => compare(client, stack)));
  } finally {
    bareWorker.kill('SIGKILL');
  }
}
