// Run by run.sh, which installs the Python packages.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import path from 'node:path';
import { Readable } from 'node:stream';
import { after, before, describe, test } from 'node:test';
import { promisify } from 'node:util';
import { apiAt, JOBS, sandboxAt } from '../support/http.mjs';
import { startSharedTemporal } from '../support/own-temporal.mjs';
import { addKey, built, cleanEnv, ROOT, until } from '../support/processes.mjs';
import { example, exampleFile, group, model, sampleFile, taskNamed } from '../support/requests.mjs';
import { startStack } from '../support/stack.mjs';
import { sha256 } from '../support/values.mjs';
import { bodiesOn, COMPARISONS, differences } from './same-bodies.mjs';

const PYTHON = path.join(ROOT, '.venv/bin/python');
const BUCKET = 'interop';
const SIZES = { '1 KB': 1024, '20 MB': 20 * 1024 * 1024 };

const cleanUps = [];
let motoUrl, stack, key;

async function startMoto() {
  const child = spawn(PYTHON, ['-m', 'moto.server', '-H', '127.0.0.1', '-p', '0'], { env: cleanEnv() });
  const exited = once(child, 'close');
  cleanUps.push(() => (child.kill(), exited));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  return until(() => {
    assert.equal(child.exitCode, null, output);
    return /Running on (http:\/\/[\d.:]+)/.exec(output)?.[1];
  });
}

/** Plain HTTP, so that no code of ours reads back what it wrote. Moto wants a signature, and does not check it. */
const moto = (target, method = 'GET') =>
  fetch(`${motoUrl}/${BUCKET}${target}`, {
    method,
    headers: { authorization: 'AWS4-HMAC-SHA256 Credential=test/20270101/us-east-1/s3/aws4_request' },
  });
const hashAt = async (key) => sha256(Buffer.from(await (await moto(`/${key}`)).arrayBuffer()));

function python(script, url, apiKey, ...args) {
  const env = { RISK_MODELER_BASE_URL: url, RISK_MODELER_API_KEY: apiKey, RISK_MODELER_RESOURCE_GROUP_ID: 'interop' };
  return promisify(execFile)(PYTHON, [path.join(import.meta.dirname, script), ...args], {
    env: cleanEnv(env),
    timeout: 90_000,
  });
}

/** A strict sandbox that lasts as long as a test. */
async function freshSandbox(t) {
  const sandbox = await built('sandbox').startSandbox({ port: 0, settings: { jobMs: 0, strict: true } });
  t.after(() => sandbox.close());
  return sandbox;
}

function uploadToMoto(key, source) {
  const { upload, uploadTargetOf } = built('platform/upload');
  const params = { accessKeyId: 'id', secretAccessKey: 'secret', sessionToken: 'token', region: 'us-east-1' };
  const presignParams = Object.fromEntries(Object.entries(params).map(([name, value]) => [name, btoa(value)]));
  const target = uploadTargetOf(
    { fileUri: 'files/1', uploadUrl: `${motoUrl}/${BUCKET}/${key}`, presignParams },
    'file',
  );
  return upload(target, source, { name: key, signal: new AbortController().signal, onProgress() {} });
}

