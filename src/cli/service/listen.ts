import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../user-error';

export interface Listener {
  url: string;
  /** Sets the handler. Requests that arrive earlier wait for it. */
  answerWith(handler: RequestListener): void;
  close(): Promise<void>;
}

const DRAIN_MS = 2000;

export function cannotListen(error: unknown, host: string, port: number, setting: string): unknown {
  const { code, syscall, message } = error as NodeJS.ErrnoException;
  if (code === 'EADDRINUSE')
    return new UserError(`Port ${port} on ${host} is in use. Free it, or set ${setting} to another.`);
  if (syscall !== 'listen' && syscall !== 'getaddrinfo') return error;
  return new UserError(
    `Cannot listen on ${host}, port ${port} (${message}). Check ${code === 'EACCES' ? setting : 'PERILFLOW_HOST'}.`,
  );
}

/** Takes the port at once, so that a busy one is reported before anything else has started. */
export async function listen(host: string, port: number, setting: string): Promise<Listener> {
  let answerWith!: Listener['answerWith'];
  const handler = new Promise<RequestListener>((resolve) => (answerWith = resolve));
  // No limit on a whole request, since an upload can be gigabytes. Only an idle connection times out.
  const server = createServer(
    { requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: 65_000 },
    (request, response) => {
      void handler.then((handle) => handle(request, response));
    },
  ).setTimeout(5 * 60_000);
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw cannotListen(error, host, port, setting);
  });
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return {
    url: `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${(server.address() as AddressInfo).port}`,
    answerWith,
    async close() {
      await Promise.race([new Promise((resolve) => server.close(resolve)), sleep(DRAIN_MS)]);
      server.closeAllConnections();
    },
  };
}
