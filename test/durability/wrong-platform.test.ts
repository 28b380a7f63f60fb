import { once } from 'node:events';
import { createServer } from 'node:http';
import { model } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

const stack = useStack({ parts: ['api'] });

test('a batch accepted for the sandbox sends nothing to another platform, and waits for the right worker', async () => {
  const { api } = stack;
  const paths = new Set();
  let answers = false;
  const other = createServer(({ url, socket }, response) => {
    paths.add(url);
    if (url === '/sandbox' && !answers) socket.destroy();
    else response.writeHead(404).end();
  });
  await once(other.listen(0, '127.0.0.1'), 'listening');
  try {
    const id = await api.submit({ tasks: [model('quake')] });
    const noticed = (text) => api.waitFor(id, ({ tasks: [{ notice }] }) => notice?.includes(text));
    const worker = await stack.start('worker', { RISK_MODELER_BASE_URL: `http://127.0.0.1:${other.address().port}` });
    await noticed('cannot be reached');
    answers = true;
    await noticed('accepted for the sandbox, and the worker has a real tenant');
    await worker.stop();
    expect([...paths]).toEqual(['/sandbox']);

    await stack.start('worker');
    expect((await api.ended(id)).status).toBe('FINISHED');
  } finally {
    other.close();
  }
});
