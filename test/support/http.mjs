import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from './processes.mjs';

export const JOBS = '/platform/batch/v1/jobs';
export const WORKFLOWS = '/riskmodeler/v1/workflows';

export const hasEnded = ({ status }) => ['FINISHED', 'FAILED', 'CANCELLED'].includes(status);

/** A text or a buffer is sent as it is, and anything else as JSON. */
async function call(url, method, body, headers) {
  const raw = body === undefined || typeof body === 'string' || ArrayBuffer.isView(body);
  const response = await fetch(url, { method, headers, body: raw ? body : JSON.stringify(body) });
  const text = await response.text();
  const isJson = response.headers.get('content-type')?.includes('json');
  return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
}

async function accepted(reply) {
  const { status, text, body } = await reply;
  if (status >= 300) throw new Error(`${status} ${text.slice(0, 3000)}`);
  return body;
}

/** Calls Perilflow's API. `urlOf` is a function, so that it can follow a restart. `storeFolder` makes waiting cheaper. */
export function apiAt(urlOf, key, storeFolder) {
  const send = (method, path, body, headers) =>
    call(urlOf() + path, method, body, { ...(key && { authorization: key }), ...headers });
  const get = (path) => accepted(send('GET', path));
  const job = (id) => get(`${JOBS}/${id}`);
  const waitFor = (id, isDone, options) => until(() => job(id), isDone, options);
  /** Starts a request of either dialect, and gives its id. */
  const submit = async (request, headers) => {
    const { jobId, id } = await accepted(send('POST', request.operations ? WORKFLOWS : JOBS, request, headers));
    return jobId ?? String(id);
  };
  // Reading an open batch costs as much as running a task, so this looks at the store between reads.
  const onceStored = async (id) => {
    const isStored = () => existsSync(`${storeFolder}/batches/${id}/ending.json`);
    for (let looks = 0; looks < 100 && !isStored(); looks++) await sleep(15);
    return job(id);
  };
  const ended = (id, options) =>
    storeFolder ? until(() => onceStored(id), hasEnded, { intervalMs: 0, ...options }) : waitFor(id, hasEnded, options);
  return {
    send,
    get,
    job,
    waitFor,
    submit,
    ended,
    run: async (request, options) => ended(await submit(request), options),
    task: (id, name) => get(`${JOBS}/${id}/tasks/${encodeURIComponent(name)}`),
    cancel: (id) => accepted(send('PATCH', `${JOBS}/${id}`, { status: 'CANCELLED' })),
    /** `pause`, `resume` or `retry`. */
    act: (id, action, body) => accepted(send('POST', `${JOBS}/${id}/${action}`, body)),
    upload: async (name, bytes) =>
      (await accepted(send('POST', `/v1/files?name=${encodeURIComponent(name)}`, bytes))).fileId,
  };
}

/** Drives the sandbox through the control routes of docs/sandbox.md. */
export function sandboxAt(urlOf) {
  const send = (method, path, body) => accepted(call(urlOf() + path, method, body, { authorization: 'test' }));
  const marks = { jobs: 0 };
  const allJobs = () => send('GET', '/sandbox/jobs');
  return {
    send,
    set: (settings) => send('PATCH', '/sandbox/settings', settings),
    fault: (...rules) => send('POST', '/sandbox/faults', rules),
    clearFaults: () => send('DELETE', '/sandbox/faults'),
    release: (jobId) => send('POST', '/sandbox/release', { jobId }),
    stats: () => send('GET', '/sandbox/stats'),
    /** The jobs since the last `mark`. */
    jobs: async () => (await allJobs()).slice(marks.jobs),
    /** The names of the models and groups among them, in order of name. */
    jobNames: async () =>
      (await allJobs())
        .slice(marks.jobs)
        .map(({ type, body }) => body.settings?.name ?? body.settings?.analysisName ?? type)
        .sort(),
    /** The requests since the last `mark`, of the 5,000 that the sandbox keeps. */
    async requests() {
      const all = await send('GET', '/sandbox/requests');
      return all.slice(all.findLastIndex(({ path }) => path === '/mark') + 1);
    },
    async mark() {
      marks.jobs = (await allJobs()).length;
      await call(`${urlOf()}/mark`, 'GET');
    },
  };
}
