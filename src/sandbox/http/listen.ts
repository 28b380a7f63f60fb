import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import express, { type RequestHandler } from 'express';

export interface RunningServer {
  url: string;
  close(): Promise<void>;
}

interface Service {
  handler: RequestHandler;
  close(): void;
}

/**
 * Takes the port before it opens any state, so that a second start on a busy port leaves the first one's files alone.
 * `open` gets the data folder, or a temporary one that is removed on close.
 */
export async function serve(
  { host = '127.0.0.1', port, dataDir }: { host?: string; port: number; dataDir?: string },
  open: (folder: string) => Service,
): Promise<RunningServer> {
  const app = express().disable('x-powered-by').disable('etag');
  // Idle connections outlast any client's, so that the only dropped ones are those that a fault rule asks for.
  const server = createServer({ maxHeaderSize: 128 * 1024, keepAliveTimeout: 120_000, requestTimeout: 0 }, app);
  await once(server.listen(port, host), 'listening');

  const folder = dataDir ?? mkdtempSync(join(tmpdir(), 'perilflow-sandbox-'));
  let service: Service | undefined;
  const close = async (): Promise<void> => {
    const closed = new Promise((resolve) => server.close(resolve));
    server.closeAllConnections();
    await closed;
    service?.close();
    if (dataDir === undefined) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  try {
    service = open(folder);
  } catch (error) {
    await close();
    throw error;
  }
  app.use((_request, response, next) => {
    response.set('x-perilflow-sandbox', 'true');
    next();
  }, service.handler);

  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  const name = reachable.includes(':') ? `[${reachable}]` : reachable;
  return { url: `http://${name}:${(server.address() as AddressInfo).port}`, close };
}
