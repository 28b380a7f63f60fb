// The requests that are hardest to plan: how their cost grows, and what the service does for others meanwhile.
import { setTimeout as sleep } from 'node:timers/promises';
import { HARD_REQUESTS } from '../test/support/hard-requests.mjs';
import { chainOf } from '../test/support/requests.mjs';
import { startStack } from '../test/support/stack.mjs';
import { median, rounded, secondsOf } from './measure.mjs';

const HEAP = { NODE_OPTIONS: '--max-old-space-size=512' };
const PROBE_EVERY_MS = 20;

/** Plans a request while it probes the service. The reply is parsed afterwards, so that no probe waits for that. */
async function planBeside({ url }, { format, text }) {
  let [reply, slowestMs] = [undefined, 0];
  const planning = secondsOf(async () => {
    const headers = { 'content-type': `application/${format}` };
    const response = await fetch(`${url}/v1/plans`, { method: 'POST', headers, body: text });
    reply = { status: response.status, bytes: await response.arrayBuffer() };
  });
  while (!reply) {
    slowestMs = Math.max(slowestMs, 1000 * (await secondsOf(async () => (await fetch(`${url}/healthz`)).text())));
    await Promise.race([sleep(PROBE_EVERY_MS), planning]);
  }
  const refusal = reply.status === 200 ? undefined : JSON.parse(Buffer.from(reply.bytes)).message;
  return { seconds: await planning, slowestMs, refusal };
}

export async function planning() {
  const stack = await startStack({ env: { PERILFLOW_LOG_LEVEL: 'warn', ...HEAP } });
  try {
    await stack.sandbox.set({ jobMs: 2000 });
    const beside = await stack.api.submit({ tasks: chainOf(40) });
    const rows = {};
    for (const [shape, make] of Object.entries(HARD_REQUESTS)) {
      const small = [];
      for (let round = 0; round < 3; round++) small.push((await planBeside(stack, make(500))).seconds);
      const { seconds, slowestMs, refusal } = await planBeside(stack, make(5000));
      if (refusal) console.log(`${shape}: ${refusal}`);
      rows[shape] = {
        '500 (s)': rounded(median(small)),
        '5,000 (s)': rounded(seconds),
        ratio: rounded(seconds / median(small), 1),
        answer: refusal ? 'refusal' : 'plan',
        'slowest /healthz (ms)': Math.round(slowestMs),
      };
    }
    console.table(rows);
    const { status, tasks } = await stack.api.ended(beside, { timeoutMs: 300_000 });
    const longest = Math.max(...tasks.map(({ startedAt, endedAt }) => Date.parse(endedAt) - Date.parse(startedAt)));
    console.log(`The chain of 2 s jobs beside them is ${status}, and its longest task took ${longest} ms.`);
  } finally {
    await stack.stop();
  }
}
