import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { startS3 } from '../../src/sandbox';

/** An S3 store that shows all that is written to it, and can be slow, full or careless, or cut a file's reading short. */
export async function startStoreTap() {
  const s3 = await startS3({ port: 0, buckets: ['store'] });
  const tap = {
    written: [],
    keys: new Set(),
    /** Gives `hold`, `cut` or nothing for each read of a file's content, by its size. */
    onContent: undefined,
    held: new Set(),
    /** Each call, as `METHOD key`, and the most that were under way at once. */
    calls: [],
    mostAtOnce: 0,
    delayMs: 0,
    refusesWrites: false,
    ignoresConditions: false,
  };
  let underWay = 0;
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const [key] = url.split('?');
    tap.calls.push(`${method} ${key}`);
    tap.mostAtOnce = Math.max(tap.mostAtOnce, ++underWay);
    if (tap.delayMs) await sleep(tap.delayMs);
    underWay--;
    if (tap.refusesWrites && method === 'PUT') {
      return void response
        .writeHead(403)
        .end('<Error><Code>AccessDenied</Code><Message>The bucket is full</Message></Error>');
    }
    const passes = tap.ignoresConditions ? /^(range|x-amz-meta)/ : /^(range|if-|x-amz-meta)/;
    const kept = Object.entries(headers).filter(([name]) => passes.test(name));
    const reply = await fetch(s3.url + url, {
      method,
      headers: kept,
      body: /PUT|POST/.test(method) ? body : undefined,
    });
    const bytes = Buffer.from(await reply.arrayBuffer());
    if (method === 'PUT') tap.written.push(body);
    if (method === 'PUT') tap.keys.add(key);
    if (method === 'DELETE') tap.keys.delete(key);
    const action = method === 'GET' && key.includes('/contents/') && tap.onContent?.(bytes.length);
    response.writeHead(reply.status, Object.fromEntries(reply.headers));
    if (!action) return void response.end(bytes);
    response.write(bytes.subarray(0, bytes.length * 0.75), () => action === 'cut' && response.destroy());
    if (action === 'hold') tap.held.add(response.on('close', () => tap.held.delete(response)));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(tap, {
    env: {
      PERILFLOW_STORE: 's3://store',
      AWS_ENDPOINT_URL_S3: `http://127.0.0.1:${server.address().port}`,
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
    },
    async close() {
      server.close().closeAllConnections();
      await s3.close();
    },
  });
}
