// Whether a task of a large batch costs more than one of a small batch. Each run has a server and a worker of its own.
import { withOwnTemporal } from '../test/support/own-temporal.mjs';
import { built, until } from '../test/support/processes.mjs';
import { chainOf, model, strictly } from '../test/support/requests.mjs';
import { storeIn } from '../test/support/store.mjs';
import { withTemporal } from '../test/support/temporal.mjs';
import { mean, median, rounded, secondsOf, withStack } from './measure.mjs';

const SHAPES = { wide: (size) => Array.from({ length: size }, (_, n) => model(`m${n}`)), chain: chainOf };
const SAMPLE_MS = 2000;
/** The machine's speed drifts over the minutes of the large batch, so a small one runs on each side of it. */
const SIZES = [500, 5000, 500];

async function residentMegabytes({ parts }) {
  const metrics = await (await fetch(`${parts.worker.url}/metrics`)).text();
  return Number(/^process_resident_memory_bytes (\d+)/m.exec(metrics)[1]) / 2 ** 20;
}

/** From the server's own counts, since a history this large refers to payloads in the store. */
async function eventsOfEachRun({ workflowService }, batchId) {
  const events = [];
  let runId;
  do {
    const call = { namespace: 'default', execution: { workflowId: `batch-${batchId}`, runId } };
    events.push(Number((await workflowService.describeWorkflowExecution(call)).workflowExecutionInfo.historyLength));
    const { history } = await workflowService.getWorkflowExecutionHistory({ ...call, maximumPageSize: 1 });
    runId = history.events[0].workflowExecutionStartedEventAttributes.continuedExecutionRunId;
  } while (runId);
  return events;
}

async function measure(stack, client, tasks) {
  const [memory, reads] = [[], []];
  let id;
  // Someone is watching, as they would be.
  const watcher = setInterval(async () => {
    memory.push(await residentMegabytes(stack).catch(() => 0));
    if (id) await secondsOf(() => stack.api.job(id)).then((seconds) => reads.push(seconds), console.error);
  }, SAMPLE_MS);
  const run = async () => {
    id = await stack.api.submit(strictly({ tasks }));
    // Waiting through the API would add reads to the watcher's.
    const hasEnding = () => storeIn(stack.dataDir).has(built('store/layout').layout.ending(id));
    await until(hasEnding, Boolean, { timeoutMs: 3_600_000, intervalMs: 50 });
    const { status, details } = await stack.api.job(id);
    if (status !== 'FINISHED') throw new Error(details.summary);
  };
  const seconds = await secondsOf(run).finally(() => clearInterval(watcher));
  memory.push(await residentMegabytes(stack));
  const runs = await eventsOfEachRun(client, id);
  return {
    jobs: (await stack.sandbox.stats()).jobs,
    seconds: rounded(seconds, 1),
    'ms a task': rounded((1000 * seconds) / tasks.length, 1),
    'worker MB': Math.round(Math.max(...memory)),
    runs: runs.length,
    'most events': Math.max(...runs),
    'read open, ms': Math.round(1000 * median(reads)),
    'read ended, ms': Math.round(1000 * (await secondsOf(() => stack.api.job(id)))),
  };
}

export async function scale() {
  for (const [shape, tasksOf] of Object.entries(SHAPES)) {
    const rows = [];
    for (const size of SIZES) {
      const run = (stack) => withTemporal((client) => measure(stack, client, tasksOf(size)));
      rows.push(await withOwnTemporal(() => withStack({ PERILFLOW_METRICS_PORT: '0' }, run)));
    }
    const [before, large, after] = rows.map((row) => row['ms a task']);
    console.table(rows);
    console.log(`A task of the large ${shape} batch took ${rounded(large / mean([before, after]))} times as long.`);
  }
}
