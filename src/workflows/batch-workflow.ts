import {
  ApplicationFailure,
  CancellationScope,
  CancelledFailure,
  continueAsNew,
  defineSignal,
  setHandler,
} from '@temporalio/workflow';
import type { BatchRef } from '../activities';
import { GRANTED_SIGNAL, STEERED_SIGNAL, type FollowUp } from '../batch/contract';
import { wantsWebhook } from '../batch/plan';
import { BATCH_FORMAT, type BatchInput, type RecordId } from '../batch/state';
import { BatchRun } from './batch-run';
import { call, callHere, ignoreFailure } from './calls';

const steeredSignal = defineSignal(STEERED_SIGNAL);
const grantedSignal = defineSignal<[taskIds: RecordId[]]>(GRANTED_SIGNAL);

const SUMMARIES: Record<FollowUp, string> = {
  cancelLeftovers: 'Cancel the jobs that go on',
  notify: 'Call the webhook',
};

/** What comes after a batch's ending. It can fail nothing: what goes wrong becomes a warning on the batch. */
export async function followUp(step: FollowUp, batch: BatchRef): Promise<void> {
  await call(step, { batch }, SUMMARIES[step]).catch(ignoreFailure);
}

/** Keeps the activity running that follows all the batch's jobs, until the function that it gives is called. */
function startWatch(batch: BatchRef): () => void {
  const scope = new CancellationScope();
  void scope.run(async () => {
    while (!scope.consideredCancelled) await call('watchBatch', { batch }, 'Watch the jobs').catch(ignoreFailure);
  });
  return () => scope.cancel();
}

async function runToEnd(input: BatchInput, run: BatchRun): Promise<string> {
  const { batch } = run;
  const stopWatch = startWatch(batch);
  if ((await run.run()) === 'handing over') return continueAsNew<typeof runBatch>(run.nextInput);
  const order = { batch, state: input.state };
  // A local activity is quicker. If it fails, an ordinary one takes over, whose failures the API can show as a hold.
  const ending = await callHere('saveEnding', order, 'Save the result').catch(() =>
    call('saveEnding', order, 'Save the result'),
  );
  stopWatch();
  if (ending.hasStrayJobs) await followUp('cancelLeftovers', batch);
  if (wantsWebhook(input.plan, ending.status)) await followUp('notify', batch);

  if (ending.status === 'CANCELLED') throw new CancelledFailure(ending.summary);
  if (ending.status === 'FAILED') throw ApplicationFailure.nonRetryable(ending.summary, ending.code);
  return ending.summary;
}

/**
 * One batch, from its first task to its last. It gives the batch's summary. A plain error in this code fails nothing:
 * Temporal runs the code again, so the batch stands still until a worker has a release without the fault.
 */
export async function runBatch(input: BatchInput): Promise<string> {
  const version: unknown = input.version;
  if (version !== BATCH_FORMAT) {
    throw new Error(`This batch has format ${JSON.stringify(version)}, and this release runs ${BATCH_FORMAT}.`);
  }
  const root = CancellationScope.current();
  // A cancel must not interrupt the workflow, which still has to find, cancel and record the open jobs.
  return CancellationScope.nonCancellable(() => {
    const run = new BatchRun(input);
    setHandler(steeredSignal, () => run.noteSteered());
    setHandler(grantedSignal, (taskIds) => run.noteGranted(taskIds));
    root.cancelRequested.catch(() => run.cancel());
    return runToEnd(input, run);
  });
}
