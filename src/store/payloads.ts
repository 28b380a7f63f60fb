import { createHash } from 'node:crypto';
import {
  ExternalStorage,
  StorageDriverClaim,
  type DataConverter,
  type Payload,
  type StorageDriver,
} from '@temporalio/common';
import { layout } from './layout';
import { PayloadCache } from './payload-cache';
import type { Store } from './store';

/**
 * One workflow task may send 4 MB in all. It starts at most 50 submits (`MOST_SUBMITTING` in the workflow), and
 * 50 payloads below this size fit.
 */
const THRESHOLD_BYTES = 32 * 1024;
const FORMAT = '1';

const sha256Of = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');

/** A line of metadata, then the data. */
function encode({ metadata, data }: Payload): Buffer {
  const entries = Object.entries(metadata ?? {}).map(([name, value]) => [name, Buffer.from(value).toString('base64')]);
  return Buffer.concat([Buffer.from(`${JSON.stringify(Object.fromEntries(entries))}\n`), data ?? Buffer.alloc(0)]);
}

function decode(bytes: Buffer): Payload {
  const end = bytes.indexOf('\n');
  const metadata = Object.entries(JSON.parse(bytes.subarray(0, end).toString()) as Record<string, string>);
  return {
    metadata: Object.fromEntries(metadata.map(([name, value]) => [name, Buffer.from(value, 'base64')])),
    data: bytes.subarray(end + 1),
  };
}

/** Keeps large Temporal payloads in the store, beside their batch so that they are pruned with it. */
export function payloadsIn(store: Store, batchIdOf: (workflowId: string) => string): DataConverter {
  const cache = new PayloadCache(store);
  const driver: StorageDriver = {
    name: 'perilflow',
    type: 'perilflow.store',
    store: ({ target }, payloads) =>
      Promise.all(
        payloads.map(async (payload) => {
          const bytes = encode(payload);
          const sha256 = sha256Of(bytes);
          const key = layout.payload(batchIdOf(target?.id ?? 'unknown'), sha256);
          await cache.put(key, bytes);
          return new StorageDriverClaim({ format: FORMAT, key, sha256 });
        }),
      ),
    retrieve: (_, claims) =>
      Promise.all(
        claims.map(async ({ claimData: { key = '', sha256 } }) => {
          const bytes = await cache.get(key);
          if (bytes && sha256Of(bytes) === sha256) return decode(bytes);
          const fault = bytes ? 'is damaged' : 'is missing. Do all Perilflow processes have the same PERILFLOW_STORE?';
          throw new Error(`${key} in the store at ${store.location} ${fault}`);
        }),
      ),
  };
  return { externalStorage: new ExternalStorage({ drivers: [driver], payloadSizeThreshold: THRESHOLD_BYTES }) };
}
