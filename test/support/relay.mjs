import { once } from 'node:events';
import { createServer, request } from 'node:http';

/** A server in front of another. `pass` may change a call's `url` and `headers`, or answer it and give false. */
export async function startRelay(target, pass) {
  const server = createServer((call, reply) => {
    if (pass(call, reply) === false) return call.resume();
    const forward = (answer) => answer.pipe(reply.writeHead(answer.statusCode, answer.headers));
    const { method, headers } = call;
    call.pipe(request(target + call.url, { method, headers }, forward).on('error', () => reply.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}

/** Serves the target under a path, which it takes off each call. */
export const underPath = (target, prefix, headers = {}) =>
  startRelay(target, (call, reply) => {
    if (!call.url.startsWith(`${prefix}/`)) {
      reply.writeHead(404).end();
      return false;
    }
    call.url = call.url.slice(prefix.length);
    Object.assign(call.headers, headers);
  });
