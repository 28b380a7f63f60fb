// What a large download adds to a worker's memory, by Linux's /proc.
import { readFileSync, writeFileSync } from 'node:fs';
import { exporting, factsOf, ofSize, pathOf } from '../test/downloads/support.mjs';
import { taskNamed } from '../test/support/requests.mjs';
import { rounded, secondsOf, withStack } from './measure.mjs';

const BYTES = 2 * 2 ** 30;
const MOST_ADDED_MB = 100;
const WARM_UPS = 3;

const megabytesOf = ({ child }, field) =>
  (Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) * 1024) / 1e6;

/** The kernel keeps the peak, so none is missed between samples. */
async function measure(part, work) {
  writeFileSync(`/proc/${part.child.pid}/clear_refs`, '5');
  const before = megabytesOf(part, 'VmRSS');
  const seconds = await secondsOf(work);
  const peak = megabytesOf(part, 'VmHWM');
  const [from, to, added] = [before, peak, peak - before].map(Math.round);
  return { seconds: rounded(seconds, 1), 'before, MB': from, 'peak, MB': to, 'added, MB': added };
}

export const download = () =>
  withStack({}, async (stack) => {
    const { api, sandbox, parts } = stack;
    const run = async () => {
      const job = await api.run(exporting(), { timeoutMs: 1_800_000 });
      if (job.status !== 'FINISHED') throw new Error(JSON.stringify(job.error));
      return job;
    };
    // A worker's first batches load code, which is not the download's cost.
    for (let count = 0; count < WARM_UPS; count++) await run();
    await sandbox.fault(ofSize(BYTES));
    let job, served;
    const worker = await measure(parts.worker, async () => (job = await run()));
    const serving = await measure(parts.api, async () => (served = await factsOf(stack.url + pathOf(job.jobId))));
    if (served.bytes !== BYTES || served.sha256 !== taskNamed(job, 'rdm').output.download.sha256) {
      throw new Error('The file that was served is not the one that was stored.');
    }
    console.table({ 'worker: fetch, store and check': worker, 'API: serve': serving });
    if (worker['added, MB'] >= MOST_ADDED_MB) process.exitCode = 1;
  });
