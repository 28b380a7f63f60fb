import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { killableTemporal } from '../../support/own-temporal.mjs';
import { tempDir, until } from '../../support/processes.mjs';
import { model } from '../../support/requests.mjs';
import { startStack } from '../../support/stack.mjs';

const WAITS = 20;
export const METRICS = { PERILFLOW_METRICS_PORT: '0' };

export async function openJobsOf(worker) {
  const metrics = await (await fetch(`${worker.url}/metrics`)).text();
  return Number(/^perilflow_open_jobs (\d+)/m.exec(metrics)[1]);
}

/** Gives a worker jobs to wait for, starts a second one, and stops the first. Resolves once the second has them all. */
export async function handOver(stack, first, signal, waits, pauseMs = 0) {
  await stack.sandbox.fault({ on: 'job', hold: 'RUNNING' });
  const runs = Array.from({ length: waits }, (_, at) => at);
  const id = await stack.api.submit({ tasks: [model('model', { name: '{{run}} run', forEach: { run: runs } })] });
  const hasAll = (worker) => until(async () => (await openJobsOf(worker)) === waits);
  await hasAll(first);
  const second = await stack.start('worker', METRICS);
  await sleep(pauseMs);
  const began = Date.now();
  const exited = first.stop(signal);
  await hasAll(second);
  return { id, second, ms: Date.now() - began, exit: await exited };
}

/** The milliseconds from the signal to one worker until another waits for all its jobs. */
export async function timeRecovery(rounds) {
  const dataDir = tempDir();
  const temporal = await killableTemporal({ dataDir });
  const stack = await startStack({ env: { TEMPORAL_ADDRESS: temporal.address }, parts: ['api'] });
  const times = { SIGKILL: [], SIGTERM: [] };
  try {
    let worker = await stack.start('worker', METRICS);
    for (let round = 0; round < rounds; round++) {
      for (const signal of Object.keys(times)) {
        // The pause moves the signal about between two heartbeats.
        const { id, second, ms } = await handOver(stack, worker, signal, WAITS, (4000 * round) / rounds);
        times[signal].push(ms);
        worker = second;
        await stack.reset();
        await stack.api.ended(id);
      }
    }
    return times;
  } finally {
    await Promise.all([stack.stop(), temporal.kill()]);
    rmSync(dataDir, { recursive: true, force: true });
  }
}
