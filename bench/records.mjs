// The first page of the list among years of batches, from a folder and from S3, and a read of a busy batch.
import { createHash, createHmac } from 'node:crypto';
import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { startS3 } from '../test/cluster/s3.mjs';
import { hasEnded, JOBS, WORKFLOWS } from '../test/support/http.mjs';
import { withOwnTemporal } from '../test/support/own-temporal.mjs';
import { built, until } from '../test/support/processes.mjs';
import { chainOf, model, strictly } from '../test/support/requests.mjs';
import { storeIn } from '../test/support/store.mjs';
import { median, secondsOf, withStack } from './measure.mjs';

const BATCHES = 100_000;
/** A full scan of them all would take minutes. */
const SCANNED = 2000;
/** About a hundred batches a day, for three years. */
const APART_MS = 15 * 60_000;
const READS = 9;
const PAGES = {
  'status page': `${JOBS}?limit=26`,
  'perilflow list': `${JOBS}?limit=20`,
  'legacy list': WORKFLOWS,
};

const msOf = async (work) => Math.round(1000 * (await secondsOf(work)));

/** Writes documents to S3. The SDK needs several times as long for each, so this signs its own requests. */
function writerTo({ bucket, env }) {
  const agent = new Agent({ keepAlive: true });
  const { host } = new URL(env.AWS_ENDPOINT_URL_S3);
  const sha256 = (text) => createHash('sha256').update(text).digest('hex');
  const hmac = (key, text) => createHmac('sha256', key).update(text).digest();
  const now = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
  const scope = [now.slice(0, 8), env.AWS_REGION, 's3', 'aws4_request'];
  const signingKey = scope.reduce(hmac, `AWS4${env.AWS_SECRET_ACCESS_KEY}`);
  return (key, document) => {
    const [path, body] = [`/${bucket}/store/${key}`, JSON.stringify({ format: 1, document })];
    const headers = { host, 'x-amz-content-sha256': sha256(body), 'x-amz-date': now };
    const [names, lines] = [Object.keys(headers).join(';'), Object.entries(headers).map((pair) => pair.join(':'))];
    const canonical = ['PUT', path, '', ...lines, '', names, sha256(body)].join('\n');
    const signature = hmac(signingKey, ['AWS4-HMAC-SHA256', now, scope.join('/'), sha256(canonical)].join('\n'));
    const credential = [env.AWS_ACCESS_KEY_ID, ...scope].join('/');
    headers.authorization = `AWS4-HMAC-SHA256 Credential=${credential}, SignedHeaders=${names}, Signature=${signature.toString('hex')}`;
    return new Promise((resolve, reject) => {
      const onReply = (reply) =>
        reply.resume().statusCode === 200 ? resolve() : reject(new Error(reply.statusMessage));
      request(env.AWS_ENDPOINT_URL_S3 + path, { method: 'PUT', headers, agent }, onReply)
        .on('error', reject)
        .end(body);
    });
  };
}

/** Runs one batch of five tasks, and gives what it left in the store. */
async function realBatch(stack) {
  const { layout } = built('store/layout');
  const { jobId } = await stack.api.run(strictly({ tasks: chainOf(5) }));
  const { read } = storeIn(stack.dataDir);
  const summary = await until(
    () => read(layout.summary(jobId)),
    (stored) => hasEnded(stored),
  );
  return { summary, input: read(layout.input(jobId)), ending: read(layout.ending(jobId)) };
}

/** Copies of the real batch, ever older. The first page's are whole, and the others only what a list would read. */
async function seed(write, { summary, input, ending }, from, to) {
  const { layout } = built('store/layout');
  const copy = async (n) => {
    const own = { id: String(10 ** 14 + n), submittedAt: summary.submittedAt - (n + 1) * APART_MS };
    const row = { ...summary, ...own, endedAt: own.submittedAt + 1000 };
    await write(layout.row(row), row);
    if (n < SCANNED) await write(layout.summary(own.id), row);
    if (n >= 100) return;
    await write(layout.input(own.id), { ...input, header: { ...input.header, ...own, nonce: own.id } });
    await write(layout.ending(own.id), { ...ending, endedAt: row.endedAt });
  };
  const limit = pLimit(32);
  await Promise.all(Array.from({ length: to - from }, (_, n) => limit(copy, from + n)));
  // An API remembers no document that is under 2 s old.
  await sleep(2100);
}

/** Reads each path from an API that has just started, and has made its count of the batches. */
async function timeReads(stack, env, paths, batches) {
  const { url, stop } = await stack.start('api', env);
  const readyMs = await msOf(async () => {
    const { totalMatchCount } = await stack.api.get(`${WORKFLOWS}?limit=1`);
    if (totalMatchCount !== batches) throw new Error(`${url} counts ${totalMatchCount} batches, not ${batches}.`);
  });
  const rows = {};
  for (const [name, path] of Object.entries(paths)) {
    const times = [];
    for (let n = 0; n <= READS; n++) times.push(await msOf(() => stack.api.get(path)));
    rows[name] = { batches, 'first, ms': times[0], 'then, ms': median(times.slice(1)) };
  }
  await stop();
  return { ...rows, 'legacy total, after a start': { batches, 'first, ms': readyMs } };
}

async function lists(stack, name, env, write, real) {
  await seed(write, real, 0, SCANNED);
  await write(built('store/layout').layout.allRows, {});
  // No order but the default can stop early.
  const scan = await timeReads(stack, env, { 'full scan (baseline)': `${JOBS}?limit=26&sort=name` }, SCANNED);
  const seconds = await secondsOf(() => seed(write, real, SCANNED, BATCHES));
  console.log(`\n${name}, filled in ${Math.round(seconds)} s`);
  console.table({ ...scan, ...(await timeReads(stack, env, PAGES, BATCHES)) });
}

/** A task's route waits for Temporal each time, and the batch's does not. Both are read while the jobs come and go. */
async function busyBatch(stack) {
  const id = await stack.api.submit(strictly({ tasks: Array.from({ length: 500 }, (_, n) => model(`m${n}`)) }));
  const [whole, waiting] = [[], []];
  for (let job; !job || !hasEnded(job); await sleep(250)) {
    whole.push(await msOf(async () => (job = await stack.api.job(id))));
    await sleep(250);
    waiting.push(await msOf(() => stack.api.task(id, 'm0')));
  }
  const figures = (times) => ({ reads: times.length, 'median, ms': median(times), 'slowest, ms': Math.max(...times) });
  console.log('\nA busy batch of 500');
  console.table({ 'one task, waiting for Temporal (baseline)': figures(waiting), 'the whole batch': figures(whole) });
}

export async function records() {
  const run = async (stack) => {
    const real = await realBatch(stack);
    await busyBatch(stack);
    await Promise.all([stack.parts.api.stop(), stack.parts.worker.stop()]);
    const folder = storeIn(`${stack.dataDir}/years`);
    await lists(stack, 'A folder', { PERILFLOW_STORE: folder.fileOf('') }, folder.write, real);
    const s3 = await startS3();
    await lists(stack, 'S3 (SeaweedFS, on loopback)', s3.env, writerTo(s3), real).finally(s3.stop);
  };
  await withOwnTemporal(() => withStack({}, run));
}
