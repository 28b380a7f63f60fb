import { Connection, type ConnectionOptions } from '@temporalio/client';
import { loadClientConnectConfig } from '@temporalio/envconfig';
import type { NativeConnectionOptions } from '@temporalio/worker';
import { NAME_ATTRIBUTE } from '../../batch/contract';
import { startTemporal } from '../embedded/temporal-server';
import { UserError } from '../user-error';
import type { Lifetime } from './lifetime';
import type { Settings } from './settings';

export interface TemporalTarget {
  connection: Pick<NativeConnectionOptions, 'tls' | 'apiKey' | 'metadata'> & { address: string };
  namespace: string;
  uiUrl?: string;
}

export const CONNECTION_SETTINGS = 'TEMPORAL_ADDRESS, TEMPORAL_API_KEY and TEMPORAL_TLS*';

export const temporalIsSet = (): boolean =>
  Boolean(process.env.TEMPORAL_ADDRESS?.trim() || process.env.TEMPORAL_PROFILE?.trim());

/** The cluster that Temporal's own tools would use. */
export function configuredTemporal({ PERILFLOW_TEMPORAL_UI_URL: uiUrl }: Settings): TemporalTarget {
  let config;
  try {
    config = loadClientConnectConfig();
  } catch (error) {
    throw new UserError(`The TEMPORAL_* settings cannot be used: ${(error as Error).message}`);
  }
  const { address: given, tls, apiKey, metadata } = config.connectionOptions;
  const address = given?.trim() || '127.0.0.1:7233';
  if (!/^([\w.-]+|\[[\da-f:]+\])(:\d{1,5})?$/i.test(address) || !URL.canParse(`grpc://${address}`)) {
    throw new UserError(
      `TEMPORAL_ADDRESS must be a host and a port, such as 127.0.0.1:7233, and is ${JSON.stringify(address)}.`,
    );
  }
  return { connection: { address, tls, apiKey, metadata }, namespace: config.namespace || 'default', uiUrl };
}

export function connectionTo({ connection }: TemporalTarget, options: ConnectionOptions = {}): Connection {
  const channelArgs = {
    // By default the pause grows to two minutes, during which a Temporal that is back would still be a 503.
    'grpc.initial_reconnect_backoff_ms': 100,
    'grpc.max_reconnect_backoff_ms': 500,
    // Ignore `https_proxy`, as the worker's native connection does.
    'grpc.enable_http_proxy': 0,
  };
  return Connection.lazy({ ...connection, ...options, channelArgs });
}

export async function embeddedTemporal(
  { PERILFLOW_DATA_DIR: dataDir }: Settings,
  lifetime: Lifetime,
): Promise<TemporalTarget> {
  const searchAttributes = { [NAME_ATTRIBUTE]: 'Keyword' } as const;
  const { signal } = lifetime;
  const server = await startTemporal({ dataDir, ui: true, searchAttributes, say: console.error, signal });
  lifetime.onStop(() => server.stop());
  return { connection: { address: server.address }, namespace: 'default', uiUrl: server.uiUrl };
}
