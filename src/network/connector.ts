import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { isIPv6, type Socket } from 'node:net';
import tls from 'node:tls';
import { buildConnector } from 'undici';
import type { Proxy } from './proxy';
import { endpointOf, networkSettings, type Endpoint, type NetworkSettings } from './settings';
import { diagnoseHost, diagnoseProxy, diagnoseRefusal, Unreachable } from './unreachable';

/** Gives a socket that is ready for a request, its tunnel and TLS included. Rejects only with `Unreachable`. */
export type Connector = (target: Endpoint) => Promise<Socket>;

/** The limit for each step: reaching the proxy, its answer, and the TLS handshake. */
const CONNECT_TIMEOUT_MS = 10_000;

const authorityOf = ({ hostname, port }: Endpoint) => `${isIPv6(hostname) ? `[${hostname}]` : hostname}:${port}`;

function trustIn(authorities: string[]): tls.SecureContext {
  // Since Node 22.15 this also has the system's authorities, where Node is told to use them.
  const usual = (tls as { getCACertificates?: () => string[] }).getCACertificates?.() ?? tls.rootCertificates;
  return tls.createSecureContext(authorities.length > 0 ? { ca: [...usual, ...authorities] } : {});
}

async function askForTunnel(socket: Socket, target: Endpoint, { authorization }: Proxy, timeoutMs: number) {
  const host = authorityOf(target);
  const asking = request({
    method: 'CONNECT',
    path: host,
    headers: {
      host,
      connection: 'keep-alive',
      'user-agent': 'perilflow',
      ...(authorization && { 'proxy-authorization': authorization }),
    },
    createConnection: () => socket,
    signal: AbortSignal.timeout(timeoutMs),
  });
  const [{ statusCode = 0 }] = (await once(asking.end(), 'connect')) as [IncomingMessage];
  return statusCode;
}

/**
 * Plain http is tunnelled too, so that whatever a proxy refuses, it refuses before the request is sent.
 * Undici's own ProxyAgent would not tell such a failure from a later one, and cannot serve the AWS SDK.
 */
export function connectorFor(settings: NetworkSettings, timeoutMs = CONNECT_TIMEOUT_MS): Connector {
  const plain = buildConnector({ timeout: timeoutMs });
  // Loading the authorities is slow, and many commands never need them.
  let secure: buildConnector.connector | undefined;

  function open(endpoint: Endpoint, httpSocket?: Socket): Promise<Socket> {
    const connect =
      endpoint.protocol === 'https:'
        ? (secure ??= buildConnector({ timeout: timeoutMs, secureContext: trustIn(settings.authorities) }))
        : plain;
    const options = { ...endpoint, host: authorityOf(endpoint), port: String(endpoint.port), httpSocket };
    return new Promise((resolve, reject) =>
      connect(options, (error, socket) => (error ? reject(error) : resolve(socket))),
    );
  }

  async function tunnel(target: Endpoint, origin: string, proxy: Proxy): Promise<Socket> {
    const fail = (error: unknown) => Promise.reject(new Unreachable(origin, diagnoseProxy(error, proxy)));
    const socket = await open(endpointOf(proxy.url)).catch(fail);
    const status = await askForTunnel(socket, target, proxy, timeoutMs).catch(fail);
    if (status >= 200 && status < 300) return socket;
    socket.destroy();
    throw new Unreachable(origin, diagnoseRefusal(status, proxy));
  }

  return async (target) => {
    const { origin } = new URL(`${target.protocol}//${authorityOf(target)}`);
    const proxy = settings.proxyFor(target);
    const socket = proxy && (await tunnel(target, origin, proxy));
    if (socket && target.protocol !== 'https:') return socket;
    return open(target, socket).catch((error: unknown) => {
      socket?.destroy();
      throw new Unreachable(origin, diagnoseHost(error, target.protocol, proxy));
    });
  };
}

let ofProcess: Connector | undefined;

export const sharedConnector = (): Connector => (ofProcess ??= connectorFor(networkSettings()));
