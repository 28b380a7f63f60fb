import { randomUUID } from 'node:crypto';
import { Client, Connection } from '@temporalio/client';
import { until } from './processes.mjs';

/** Gives `use` a client of the tests' Temporal server. */
export async function withTemporal(use, address = process.env.TEST_TEMPORAL_ADDRESS) {
  const connection = Connection.lazy({ address, channelArgs: { 'grpc.enable_http_proxy': 0 } });
  try {
    return await use(new Client({ connection }));
  } finally {
    await connection.close();
  }
}

export const describeWorkflow = (batchId, address) =>
  withTemporal((client) => client.workflow.getHandle(`batch-${batchId}`).describe(), address);

export const workflowClosed = (batchId, address) =>
  until(
    () => describeWorkflow(batchId, address),
    ({ closeTime }) => closeTime,
  );

/** A pause that meets a workflow task which is only scheduled writes a history that the SDK cannot replay. */
export const workflowIdle = (batchId, address) =>
  until(
    () => describeWorkflow(batchId, address),
    ({ raw: { pendingWorkflowTask, pendingActivities } }) =>
      !pendingWorkflowTask &&
      pendingActivities.every(
        ({ activityType, lastStartedTime }) =>
          lastStartedTime && ['watchBatch', 'waitForJob'].includes(activityType.name),
      ),
  );

export const terminate = (batchId, address) =>
  withTemporal((client) => client.workflow.getHandle(`batch-${batchId}`).terminate(), address);

/** Sends a workflow back to one of its completed tasks: the first, or the one that `choose` takes from their list. */
export const reset = (batchId, address, choose = ([first]) => first) =>
  withTemporal(async ({ workflow, workflowService }) => {
    const { workflowId, runId } = await workflow.getHandle(`batch-${batchId}`).describe();
    const { events } = await workflow.getHandle(workflowId, runId).fetchHistory();
    await workflowService.resetWorkflowExecution({
      namespace: 'default',
      workflowExecution: { workflowId, runId },
      workflowTaskFinishEventId: choose(events.filter((event) => event.workflowTaskCompletedEventAttributes))?.eventId,
      requestId: randomUUID(),
    });
  }, address);

/** The history of each run of a batch's workflow, first run first. */
export function historiesOf(batchId, address) {
  return withTemporal(async ({ workflow }) => {
    const histories = [];
    let runId;
    do {
      histories.unshift(await workflow.getHandle(`batch-${batchId}`, runId).fetchHistory());
      runId = histories[0].events[0].workflowExecutionStartedEventAttributes.continuedExecutionRunId;
    } while (runId);
    return histories;
  }, address);
}
