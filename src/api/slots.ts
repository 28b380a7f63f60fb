import { Gauge, type Registry } from 'prom-client';
import { cappedPools } from '../batch/slots/pools';
import { EMPTY_TABLE } from '../batch/slots/table';
import type { SlotRecords } from '../records/slots';
import type { SlotPool } from './replies';

/**
 * Each capped pool, for the API's reply. The caps come from the stored table, because only workers have those settings.
 */

export async function readSlotPools(slots: SlotRecords): Promise<SlotPool[]> {
  const table = (await slots.readTable())?.table ?? EMPTY_TABLE;
  return cappedPools(table.caps).map((pool) => {
    const holders = table.holders.filter((one) => one.pool === pool);
    const waiters = table.waiting.filter((one) => one.pool === pool);
    const batches = [...new Set([...holders, ...waiters].map(({ batchId }) => batchId))].map((jobId) => ({
      jobId,
      used: holders.filter(({ batchId }) => batchId === jobId).length,
      waiting: waiters.find(({ batchId }) => batchId === jobId)?.tasks ?? 0,
    }));
    const waiting = waiters.reduce((sum, { tasks }) => sum + tasks, 0);
    return { pool, cap: table.caps[pool] ?? 0, used: holders.length, waiting, batches };
  });
}

export function registerSlotGauges(slots: SlotRecords, registry: Registry): void {
  const helps = {
    cap: 'The most jobs that may be open.',
    used: 'Slots that are taken.',
    waiting: 'Tasks that wait for a slot.',
  };
  // The gauges of one scrape share a read. If it fails they are left empty, so that the other metrics are still served.
  let reading: Promise<SlotPool[]> | undefined;
  const read = () =>
    (reading ??= readSlotPools(slots)
      .catch(() => [])
      .finally(() => (reading = undefined)));
  for (const field of ['cap', 'used', 'waiting'] as const) {
    new Gauge({
      name: `perilflow_slots_${field}`,
      help: helps[field],
      labelNames: ['pool'],
      registers: [registry],
      async collect() {
        const pools = await read();
        this.reset();
        for (const one of pools) this.set({ pool: one.pool }, one[field]);
      },
    });
  }
}
