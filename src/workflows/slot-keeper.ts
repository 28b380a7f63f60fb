import { condition, continueAsNew, defineSignal, setHandler, workflowInfo } from '@temporalio/workflow';
import { ROUND_SIGNAL } from '../batch/contract';
import { call, ignoreFailure } from './calls';

const roundSignal = defineSignal<[isAudit: boolean]>(ROUND_SIGNAL);

/** Short, so that a worker that takes the keeper over has little to replay. */
const MOST_EVENTS = 1000;
const NO_BATCH = { id: 'slots', nonce: '' };

/**
 * Shares out the slots of a task queue's cap, one round after another, for as long as there is a cap. The requests that
 * arrive during a round share the next one. All else is in the store, so this workflow may be terminated at any time.
 */
export async function keepSlots(due?: { isAudit: boolean }): Promise<void> {
  setHandler(roundSignal, (isAudit) => void (due = { isAudit: isAudit || due?.isAudit === true }));
  while (workflowInfo().historyLength < MOST_EVENTS) {
    await condition(() => due !== undefined);
    const isAudit = due?.isAudit === true;
    due = undefined;
    const summary = isAudit ? 'Audit the slots' : 'Share out the slots';
    if ((await call('shareSlots', { batch: NO_BATCH, isAudit }, summary).catch(ignoreFailure)) === false) return;
  }
  return continueAsNew<typeof keepSlots>(due);
}
