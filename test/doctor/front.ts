import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Agent, request as send } from 'undici';

/**
 * A proxy that makes the sandbox behave as another tenant might. `ask` may change a request's URL or body, and `answer`
 * its reply's `status`, `body` or `date`. `seen` has each request, with the reply that it was given.
 */
export async function startFront(targetOf, { asSandbox = false } = {}) {
  const front = { ask: undefined, answer: undefined, seen: [] };
  // Well below the time after which the sandbox closes an idle connection.
  const dispatcher = new Agent({ keepAliveMaxTimeout: 500 });
  async function pass(request, response) {
    const { method, headers } = request;
    const call = { method, url: new URL(request.url, targetOf()), body: (await text(request)) || undefined };
    await front.ask?.(call);
    const passed = Object.entries(headers).filter(([name]) => /^(authorization|content-type|x-rms-.*)$/.test(name));
    const real = await send(call.url, { method, headers: Object.fromEntries(passed), body: call.body, dispatcher });
    const reply = { status: real.statusCode, body: await real.body.json().catch(() => undefined), date: new Date() };
    front.answer?.(reply, call);
    front.seen.push({ ...call, headers, reply });
    const location = real.headers.location?.replace(targetOf(), '');
    response.writeHead(reply.status, {
      date: reply.date.toUTCString(),
      ...(location && { location }),
      ...(asSandbox && { 'x-perilflow-sandbox': 'true' }),
    });
    response.end(JSON.stringify(reply.body));
  }
  const server = createServer((request, response) => pass(request, response).catch((error) => response.destroy(error)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(front, {
    url: `http://127.0.0.1:${server.address().port}`,
    reset: () => Object.assign(front, { ask: undefined, answer: undefined, seen: [] }),
    close() {
      server.closeAllConnections();
      server.close();
      return dispatcher.destroy();
    },
  });
}

/** Calls `visit` with each object in a value, at any depth. */
export function eachObject(value, visit) {
  if (value === null || typeof value !== 'object') return;
  if (!Array.isArray(value)) visit(value);
  for (const child of Object.values(value)) eachObject(child, visit);
}
