import type { Logger } from 'pino';
import type { BatchHeader } from '../batch/state';
import type { PlatformClient } from '../platform/client';
import type { Poller } from '../platform/poller';
import type { Documents } from '../store/documents';
import type { Metrics } from './metrics';
import type { Patience } from './patience';

/** What the activities of one worker share. */
export interface Services {
  platform: PlatformClient;
  poller: Poller;
  documents: Documents;
  patience: Patience;
  metrics: Metrics;
  log: Logger;
  /** Rejects if the batch was accepted for the sandbox and this worker has a real tenant, or the other way round. */
  checkPlatformOf(batch: BatchRef): Promise<void>;
}

export type BatchRef = Pick<BatchHeader, 'id' | 'nonce' | 'sandbox'>;

export interface TaskCall {
  batch: BatchRef;
  taskId: number;
}
