import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { startS3 } from '../../src/sandbox';

/** An S3 store that shows all that is written to it, and can hold or cut short the reading of a stored file. */
export async function startStoreTap() {
  const s3 = await startS3({ port: 0, buckets: ['store'] });
  const tap = {
    written: [],
    keys: new Set(),
    /** Gives `hold`, `cut` or nothing for each read of a file's content, by its size. */
    onContent: undefined,
    held: new Set(),
  };
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const kept = Object.entries(headers).filter(([name]) => /^(range|if-|x-amz-meta)/.test(name));
    const reply = await fetch(s3.url + url, {
      method,
      headers: kept,
      body: /PUT|POST/.test(method) ? body : undefined,
    });
    const bytes = Buffer.from(await reply.arrayBuffer());
    const [key] = url.split('?');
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
