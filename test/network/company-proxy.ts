import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { makeCertificates } from '../support/certificates.mjs';

export const PASSWORD = 'gr@pe/fruit#7';
export const TOKEN = Buffer.from(`CORP\\modeller:${PASSWORD}`).toString('base64');

export async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

/**
 * A proxy that wants a login and inspects TLS under an authority of its own. `sites` has a request listener for each
 * host that it knows, and `tunnels` may take over a host's socket instead. Nothing else can resolve these hosts.
 */
export async function startProxy(sites, tunnels = {}) {
  const fileOf = makeCertificates(...Object.keys(sites), 'localhost');
  const identity = { cert: readFileSync(fileOf('server.pem')), key: readFileSync(fileOf('server.key')) };
  const [asked, heard, sockets] = [[], [], new Set()];
  const serve = (call, reply) => {
    heard.push(call);
    sites[call.headers.host](call, reply);
  };
  const inside = { 443: https.createServer(identity, serve), 80: http.createServer(serve) };
  function connect({ url, headers }, socket) {
    sockets.add(socket.on('error', () => undefined));
    asked.push(url);
    const [host, port] = url.split(':');
    const given = headers['proxy-authorization'];
    if (given !== `Basic ${TOKEN}`) return socket.end(`HTTP/1.1 407 Not ${given}\r\n\r\n`);
    if (tunnels[host]) return tunnels[host](socket);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    inside[port].emit('connection', socket);
  }
  const servers = [http.createServer(), https.createServer(identity)];
  const [port, tlsPort] = await Promise.all(servers.map((server) => listening(server.on('connect', connect))));
  const login = `CORP%5Cmodeller:${encodeURIComponent(PASSWORD)}`;
  const url = `http://${login}@127.0.0.1:${port}`;
  return {
    port,
    tlsUrl: `https://${login}@localhost:${tlsPort}`,
    env: { HTTPS_PROXY: url, HTTP_PROXY: url, NODE_EXTRA_CA_CERTS: fileOf('ca.pem') },
    /** The host and port of each tunnel that was asked for. */
    asked,
    /** The requests inside the tunnels. */
    heard,
    close() {
      for (const server of servers) server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
