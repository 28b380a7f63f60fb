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

/** Reads pause, priority and cancel from a history. Release 0.1.0 kept them only there until its next save. */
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

/** The events of this run and of the previous one, which may have continued as new before it saved its steering. */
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
    // Steering in the store was written by the current API, so it is newer and wins.
    ...(await readSteering(documents, batchId)),
  });
  // Release 0.1.0 kept no index of submits. Build it, or a task in doubt could mistake another task's job for its own.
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
