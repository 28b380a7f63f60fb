import { poolOfPath } from '../../batch/slots/pools';
import type { Services, TaskCall } from '../services';

/** Whether the cap lets a task send its request. Its workflow may only believe so, after a reset or a restore. */
export async function capAllows(
  { batch, taskId, path }: TaskCall & { path: string },
  { caps, slots }: Services,
): Promise<boolean> {
  const pool = poolOfPath(path);
  if (!pool || caps[pool] === undefined) return true;
  const holders = (await slots.readTable())?.table.holders ?? [];
  return holders.some((one) => one.batchId === batch.id && one.taskId === taskId && !one.isLeftOver);
}
