import { X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import path from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { startS3 } from '../../src/sandbox';
import { importTask } from '../import/support';
import { addKey, perilflow, tempDir } from '../support/processes.mjs';
import { DEMO, exampleFile } from '../support/requests.mjs';
import { startStack } from '../support/stack.mjs';
import { historiesOf, workflowClosed } from '../support/temporal.mjs';
import { textsIn } from '../support/values.mjs';
import { startProxy, TOKEN } from './company-proxy';

const SECRET = `whsec_${Buffer.from('a secret for the tests alone').toString('base64')}`;
const SECRETS = new RegExp(`fruit|${TOKEN}`);
const ROLE_KEY = 'KEYOFTHEROLE';
const hooks = [];
let s3, proxy, stack, client;

/** The sandbox names itself by plain http, and as its own bucket. */
const asTenant = (words) =>
  words
    .replace(/(?<="uploadUrl":")http:\/\/platform/g, 'https://uploads')
    .replaceAll('http://platform', 'https://platform');

function passTo(urlOf, rewrite?) {
  return (call, reply) => {
    const answerWith = async (answer) => {
      const [headers, body] = [answer.headers, await buffer(answer)];
      if (!rewrite) return reply.writeHead(answer.statusCode, headers).end(body);
      delete headers['content-length'];
      reply.writeHead(answer.statusCode, JSON.parse(rewrite(JSON.stringify(headers)))).end(rewrite(String(body)));
    };
    const { method, headers } = call;
    call.pipe(request(urlOf() + call.url, { method, headers }, answerWith).on('error', () => reply.destroy()));
  };
}

const ROLE_CREDENTIALS = `<AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult><Credentials>
  <AccessKeyId>${ROLE_KEY}</AccessKeyId><SecretAccessKey>test</SecretAccessKey><SessionToken>test</SessionToken>
  </Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>`;

beforeAll(async () => {
  s3 = await startS3({ port: 0, buckets: ['shared'] });
  proxy = await startProxy({
    'platform.test': passTo(() => stack.parts.sandbox.url, asTenant),
    'uploads.test': passTo(() => stack.parts.sandbox.url),
    'store.test': passTo(() => s3.url),
    'perilflow.test': passTo(() => stack.url),
    'sts.test': (_, reply) => reply.end(ROLE_CREDENTIALS),
    'hooks.test': async (call, reply) => {
      hooks.push([await text(call), call.headers]);
      reply.end();
    },
  });
  const folder = tempDir();
  writeFileSync(path.join(folder, 'identity'), 'test');
  const env = {
    // In lower case, which gRPC's library would follow too.
    https_proxy: proxy.env.HTTPS_PROXY,
    http_proxy: proxy.env.HTTP_PROXY,
    NODE_EXTRA_CA_CERTS: proxy.env.NODE_EXTRA_CA_CERTS,
    RISK_MODELER_BASE_URL: 'https://platform.test',
    PERILFLOW_STORE: 's3://shared/perilflow',
    AWS_ENDPOINT_URL_S3: 'https://store.test',
    AWS_ENDPOINT_URL_STS: 'https://sts.test',
    AWS_ROLE_ARN: 'arn:aws:iam::000000000000:role/test',
    AWS_WEB_IDENTITY_TOKEN_FILE: path.join(folder, 'identity'),
    AWS_CONFIG_FILE: path.join(folder, 'absent'),
    AWS_SHARED_CREDENTIALS_FILE: path.join(folder, 'absent'),
    PERILFLOW_WEBHOOK_ORIGINS: 'https://hooks.test',
    PERILFLOW_WEBHOOK_SECRET: SECRET,
    PERILFLOW_LOG_LEVEL: 'trace',
  };
  stack = await startStack({ env, parts: [] });
  const [key] = await Promise.all([addKey(stack.env, 'modeller'), stack.start('serve')]);

  // The command line has all its settings from a file, and the authority as Windows exports it.
  writeFileSync(path.join(folder, 'root.cer'), new X509Certificate(readFileSync(env.NODE_EXTRA_CA_CERTS)).raw);
  const lines = [`HTTPS_PROXY=${env.https_proxy}`, 'NODE_EXTRA_CA_CERTS=root.cer', `PERILFLOW_API_KEY=${key}`];
  writeFileSync(path.join(folder, 'perilflow.env'), [...lines, 'PERILFLOW_URL=https://perilflow.test'].join('\n'));
  client = (args, overrides, input) => perilflow(args, overrides, { cwd: folder, input });
});

afterAll(async () => {
  await stack?.stop();
  proxy?.close();
  await s3?.close();
});

test('an import with a webhook runs where everything is behind a proxy that inspects TLS', async () => {
  const files = { accountsFile: exampleFile('data/accounts.csv'), locationsFile: exampleFile('data/locations.csv') };
  const batch = { notify: { url: 'https://hooks.test/cat' }, tasks: [importTask(files, `${DEMO}/portfolios/1`)] };
  const { stdout, stderr } = await client(['run', '-', '--json'], {}, JSON.stringify(batch));
  const job = JSON.parse(stdout);
  expect(job).toMatchObject({ status: 'FINISHED', tasks: [{ output: { verified: true } }] });
  await workflowClosed(job.jobId);
  expect(hooks.map((hook) => new Webhook(SECRET).verify(...hook).data.jobId)).toEqual([job.jobId]);

  const hosts = ['hooks', 'perilflow', 'platform', 'store', 'sts', 'uploads'];
  expect([...new Set(proxy.asked)].sort()).toEqual(hosts.map((host) => `${host}.test:443`));
  const callsTo = (host) => proxy.heard.filter(({ headers }) => headers.host === host);
  expect(callsTo('uploads.test').map(({ method }) => method)).toEqual(['PUT', 'PUT']);
  expect(callsTo('store.test')[0].headers.authorization).toContain(ROLE_KEY);
  const reused = (host) => new Set(callsTo(host).map(({ socket }) => socket)).size < callsTo(host).length;
  expect([reused('store.test'), reused('platform.test')]).toEqual([true, true]);

  const passedOn = JSON.stringify(proxy.heard.map(({ headers }) => headers));
  expect([stdout, stderr, stack.output(), textsIn(await historiesOf(job.jobId)), passedOn].join()).not.toMatch(SECRETS);
});

test('the command line names an authority that is not trusted, and does not advise starting the service', async () => {
  const { code, stderr } = await client(['list'], { NODE_EXTRA_CA_CERTS: '' });
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/^https:\/\/perilflow.test cannot be .*NODE_EXTRA_CA_CERTS.*\n$/),
  ]);
});

test("the doctor names the proxy's refusal for the platform and the store, and nothing of its address", async () => {
  const wrongLogin = { https_proxy: `modeller:fruit@127.0.0.1:${proxy.port}` };
  const { stdout } = await stack.cli(['doctor', '--json'], wrongLogin);
  const refused = JSON.parse(stdout).checks.filter(({ message }) => /407.*https_proxy.*NTLM/.test(message));
  expect(refused.map(({ name }) => name)).toEqual(['platform', 'store']);
  expect(stdout).not.toMatch(/fruit|modeller|127\.0\.0\.1|\.test/);
});

test.each(['list', 'sandbox'])('a bad proxy stops "%s" at its start', async (command) => {
  const { code, stderr } = await perilflow([command], { HTTP_PROXY: 'socks5://modeller:fruit@127.0.0.1:1' });
  expect([code, stderr]).toEqual([2, expect.stringMatching(/^HTTP_PROXY must (?!.*fruit)/)]);
});
