import { X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { endpointOf, networkProblem, readNetworkSettings } from '../../src/network/settings';
import { makeCertificates } from '../support/certificates.mjs';

const proxyFor = (url, env) => readNetworkSettings(env).proxyFor(endpointOf(new URL(url)));
const TENANT = 'https://api.tenant.test';

test.each(
  [
    ['proxy.test:8080', 'http://proxy.test:8080'],
    [' HTTP://proxy.test:80/ ', 'http://proxy.test'],
    ['proxy.test', 'http://proxy.test:1080'],
    ['https://[fd00::1]', 'https://[fd00::1]'],
    ['http://me:p%40ss%C3%A9@proxy.test:1', 'http://proxy.test:1', 'me:p@ssé'],
    ['CORP\\me:100%/a@b#c@proxy.test:1', 'http://proxy.test:1', 'CORP\\me:100%/a@b#c'],
    ['me@proxy.test:1', 'http://proxy.test:1', 'me:'],
  ].map(([text, origin, login]) => ({ text, origin, login })),
)('reads the proxy $text', ({ text, origin, login }) => {
  const { url, authorization } = proxyFor(TENANT, { HTTPS_PROXY: text });
  expect([url.href, authorization]).toEqual([`${origin}/`, login && `Basic ${Buffer.from(login).toString('base64')}`]);
});

test('each scheme has its own variable, and lower case wins', () => {
  const env = { HTTPS_PROXY: 'upper:1', https_proxy: 'lower:1', HTTP_PROXY: 'plain:1', http_proxy: '' };
  expect(proxyFor(TENANT, env)).toMatchObject({ setting: 'https_proxy', url: { hostname: 'lower' } });
  expect(proxyFor('http://a.test', env)).toMatchObject({ setting: 'HTTP_PROXY', url: { hostname: 'plain' } });
  expect(proxyFor(TENANT, { HTTP_PROXY: 'plain:1' })).toBeUndefined();
});

test.each([
  ['', 'localhost a.localhost 127.0.0.1 127.9.9.9:80 [::1] [::ffff:127.0.0.1]', 'a.test localhost.test 128.0.0.1'],
  ['*', 'a.test 10.0.0.1', ''],
  ['Corp.test', 'corp.test a.b.corp.test corp.test.', 'notcorp.test corp.test.other.test'],
  [' .a.test, *.b.test;c.test. <local>', 'a.test x.a.test x.b.test c.test', 'test d.test'],
  ['a.test:443,b.test:9000,[fd00::2]:9000', 'a.test b.test:9000 [fd00::2]:9000', 'a.test:9000 b.test [fd00::2]'],
  ['10.0.0.0/8,fd00::/16,192.0.2.7,2.8', '10.1.2.3 [fd00::9] 192.0.2.7', '11.0.0.1 [fd01::9] 192.0.2.8 a.test'],
])('with no_proxy="%s", these are direct: %s', (list, direct, proxied) => {
  const hosts = `${direct} ${proxied}`.trim().split(' ');
  const env = { HTTPS_PROXY: 'proxy.test:1', no_proxy: list };
  expect(hosts.filter((host) => !proxyFor(`https://${host}`, env))).toEqual(direct.split(' '));
});

test('the sandbox of PERILFLOW_SANDBOX_URL is direct', () => {
  const env = { http_proxy: 'proxy.test:1', no_proxy: 'a.test', PERILFLOW_SANDBOX_URL: 'http://sandbox:8090' };
  const urls = ['http://sandbox:8090', 'http://a.test', 'http://b.test'];
  expect(urls.filter((url) => proxyFor(url, env))).toEqual(['http://b.test']);
});

test.each([
  'socks5://me:secret@proxy.test:1080',
  '"http://me:secret@proxy.test:8080"',
  '"http://me:secret@proxy.test:8080',
  'http://me:secret',
  'http://me:secret@proxy.test:80800',
  'http://secret.test/proxy.pac',
])('refuses the proxy %s, and does not quote it', (text) => {
  expect(networkProblem({ HTTPS_PROXY: text })).toMatch(/^HTTPS_PROXY must (?!.*secret)/);
});

describe('NODE_EXTRA_CA_CERTS', () => {
  const fileOf = makeCertificates('a.test');
  const [ca, other] = ['ca.pem', 'server.pem'].map((file) => new X509Certificate(readFileSync(fileOf(file))));
  function naming(content) {
    writeFileSync(fileOf('given'), content);
    return { NODE_EXTRA_CA_CERTS: fileOf('given') };
  }

  test.each([
    ['PEM with remarks and CRLF', `Root\n${ca}\nNext\n${other}`.replaceAll('\n', '\r\n'), [ca, other]],
    ['DER', ca.raw, [ca]],
    ['UTF-16', Buffer.from(`\ufeff${ca}`, 'utf16le'), [ca]],
  ])('may be %s', (_, content, expected) => {
    expect(readNetworkSettings(naming(content)).authorities).toEqual(expected.map(String));
  });

  test('must be a file of certificates', () => {
    expect(networkProblem({ NODE_EXTRA_CA_CERTS: fileOf('absent') })).toMatch(/^NODE_EXTRA_CA_CERTS .*does not exist/);
    expect(networkProblem(naming(''))).toMatch(/^NODE_EXTRA_CA_CERTS .*is empty/);
    expect(networkProblem(naming(readFileSync(fileOf('ca.key'))))).toMatch(/holds no certificate/);
  });
});
