import dns from 'node:dns';
import { createServer } from 'node:net';
import { request } from 'undici';
import { connectorFor } from '../../src/network/connector';
import { dispatcherOn } from '../../src/network/http';
import { readNetworkSettings } from '../../src/network/settings';
import { failureOfConnection, failureOfReply } from '../../src/platform/failure';
import { listening, startProxy, TOKEN } from './company-proxy';

const OPENED = 'HTTP/1.1 200 OK\r\n\r\n';
const refuse = (status) => (socket) => socket.end(`HTTP/1.1 ${status} No\r\n\r\n`);
const afterHello = (act) => (socket) => socket.once('data', () => act(socket)).write(OPENED);
let proxy, closedPort;

beforeAll(async () => {
  const sites = {
    'up.test': (_, reply) => reply.end('here'),
    'drops.test': (call) => call.socket.destroy(),
    'garbles.test': (call) => call.socket.end('nonsense\r\n\r\n'),
  };
  proxy = await startProxy(sites, {
    'banned.test': refuse(403),
    'far.test': refuse(502),
    'hangs-up.test': (socket) => socket.end(),
    'silent.test': () => undefined,
    'resets.test': afterHello((socket) => socket.resetAndDestroy()),
    'closes.test': afterHello((socket) => socket.end()),
    'stalls.test': afterHello(() => undefined),
    'plain.test': afterHello(refuse(400)),
  });
  const server = createServer();
  closedPort = await listening(server);
  server.close();
});
afterAll(() => proxy.close());
afterEach(() => jest.restoreAllMocks());

/** The reply's text, or the failure as the platform client would give it. */
async function post(url, env = {}, timeoutMs?) {
  const dispatcher = dispatcherOn(connectorFor(readNetworkSettings({ ...proxy.env, ...env }), timeoutMs));
  try {
    return await (await request(url, { method: 'POST', body: '{}', dispatcher })).body.text();
  } catch (error) {
    const { kind, reason } = failureOfConnection(error, url, 'RISK_MODELER_BASE_URL');
    return { kind, ...reason };
  } finally {
    await dispatcher.destroy();
  }
}

async function expectUnsent(pattern, ...call) {
  const before = proxy.heard.length;
  const failure = await post(...call);
  expect(failure).toEqual({ kind: 'outage', code: 'UNREACHABLE', message: expect.stringMatching(pattern) });
  expect(failure.message).not.toMatch(new RegExp(`modeller|fruit|${TOKEN}`));
  expect(proxy.heard).toHaveLength(before);
}

test('https and http pass the proxy, which may itself speak TLS', async () => {
  const overTls = { HTTPS_PROXY: proxy.tlsUrl };
  const replies = [await post('https://up.test'), await post('http://up.test'), await post('https://up.test', overTls)];
  expect(replies).toEqual(['here', 'here', 'here']);
});

describe('a call that got no connection was not sent, and names its cause', () => {
  test.each([
    ['banned.test', /status 403 from the proxy.*administrator.*NO_PROXY/],
    ['far.test', /status 502 from the proxy.*proxy cannot reach it.*RISK_MODELER_BASE_URL/],
    ['hangs-up.test', /ECONNRESET.*The proxy in HTTPS_PROXY/],
    ['resets.test', /ECONNRESET.*cut while it was being set up.*NO_PROXY/],
    ['closes.test', /ECONNRESET.*cut while it was being set up/],
    ['plain.test', /No TLS connection could be agreed/],
    ['misnamed.test', /certificate is for another name/],
  ])('%s', (host, pattern) => expectUnsent(pattern, `https://${host}`));

  test.each([
    ['silent.test', /ETIMEDOUT.*The proxy in HTTPS_PROXY/],
    ['stalls.test', /ETIMEDOUT.*not made in time/],
  ])('%s', (host, pattern) => expectUnsent(pattern, `https://${host}`, {}, 200));

  test('an authority that is not trusted', () =>
    expectUnsent(/not trusted.*Set NODE_EXTRA_CA_CERTS/, 'https://up.test', { NODE_EXTRA_CA_CERTS: '' }));

  test('a proxy that is down', () =>
    expectUnsent(/ECONNREFUSED.*port in HTTPS_PROXY\.$/, 'https://up.test', {
      HTTPS_PROXY: `127.0.0.1:${closedPort}`,
    }));

  test.each([
    ['', /407.*wants a login.*NTLM or Kerberos/],
    ['modeller:fruit@', /407.*refuses the user and password in HTTP_PROXY.*NTLM or Kerberos/],
  ])('the login "%s"', (login, pattern) =>
    expectUnsent(pattern, 'http://up.test', { HTTP_PROXY: `${login}127.0.0.1:${proxy.port}` }),
  );

  // No address on loopback fails in these ways, so the socket is given each error by its lookup.
  test.each([
    ['ENOTFOUND', /DNS.*set HTTPS_PROXY.*RISK_MODELER_BASE_URL/],
    ['ENETUNREACH', /no route.*set HTTPS_PROXY/],
    ['EHOSTUNREACH', /no route.*set HTTPS_PROXY/],
    ['EUNHEARDOF', /\(EUNHEARDOF\)/],
  ])('%s without a proxy', (code, pattern) => {
    const fail = (_host, _options, done) => setImmediate(done, Object.assign(new Error(code), { code }));
    jest.spyOn(dns, 'lookup').mockImplementation(fail);
    return expectUnsent(pattern, 'https://up.test', { NO_PROXY: '*' });
  });
});

test('a 407 in place of a reply is no refusal by the platform, and its page is not passed on', () => {
  expect(failureOfReply(407, TOKEN)).toMatchObject({
    kind: 'outage',
    reason: { code: 'UNREACHABLE', message: expect.not.stringContaining(TOKEN) },
  });
});

describe('a call that had its connection may have been carried out', () => {
  test.each(['https://drops.test', 'http://drops.test', 'https://garbles.test'])('%s', async (url) => {
    const before = proxy.heard.length;
    expect(await post(url)).toMatchObject({ kind: 'lost', code: 'NO-ANSWER' });
    expect(proxy.heard).toHaveLength(before + 1);
  });

  test.each(['EHOSTUNREACH', 'ECONNREFUSED', 'ERR_SSL_SSLV3_ALERT_HANDSHAKE_FAILURE'])('even after %s', (code) => {
    expect(failureOfConnection(Object.assign(new Error(code), { code }), 'https://up.test').kind).toBe('lost');
  });
});
