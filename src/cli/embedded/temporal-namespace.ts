import { Connection } from '@temporalio/client';
import { msToTs } from '@temporalio/common';

export type SearchAttributes = Record<string, 'Keyword' | 'Int'>;

const namespace = 'default';
const RETENTION = '30 days';
const TIMEOUT_MS = 5_000;
/** Temporal's IndexedValueType. */
const TYPE_CODES = { Keyword: 2, Int: 3 } as const;

/** Sets up the default namespace, and rejects while it cannot yet be used. Safe to repeat. */
export async function prepareNamespace(address: string, searchAttributes: SearchAttributes): Promise<void> {
  const connection = Connection.lazy({ address, channelArgs: { 'grpc.enable_http_proxy': 0 } });
  try {
    await connection.withDeadline(Date.now() + TIMEOUT_MS, async () => {
      await raiseRetention(connection);
      await addMissing(connection, searchAttributes);
      // Wait until a query works: real calls use a cache that learns late of a new namespace or search attribute.
      const query = ['WorkflowId', ...Object.keys(searchAttributes)].map((name) => `\`${name}\` IS NULL`).join(' AND ');
      await connection.workflowService.countWorkflowExecutions({ namespace, query });
    });
  } finally {
    await connection.close();
  }
}

/** Retention starts at 24 hours. A longer one that an operator has set is kept. */
async function raiseRetention({ workflowService }: Connection): Promise<void> {
  const wanted = msToTs(RETENTION);
  const { config } = await workflowService.describeNamespace({ namespace });
  if (Number(config?.workflowExecutionRetentionTtl?.seconds ?? 0) >= Number(wanted.seconds)) return;
  await workflowService.updateNamespace({ namespace, config: { workflowExecutionRetentionTtl: wanted } });
}

/** The server's own `--search-attribute` takes effect only in a new database. */
async function addMissing({ operatorService }: Connection, wanted: SearchAttributes): Promise<void> {
  const { customAttributes } = await operatorService.listSearchAttributes({ namespace });
  const missing = Object.entries(wanted).filter(([name]) => !(name in customAttributes));
  if (missing.length === 0) return;
  const searchAttributes = Object.fromEntries(missing.map(([name, type]) => [name, TYPE_CODES[type]]));
  await operatorService.addSearchAttributes({ namespace, searchAttributes });
}