describe('with software that we did not write', { concurrency: true }, () => {
  before(async () => {
    process.env.AWS_EC2_METADATA_DISABLED = 'true';
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
    cleanUps.push(await startSharedTemporal());
    motoUrl = await startMoto();
    assert.equal((await moto('', 'PUT')).status, 200);

    // The service keeps everything in moto, so each test below also tries the S3 store.
    const aws = { AWS_ENDPOINT_URL_S3: motoUrl, AWS_ACCESS_KEY_ID: 'test', AWS_SECRET_ACCESS_KEY: 'test' };
    stack = await startStack({ env: { ...aws, PERILFLOW_STORE: `s3://${BUCKET}/store` } });
    cleanUps.push(() => stack.stop());
    await stack.sandbox.set({ strict: true });
    key = await addKey(stack.env, 'python');
  });

  after(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  });

  test('the Python client submits and polls workflows on our API', () => python('irp_api.py', stack.url, key));

  test('the Python client geocodes and models a portfolio on a fresh sandbox', async (t) => {
    await python('irp_sandbox.py', (await freshSandbox(t)).url, 'any');
  });

  test('the Python client reads the losses that we report, of DLM and HD models and of a group', async () => {
    const [api, flood] = [apiAt(() => stack.url, key), model('flood')];
    flood.requestBody.type = 'HD';
    Object.assign(flood.requestBody.settings, { modelProfileId: 35, eventRateSchemeId: undefined });
    const { jobId } = await api.run({ results: {}, tasks: [model('a'), model('b'), flood, group('both', ['a', 'b'])] });
    const ours = await api.get(`${JOBS}/${jobId}/results`);
    const asked = JSON.stringify(ours.map(({ analysisId, perspective }) => [analysisId, perspective]));
    const { stdout } = await python('irp_losses.py', stack.parts.sandbox.url, 'any', asked);
    assert.equal(ours.length, 8);
    assert.deepEqual(
      ours.map(({ aal, stdDev, oep, aep }) => ({ aal, stdDev, oep, aep })),
      JSON.parse(stdout),
    );
  });

  // In turns, since each starts a service of its own.
  describe('for the same inputs', { concurrency: false }, () => {
    for (const [name, { request, script, inputs, compared, listed }] of Object.entries(COMPARISONS)) {
      test(`${name} sends what the Python client sends, but for the listed differences`, async (t) => {
        const [own, { url }] = [await startStack(), await freshSandbox(t)];
        t.after(() => own.stop());
        await own.sandbox.set({ strict: true });
        const before = await own.sandbox.send('GET', '/sandbox/made');
        const [ran] = await Promise.all([
          own.cli(['run', '-', '--strict'], {}, { input: JSON.stringify(request), cwd: exampleFile('') }),
          python(script, url, 'any', JSON.stringify(inputs)),
        ]);
        assert.equal(ran.code, 0, ran.stdout + ran.stderr);

        const types = Object.keys(compared);
        const [ours, theirs] = await Promise.all(
          [own.sandbox, sandboxAt(() => url)].map((sandbox) => bodiesOn(sandbox, before, types)),
        );
        assert.deepEqual(...[ours, theirs].map((bodies) => bodies.map(({ what }) => what)));
        const counts = types.map((type) => [type, ours.filter((one) => one.type === type).length]);
        assert.deepEqual(Object.fromEntries(counts), compared);
        const found = ours.flatMap(({ type, body }, at) =>
          differences(body, theirs[at].body).map((one) => `${type} ${one}`),
        );
        const unlisted = found.filter((one) => !Object.hasOwn(listed, one));
        const gone = Object.keys(listed).filter((one) => !found.includes(one));
        assert.deepEqual({ unlisted, gone }, { unlisted: [], gone: [] });
      });
    }
  });

  for (const [size, length] of Object.entries(SIZES)) {
    const bytes = randomBytes(length);

    test(`an upload of ${size} to moto hashes like its source`, async () => {
      assert.equal(await uploadToMoto(`uploads/${length}`, Readable.from([bytes])), length);
      assert.equal(await hashAt(`uploads/${length}`), sha256(bytes));
    });

    test(`a file of ${size} in a store on moto hashes like its source`, async () => {
      const fileId = await apiAt(() => stack.url, key).upload('random.bin', bytes);
      const { document } = await (await moto(`/store/files/${fileId}.json`)).json();
      assert.equal(await hashAt(`store/${document.content}`), sha256(bytes));
    });
  }

  test('a source that breaks off leaves neither an object nor its parts in moto', async () => {
    async function* breaking() {
      yield Buffer.alloc(SIZES['20 MB']);
      throw new Error('The source broke');
    }
    await assert.rejects(uploadToMoto('uploads/broken', Readable.from(breaking())), /The source broke/);
    assert.equal((await moto('/uploads/broken')).status, 404);
    assert.match(await (await moto('?uploads')).text(), /^(?![^]*uploads\/broken)[^]*ListMultipartUploadsResult/);
  });

  test('an import runs from a store on moto', async () => {
    const api = apiAt(() => stack.url, key);
    const request = example('import-to-export.yaml');
    const { files } = request.tasks.find(({ label }) => label === 'import');
    for (const [role, file] of Object.entries(files))
      files[role] = await api.upload(file, sampleFile(path.basename(file)));
    const job = await api.run(request);
    assert.deepEqual([job.status, taskNamed(job, 'import').output?.verified], ['FINISHED', true]);
  });
});
