import { isGrpcServiceError, type Client, type WorkflowExecutionDescription } from '@temporalio/client';
import { defaultPayloadConverter, type Payload } from '@temporalio/common';
import type { Services } from '../activities/services';
import type { HistoryEvent } from '../activities/wait/history-tail';
import { NAME_ATTRIBUTE, WORKFLOW_TYPE } from '../batch/contract';
import type { BatchInput, Steering } from '../batch/state';
import { readSnapshot } from '../records/batch-records';
import { readSteering, steer } from '../records/steering';
import { TaskRecords } from '../records/task-records';
import { batchWorkflowOptions } from '../records/workflows';

/**
 * Moves an open batch of release 0.1.0 to today's workflow. Nothing replays its history: the tasks' records say which
 * jobs exist, so a new run can go on from any earlier state. Delete this file, and its two uses in
 * the sweeper, once no such batch can be open.
 */

export const OLD_WORKFLOW_TYPE = 'batchWorkflow';
export const OPEN_OLD_WORKFLOWS = `WorkflowType = "${OLD_WORKFLOW_TYPE}" AND ExecutionStatus = "Running"`;
/** gRPC's status. */
const NOT_FOUND = 5;

/** That release had a pause, a priority or a cancel in its history alone, until a later save. */
export function steeringIn(events: HistoryEvent[]): Steering {
  const steering: Steering = {};
  for (const event of events) {
    const { signalName, input } = event.workflowExecutionSignaledEventAttributes ?? {};
    const value = <Value>() => defaultPayloadConverter.fromPayload<Value>(input?.payloads?.[0] as Payload);
    if (signalName === 'setPaused') steering.paused = value();
    if (signalName === 'setPriority') steering.priority = value();
    if (event.workflowExecutionCancelRequestedEventAttributes) steering.cancelled = true;
  }
  return steering;
}

/** With those of the run before, which may have handed over before a save. */
async function eventsOf(
  temporal: Client,
  { workflowId, runId }: WorkflowExecutionDescription,
): Promise<HistoryEvent[]> {
  const read = async (run: string) => (await temporal.workflow.getHandle(workflowId, run).fetchHistory()).events ?? [];
  const events = await read(runId);
  const before = events[0]?.workflowExecutionStartedEventAttributes?.continuedExecutionRunId;
  const unlessExpired = (error: Error) => {
    if (isGrpcServiceError(error) && Number(error.code) === NOT_FOUND) return [];
    throw error;
  };
  return [...(before ? await read(before).catch(unlessExpired) : []), ...events];
}

export async function upgradeIfOld(
  workflow: WorkflowExecutionDescription,
  input: BatchInput,
  { temporal, taskQueue, documents, log }: Pick<Services, 'temporal' | 'documents' | 'log'> & { taskQueue: string },
): Promise<void> {
  if (workflow.type !== OLD_WORKFLOW_TYPE) return;
  const batchId = input.header.id;
  const saved = await readSnapshot(documents, input);
  await steer(documents, batchId, {
    paused: saved.paused,
    cancelled: saved.status === 'CANCELLING',
    ...steeringIn(await eventsOf(temporal, workflow)),
    // What today's API has been told since is newer.
    ...(await readSteering(documents, batchId)),
  });
  // That release kept no index of its submits, without which one task could take another's job for its own.
  const records = new TaskRecords(documents);
  for (const { id: taskId } of saved.tasks) {
    const record = await records.read({ batchId, taskId });
    if (record) await records.noteSend(batchId, record.submission.sentAt);
  }
  await temporal.workflow.start(WORKFLOW_TYPE, {
    ...batchWorkflowOptions({ ...input, state: saved }, taskQueue),
    typedSearchAttributes: workflow.typedSearchAttributes.getAll().filter(({ key }) => key.name === NAME_ATTRIBUTE),
    workflowIdConflictPolicy: 'TERMINATE_EXISTING',
    workflowIdReusePolicy: 'ALLOW_DUPLICATE',
  });
  log.info({ batchId }, 'A batch of release 0.1.0 goes on in a new run of its workflow');
}
