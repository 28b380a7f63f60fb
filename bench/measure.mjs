import { startStack } from '../test/support/stack.mjs';

export const rounded = (value, digits = 2) => Number(value.toFixed(digits));
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

export async function secondsOf(work) {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1000;
}

/** A strict sandbox, an API and a worker, each a process of its own, for as long as `use` runs. */
export async function withStack(env, use) {
  const stack = await startStack({ parts: ['api', 'worker'], env: { PERILFLOW_LOG_LEVEL: 'warn', ...env } });
  try {
    await stack.sandbox.set({ strict: true });
    return await use(stack);
  } finally {
    await stack.stop();
  }
}

/** Waits on Temporal, so that measuring adds no reads. It rejects unless the batch has finished. */
export const untilFinished = (client, batchId) => client.workflow.getHandle(`batch-${batchId}`).result();
