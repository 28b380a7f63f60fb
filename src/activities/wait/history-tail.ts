import type { Client } from '@temporalio/client';

type Reply = Awaited<ReturnType<Client['workflowService']['getWorkflowExecutionHistory']>>;
export type HistoryEvent = NonNullable<NonNullable<Reply['history']>['events']>[number];

/** Temporal holds a call open for 20 s. */
const CALL_TIMEOUT_MS = 65_000;

/**
 * The events of a run as they come, first all those that it has, until it closes. While none come, this costs nothing.
 * It rejects if Temporal has been away, since the history that comes back may be an older one.
 */
export async function* tailOf(
  client: Client,
  execution: { workflowId: string; runId: string },
  signal: AbortSignal,
): AsyncGenerator<HistoryEvent[]> {
  const { workflowService, options } = client;
  const run = { namespace: options.namespace, execution };
  const ask = <Result>(call: () => Promise<Result>) =>
    client.withAbortSignal(signal, () => client.withDeadline(Date.now() + CALL_TIMEOUT_MS, call));
  const { workflowExecutionInfo } = await ask(() => workflowService.describeWorkflowExecution(run));
  const past = Number(workflowExecutionInfo?.historyLength ?? 0);
  const unread: HistoryEvent[] = [];
  let [nextPageToken, seen]: [Uint8Array | undefined, number] = [undefined, 0];
  do {
    const page: Reply = await ask(() =>
      workflowService.getWorkflowExecutionHistory({ ...run, nextPageToken, waitNewEvent: true }),
    );
    const events = page.history?.events ?? [];
    ({ nextPageToken } = page);
    unread.push(...events);
    if ((seen += events.length) >= past && nextPageToken.length > 0) yield unread.splice(0);
  } while (nextPageToken.length > 0);
}
