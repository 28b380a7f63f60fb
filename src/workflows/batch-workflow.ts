import {
  ApplicationFailure,
  CancellationScope,
  CancelledFailure,
  continueAsNew,
  ContinueAsNew,
  setHandler,
  TemporalFailure,
} from '@temporalio/workflow';
import { changesSince, isOpen, type BatchInput } from '../batch/state';
import { summaryOf } from '../batch/summary';
import { BatchRun } from './batch-run';
import { call, causeOf } from './calls';
import { changesQuery, pauseSignal, prioritySignal } from './messages';

/** The result is in the store before this, so a dead receiver delays nothing and fails nothing. */
async function notify({ header, plan, state }: BatchInput, batch: BatchRun): Promise<void> {
  if (!plan.notify?.on.some((ending) => ending === state.status)) return;
  try {
    await call('notify', { batchId: header.id, url: plan.notify.url }, 'Call the webhook');
  } catch (error) {
    batch.ledger.warn(`The webhook was not delivered: ${causeOf(error).message}`);
    await batch.checkpoints.saveEnding();
  }
}

async function runToEnd(input: BatchInput, batch: BatchRun): Promise<string> {
  const { header, plan, state } = input;
  await batch.run();
  // The state in the input has been kept up to date, open jobs and all.
  if (isOpen(state.status)) return continueAsNew<typeof batchWorkflow>(input);
  await batch.checkpoints.saveEnding();
  await notify(input, batch);

  const { summary } = summaryOf(header, plan, state);
  if (state.status === 'CANCELLED') throw new CancelledFailure(summary);
  if (state.status === 'FAILED') throw ApplicationFailure.nonRetryable(summary, state.error?.code);
  return summary;
}

/** One batch, from its first task to its last. It gives the batch's summary. */
export async function batchWorkflow(input: BatchInput): Promise<string> {
  const root = CancellationScope.current();
  try {
    // A cancel is the start of more work: the open jobs must be found, cancelled and recorded.
    return await CancellationScope.nonCancellable(() => {
      const batch = new BatchRun(input);
      setHandler(changesQuery, (since = 0) => changesSince(input.state, since));
      setHandler(pauseSignal, (paused) => batch.setPaused(paused));
      setHandler(prioritySignal, (priority) => batch.setPriority(priority));
      root.cancelRequested.catch(() => batch.cancel());
      return runToEnd(input, batch);
    });
  } catch (error) {
    if (error instanceof TemporalFailure || error instanceof ContinueAsNew) throw error;
    // Temporal would retry a plain error for ever. The API records the end of a workflow that fails like this.
    const { code, message } = causeOf(error);
    throw ApplicationFailure.nonRetryable(message, code);
  }
}
