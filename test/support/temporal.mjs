import { Client, Connection } from '@temporalio/client';

/** Gives `use` a client of the tests' Temporal server. */
export async function withTemporal(use, address = process.env.TEST_TEMPORAL_ADDRESS) {
  const connection = Connection.lazy({ address, channelArgs: { 'grpc.enable_http_proxy': 0 } });
  try {
    return await use(new Client({ connection }));
  } finally {
    await connection.close();
  }
}

export const describeWorkflow = (batchId) =>
  withTemporal((client) => client.workflow.getHandle(`batch-${batchId}`).describe());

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
