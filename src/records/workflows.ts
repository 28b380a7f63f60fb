import type { Client } from '@temporalio/client';
import { asSummary, FOLLOW_UP_TYPE, followUpIdOf, workflowIdOf, type FollowUp } from '../batch/contract';
import { count } from '../batch/problems';
import type { BatchHeader, BatchInput } from '../batch/state';

/** How the API and the workers start a batch's workflows. */

export function batchWorkflowOptions(
  input: BatchInput,
  taskQueue: string,
): { args: [BatchInput]; workflowId: string; taskQueue: string; staticSummary: string; staticDetails: string } {
  const { header, plan, state } = input;
  return {
    args: [input],
    workflowId: workflowIdOf(header.id),
    taskQueue,
    staticSummary: asSummary(plan.name),
    staticDetails: asSummary(`${count(state.tasks.length, 'task')}, started by ${header.startedBy.name}`),
  };
}

/** Does nothing while the same follow-up is under way. */
export async function startFollowUp(
  client: Client,
  taskQueue: string,
  step: FollowUp,
  { id, nonce, sandbox }: BatchHeader,
): Promise<void> {
  await client.workflow.start(FOLLOW_UP_TYPE, {
    args: [step, { id, nonce, sandbox }],
    workflowId: followUpIdOf(step, id),
    taskQueue,
    workflowIdConflictPolicy: 'USE_EXISTING',
  });
}
