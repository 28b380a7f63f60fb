import { setTimeout as sleep } from 'node:timers/promises';
import type { Services } from '../activities/services';
import { cappedPools } from '../batch/slots/pools';

const LEAST_PAUSE_MS = 1000;
const CALL_TIMEOUT_MS = 10_000;

/**
 * Asks the keeper for an audit as the worker starts, so that the table has the worker's caps, and then at the slowest
 * pace of polling while any slot is held or wanted. That also starts a keeper that was terminated, or lost in a restore.
 */
export async function auditSlotsUntil(
  signal: AbortSignal,
  { caps, slots, temporal, poll, log }: Services,
): Promise<void> {
  const hasCap = cappedPools(caps).length > 0;
  const isDue = async (isFirst: boolean) => {
    const table = (await slots.readTable())?.table;
    if (isFirst) return hasCap || cappedPools(table?.caps ?? {}).length > 0;
    return Boolean(table?.holders.length) || (await slots.readWishes()).size > 0;
  };
  for (let isFirst = true; !signal.aborted && (isFirst || hasCap);) {
    try {
      const audit = () => slots.askForRound(temporal, true);
      if (await isDue(isFirst)) await temporal.withDeadline(Date.now() + CALL_TIMEOUT_MS, audit);
      isFirst = false;
    } catch (error) {
      log.debug({ err: error }, 'An audit of the slots was not asked for');
    }
    await sleep(Math.max(poll.maxMs, LEAST_PAUSE_MS), undefined, { signal }).catch(() => undefined);
  }
}
