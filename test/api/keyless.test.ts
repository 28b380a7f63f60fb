import { once } from 'node:events';
import { createServer } from 'node:http';
import { Gate } from '../../src/api/http/gate';
import { JOBS } from '../support/http.mjs';
import { model } from '../support/requests.mjs';
import { codeOf, openRequest, useService } from './support';

const service = useService({ parts: ['api'] });
const { stack, send } = service;

function sendWith(headers, method, path) {
  const { request, reply } = openRequest(stack.url + path, method, headers);
  request.end(method === 'POST' ? JSON.stringify({ tasks: [model('quake')] }) : undefined);
  return reply;
}

test('with the sandbox on loopback, a script and the status page need no key', async () => {
  expect((await send('GET', '/v1/service')).body).toMatchObject({ sandbox: true, keysRequired: false });
  const host = `localhost:${new URL(stack.url).port}`;
  for (const headers of [{}, { host, origin: `http://${host}`, 'sec-fetch-site': 'same-origin' }]) {
    expect((await sendWith(headers, 'POST', '/v1/plans')).status).toBe(200);
  }
});

test.each([
  ['a page of another origin', { origin: 'https://example.test' }],
  ['a page on another port', { origin: 'http://127.0.0.1:3000', 'sec-fetch-site': 'same-site' }],
  ['a sandboxed frame', { origin: 'null' }],
  ['a script or image tag', { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'script' }],
  ['a rebound host name', { host: 'example.test', origin: 'http://example.test', 'sec-fetch-site': 'same-origin' }],
  ['a rebound name that starts like loopback', { host: '127.0.0.1.example.test:80' }],
])('%s can start and read nothing', async (_, headers) => {
  for (const { method, path } of service.contract.operations) {
    const reply = await sendWith(headers, method, `${path.replace(/\{\w+\}/g, '1')}?name=a.csv`);
    expect([method, path, codeOf(reply)]).toEqual([method, path, '403 FOREIGN-ORIGIN']);
  }
  expect(service.storedFiles()).toEqual([]);
});

test('a link from elsewhere opens, but a form does not post, and no reply may be shared or framed', async () => {
  const navigation = { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' };
  expect((await sendWith(navigation, 'GET', JOBS)).status).toBe(200);
  expect((await sendWith(navigation, 'POST', JOBS)).status).toBe(403);
  for (const [method, path] of [
    ['OPTIONS', JOBS],
    ['GET', '/'],
  ]) {
    const { headers } = await send(method, path, undefined, { origin: 'https://example.test' });
    expect(headers.get('access-control-allow-origin')).toBeNull();
    expect(headers.get('content-security-policy')).toContain("frame-ancestors 'none'");
  }
});

test('keys are required with a platform that is not the sandbox, or that is not known', async () => {
  const tenant = createServer((_, response) => response.writeHead(404).end());
  await once(tenant.listen(0, '127.0.0.1'), 'listening');
  const own = stack.parts.api;
  try {
    const urls = [`http://127.0.0.1:${tenant.address().port}`, ''];
    const apis = await Promise.all(urls.map((url) => stack.start('api', { RISK_MODELER_BASE_URL: url })));
    for (const { url } of apis) {
      expect(await (await fetch(`${url}/v1/service`)).json()).toMatchObject({ sandbox: false, keysRequired: true });
      expect((await fetch(url + JOBS)).status).toBe(401);
    }
  } finally {
    stack.parts.api = own;
    tenant.close();
  }
});

// Asked of the gate itself, because no test listens beyond loopback.
test.each([
  ['0.0.0.0', true],
  ['::', true],
  ['192.0.2.7', true],
  ['::1', false],
])('with the sandbox and PERILFLOW_HOST=%s, keys are required: %s', async (host, expected) => {
  expect(await new Gate(service.keys(), { host, rateLimit: 0, isSandbox: async () => true }).keysRequired()).toBe(
    expected,
  );
});

test('the first key ends keyless mode, and revoking the last does not bring it back', async () => {
  await service.addKey('Ana');
  expect((await send('GET', JOBS)).status).toBe(401);
  await service.keys().revoke('Ana');
  expect((await send('GET', JOBS)).status).toBe(401);
});
