import http from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import pLimit from 'p-limit';
import { sharedConnector, type Connector } from './connector';

interface Address {
  host: string;
  port: number | string;
}

/** What Node calls on an agent, and its types leave out. */
interface AgentHooks {
  addRequest(request: http.ClientRequest, options: Address): void;
  createConnection(options: Address, done: (error: Error | null, socket?: Socket) => void): void;
}

export interface AwsHandlerOptions {
  httpAgent: http.Agent;
  httpsAgent: http.Agent;
  socketTimeout: number;
}

/** As many as the SDK's own agents allow. */
const CALLS_AT_ONCE = 50;

function agentOn(connector: Connector, protocol: 'http:' | 'https:'): http.Agent {
  const agent = new (protocol === 'https:' ? https : http).Agent({ keepAlive: true }) as http.Agent & AgentHooks;
  const [addRequest, inTurn] = [agent.addRequest.bind(agent), pLimit(CALLS_AT_ONCE)];
  const hooks: AgentHooks = {
    // `maxSockets` does not count the connections that are still being made.
    addRequest: (request, options) =>
      void inTurn(() => new Promise((resolve) => addRequest(request.once('close', resolve), options))),
    createConnection: ({ host, port }, done) =>
      void connector({ protocol, hostname: host, port: Number(port) }).then((socket) => done(null, socket), done),
  };
  return Object.assign(agent, hooks);
}

/** The `requestHandler` of one AWS client. Its agents are its own, since destroying a client destroys them. */
export function awsHandlerOptions(silenceMs: number, connector = sharedConnector()): AwsHandlerOptions {
  return { httpAgent: agentOn(connector, 'http:'), httpsAgent: agentOn(connector, 'https:'), socketTimeout: silenceMs };
}
