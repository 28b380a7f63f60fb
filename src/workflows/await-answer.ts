import { CancellationScope, condition, isCancellation } from '@temporalio/workflow';
import { activityIdOf } from '../batch/contract';
import type { Task } from '../batch/graph/task';
import { wantsWebhook } from '../batch/plan';
import { quote } from '../batch/problems';
import { recordIdOf } from '../batch/state';
import { call, causeOf } from './calls';
import type { BatchContext } from './batch-context';

/** Waits until an approval has its answer in the store. It needs no activity or timer meanwhile, but the webhook's. */
export async function awaitAnswer(task: Task, message: string, context: BatchContext): Promise<void> {
  const { batch, ledger } = context;
  const state = ledger.stateOf(task);
  const [taskId, { id }] = [recordIdOf(state), state];
  const order = { batch, taskId, task: task.name, message };
  await call('askForApproval', order, `${task.name}: ask for approval`, activityIdOf('askForApproval', id));
  ledger.change(task, { status: 'RUNNING', asks: message });
  context.wake();

  const telling = new CancellationScope();
  const tell = () =>
    call('notifyOfApproval', { batch, taskId, id }, `${task.name}: call the webhook`).catch((error: unknown) => {
      if (isCancellation(error)) return;
      ledger.warn(`The webhook was not told of ${quote(task.name)}: ${causeOf(error).message}`);
      context.wake();
    });
  if (wantsWebhook(ledger.plan, 'APPROVAL')) void telling.run(tell);
  await condition(() => context.isAnswered(taskId));
  telling.cancel();
}
