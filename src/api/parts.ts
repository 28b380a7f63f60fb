import type { Client } from '@temporalio/client';
import type { Logger } from 'pino';
import { SlotRecords } from '../records/slots';
import type { Documents } from '../store/documents';
import { Approvals } from './batches/approvals';
import { RequestChecker } from './batches/checker';
import { Intake } from './batches/intake';
import { BatchReader } from './batches/reader';
import { Results } from './batches/results';
import { RetryClaims } from './batches/retry-claims';
import { BatchStarter, type StarterOptions } from './batches/starter';
import { Steerer } from './batches/steerer';
import { TemporalGateway } from './batches/temporal';
import { Gate, type GateOptions } from './http/gate';
import { Keys } from './keys';
import { BatchList } from './lists/batch-list';
import type { Planners } from './planning/planners';
import { registerSlotGauges } from './slots';
import { Uploads } from './uploads';

export interface ApiOptions extends GateOptions, StarterOptions {
  version: string;
  client: Client;
  taskQueue: string;
  temporalUiUrl?: string;
  pathPrefix?: string;
  documents: Documents;
  planners: Planners;
  webhookOrigins: string[];
  log: Logger;
}

/** What the routes work with. */
export interface Parts {
  options: ApiOptions;
  gate: Gate;
  temporal: TemporalGateway;
  reader: BatchReader;
  list: BatchList;
  steerer: Steerer;
  uploads: Uploads;
  checker: RequestChecker;
  intake: Intake;
  approvals: Approvals;
  results: Results;
  slots: SlotRecords;
}

export function assembleParts(options: ApiOptions): Parts {
  const { documents, planners } = options;
  const gate = new Gate(new Keys(documents), options);
  const temporal = new TemporalGateway(options.client, options.taskQueue, options.log);
  const reader = new BatchReader(documents, temporal);
  const list = new BatchList(documents, reader);
  const uploads = new Uploads(documents);
  const checker = new RequestChecker(planners, uploads, temporal, options.webhookOrigins);
  const steerer = new Steerer(documents, temporal, reader);
  const slots = new SlotRecords(documents, options.taskQueue);
  registerSlotGauges(slots, options.registry);
  const claims = new RetryClaims(documents, reader, steerer);
  const starter = new BatchStarter(documents, temporal, reader, claims, slots, options);
  const intake = new Intake(planners, checker, starter, steerer, reader);
  const approvals = new Approvals(documents, temporal);
  const results = new Results(documents, temporal);
  return { options, gate, temporal, reader, list, steerer, uploads, checker, intake, approvals, results, slots };
}
