import type { Client } from '@temporalio/client';
import type { Logger } from 'pino';
import { Counter, type Registry } from 'prom-client';
import { workflowIdOf } from '../batch/contract';
import type { Documents } from '../store/documents';
import { BatchReader } from './batches/reader';
import { Batches } from './batches/service';
import { BatchStarter, type StarterOptions } from './batches/starter';
import { TemporalGateway } from './batches/temporal';
import { Gate, type GateOptions } from './http/gate';
import { Keys } from './keys';

export interface ApiOptions extends GateOptions, StarterOptions {
  version: string;
  client: Client;
  taskQueue: string;
  temporalUiUrl?: string;
  documents: Documents;
  webhookOrigins: string[];
  registry: Registry;
  log: Logger;
}

/** What the routes work with. */
export interface Parts {
  options: ApiOptions;
  documents: Documents;
  gate: Gate;
  temporal: TemporalGateway;
  reader: BatchReader;
  batches: Batches;
  temporalUrlOf: (batchId: string) => string | undefined;
}

export function assembleParts(options: ApiOptions): Parts {
  const { client, documents, temporalUiUrl, registry } = options;
  const temporal = new TemporalGateway(client, options.taskQueue, options.log);
  const reader = new BatchReader(documents, temporal);
  const starter = new BatchStarter(documents, temporal, reader, options);
  const accepted = new Counter({
    name: 'perilflow_batches_accepted_total',
    help: 'Batches that were accepted.',
    labelNames: ['dialect'],
    registers: [registry],
  });
  const workflows = `${temporalUiUrl}/namespaces/${encodeURIComponent(client.options.namespace)}/workflows`;
  return {
    ...{ options, documents, temporal, reader },
    gate: new Gate(new Keys(documents), options),
    batches: new Batches(documents, reader, starter, options.webhookOrigins, accepted),
    temporalUrlOf: (batchId) => temporalUiUrl && `${workflows}/${workflowIdOf(batchId)}`,
  };
}
