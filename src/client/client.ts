import type {
  BatchPlan,
  Job,
  JobRow,
  JobTaskDetail,
  Refusal,
  ReportView,
  ServiceInfo,
  SlotPool,
  UploadedFile,
} from '../api/replies';
import type { ApprovalRequest, StoredCycle } from '../api/requests';
import type { ResultRow, ResultsStatus } from '../api/result-replies';
import type { BatchRequest, LegacyRequest, ResultsRequest, RetryRequest } from '../batch/request/schemas';
import type { Priority } from '../batch/state';
import { PerilflowError } from './error';

export interface ClientOptions {
  /** Default `http://127.0.0.1:8080`. */
  url?: string;
  apiKey?: string;
  /** In place of the global `fetch`, for instance to go through a proxy. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

export interface ListQuery {
  /** For instance `status = "FAILED" AND name LIKE "Renewal*"`. */
  filter?: string;
  /** For instance `submittedAt DESC`, which is the default. */
  sort?: string;
  limit?: number;
  offset?: number;
}

export interface ResultsQuery {
  /** Only the analyses with these ids. */
  analyses?: number[];
  curves?: boolean;
}

export interface WatchOptions {
  intervalMs?: number;
  signal?: AbortSignal;
  /** Told when the service cannot be reached. Watching goes on. */
  onTrouble?: (error: PerilflowError) => void;
}

/** A request as an object, or as JSON or YAML text, whose problems then come with line numbers. */
type AnyRequest = BatchRequest | LegacyRequest | string;

/** A cycle that was uploaded with its files; or one as an object, as text or as a workbook, whose files are ids. */
export type CycleRequest = StoredCycle | { cycle: string; [section: string]: unknown } | string | Uint8Array;

export interface PlanOptions {
  /** An ended batch, of which each unchanged task is kept. */
  from?: string;
  /** Refuses the request for whatever a tenant would refuse of its tasks. */
  strict?: boolean;
  /** Has a worker look a cycle's names up on the platform too. */
  names?: boolean;
  signal?: AbortSignal;
}

export interface SubmitOptions extends Pick<PlanOptions, 'from' | 'strict'> {
  /** Submitting again with the same id returns the same batch, and starts no other. */
  requestId?: string;
}

interface Call {
  body?: RequestInit['body'];
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

const JOBS = '/platform/batch/v1/jobs';
const WORKFLOWS = '/riskmodeler/v1/workflows';
const WORKBOOK = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';
const START_PAUSES_MS = [250, 1000, 2000];

export const hasEnded = ({ status }: Pick<Job, 'status'>): boolean =>
  status === 'FINISHED' || status === 'FAILED' || status === 'CANCELLED';

const jobPath = (jobId: string): string => `${JOBS}/${encodeURIComponent(jobId)}`;
const taskPath = (jobId: string, task: string): string => `${jobPath(jobId)}/tasks/${encodeURIComponent(task)}`;

/** Where the service serves a task's file, from its root. */
export const downloadPathOf = (jobId: string, task: string): string => `${taskPath(jobId, task)}/download`;

function withQuery(path: string, query: object): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  const search = new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)]));
  return given.length > 0 ? `${path}?${search.toString()}` : path;
}

function withBody(request: object | string): Call {
  if (ArrayBuffer.isView(request)) return { body: request as Call['body'], headers: { 'content-type': WORKBOOK } };
  const body = typeof request === 'string' ? request : JSON.stringify(request);
  // What opens with a brace, comments apart, is JSON.
  const isJson = /^\s*(\{|\[|\/[/*])/.test(body);
  return { body, headers: { 'content-type': isJson ? 'application/json' : 'application/yaml' } };
}

function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', done);
      resolve();
    };
    const timer = setTimeout(done, ms);
    signal?.addEventListener('abort', done);
  });
}

/** `crypto.randomUUID` is missing from a page that is served over plain http. */
function newRequestId(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** A Perilflow service. Every method rejects with a `PerilflowError`. */
export class PerilflowClient {
  readonly url: string;
  private readonly apiKey: string | undefined;
  private readonly fetch: ClientOptions['fetch'];

  constructor({ url = 'http://127.0.0.1:8080', apiKey, fetch }: ClientOptions = {}) {
    this.url = url.replace(/\/+$/, '');
    this.apiKey = apiKey;
    this.fetch = fetch;
  }

  service({ signal }: { signal?: AbortSignal } = {}): Promise<ServiceInfo> {
    return this.call('GET', '/v1/service', { signal });
  }

  /** Each pool of jobs that has a cap, with who holds and who waits for its slots. */
  slots(): Promise<SlotPool[]> {
    return this.call('GET', '/v1/slots');
  }

  /** Checks a request or a cycle, and starts nothing. */
  plan(request: AnyRequest | CycleRequest, { from, strict, names, signal }: PlanOptions = {}): Promise<BatchPlan> {
    return this.call('POST', withQuery('/v1/plans', { from, strict, names }), { ...withBody(request), signal });
  }

  /** Starts a batch of either dialect. */
  async submit(request: AnyRequest, { requestId, from, strict }: SubmitOptions = {}): Promise<Job> {
    const isLegacy =
      typeof request === 'string' ? (await this.plan(request)).dialect === 'legacy' : 'operations' in request;
    const path = withQuery(isLegacy ? WORKFLOWS : JOBS, { from, strict });
    if (!isLegacy) return this.start<Job>(path, request, requestId);
    const { id } = await this.start<{ id: number }>(path, request, requestId);
    return this.get(String(id));
  }

  /** Starts the batch that a cycle compiles to. */
  submitCycle(cycle: CycleRequest, { requestId, from, strict }: SubmitOptions = {}): Promise<Job> {
    return this.start(withQuery('/v1/cycles', { from, strict }), cycle, requestId);
  }

  /** Starts a batch that does what an ended one left undone. */
  retry(jobId: string, changes: RetryRequest | string = {}, { requestId }: { requestId?: string } = {}): Promise<Job> {
    return this.start(`${jobPath(jobId)}/retry`, changes, requestId);
  }

  list(query: ListQuery = {}): Promise<JobRow[]> {
    return this.call('GET', withQuery(JOBS, query));
  }

  get(jobId: string, { signal }: { signal?: AbortSignal } = {}): Promise<Job> {
    return this.call('GET', jobPath(jobId), { signal });
  }

  /** One task, by its id or its name, with the request as it was sent. */
  task(jobId: string, task: string): Promise<JobTaskDetail> {
    return this.call('GET', taskPath(jobId, task));
  }

  /** Approves or rejects a task that waits, by its id or its name. The same answer may be given again. */
  answerApproval(jobId: string, task: string, answer: ApprovalRequest): Promise<void> {
    return this.call('POST', `${taskPath(jobId, task)}/approval`, withBody(answer));
  }

  /** The losses that have been read so far. `curves` adds enough points to draw each. */
  results(jobId: string, { analyses, curves }: ResultsQuery = {}): Promise<ResultRow[]> {
    return this.call('GET', withQuery(`${jobPath(jobId)}/results`, { analyses: analyses?.join(), curves }));
  }

  resultsStatus(jobId: string): Promise<ResultsStatus> {
    return this.call('GET', `${jobPath(jobId)}/results/status`);
  }

  /** Starts reading missing losses, or those in `wanted`. It is done when `resultsStatus` no longer says `fetching`. */
  fetchResults(jobId: string, wanted: ResultsRequest = {}): Promise<void> {
    return this.call('POST', `${jobPath(jobId)}/results`, withBody(wanted));
  }

  /** The file of a task with `download: true`, by its id or its name. The body is a stream, and is not yet read. */
  async download(jobId: string, task: string, { signal }: { signal?: AbortSignal } = {}): Promise<Response> {
    const response = await this.send('GET', downloadPathOf(jobId, task), { signal });
    return response.ok ? response : this.read<never>(response);
  }

  reportViews(jobId: string): Promise<ReportView[]> {
    return this.call('GET', `${jobPath(jobId)}/reportviews`);
  }

  cancel(jobId: string): Promise<void> {
    return this.call('PATCH', jobPath(jobId), withBody({ status: 'CANCELLED' }));
  }

  setPriority(jobId: string, priority: Priority): Promise<void> {
    return this.call('PATCH', jobPath(jobId), withBody({ priority }));
  }

  pause(jobId: string): Promise<void> {
    return this.call('POST', `${jobPath(jobId)}/pause`);
  }

  resume(jobId: string): Promise<void> {
    return this.call('POST', `${jobPath(jobId)}/resume`);
  }

  /** Stores a file for an import. In Node, anything with a `size` and a `stream()` serves as well as a Blob. */
  uploadFile(
    name: string,
    content: Pick<Blob, 'size' | 'stream'>,
    { signal }: { signal?: AbortSignal } = {},
  ): Promise<UploadedFile> {
    const headers = { 'content-type': 'application/octet-stream', 'content-length': String(content.size) };
    const body = content instanceof Blob ? content : content.stream();
    return this.call('POST', `/v1/files?name=${encodeURIComponent(name)}`, { body, headers, signal });
  }

  /** Gives the batch again and again until it has ended or `signal` aborts, and outlasts a restart of the service. */
  async *watch(jobId: string, { intervalMs = 1000, signal, onTrouble }: WatchOptions = {}): AsyncGenerator<Job> {
    while (!signal?.aborted) {
      try {
        const job = await this.get(jobId, { signal });
        yield job;
        if (hasEnded(job)) return;
      } catch (error) {
        if (signal?.aborted) return;
        if (!(error instanceof PerilflowError && error.isPassing)) throw error;
        onTrouble?.(error);
        await pause(error.retryAfterMs ?? 0, signal);
      }
      await pause(intervalMs, signal);
    }
  }

  /** A lost reply is asked for again under the same request id, which cannot start a second batch. */
  private async start<Reply>(path: string, request: object | string, requestId = newRequestId()): Promise<Reply> {
    const { body, headers } = withBody(request);
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.call<Reply>('POST', path, { body, headers: { ...headers, 'x-rms-requestid': requestId } });
      } catch (error) {
        const pauseMs = START_PAUSES_MS[attempt];
        if (pauseMs === undefined || !(error instanceof PerilflowError && error.isPassing)) throw error;
        await pause(error.retryAfterMs ?? pauseMs);
      }
    }
  }

  private async call<Reply>(method: string, path: string, call: Call = {}): Promise<Reply> {
    return this.read(await this.send(method, path, call));
  }

  private async send(method: string, path: string, { body, headers, signal }: Call): Promise<Response> {
    const authorization = this.apiKey && { authorization: `Bearer ${this.apiKey}` };
    const init = { method, body, signal, duplex: 'half' as const, headers: { ...headers, ...authorization } };
    try {
      return await (this.fetch ?? fetch)(this.url + path, { ...init, redirect: 'error' });
    } catch (error) {
      throw this.unreachable(error);
    }
  }

  private unreachable(error: unknown): PerilflowError {
    const reason = (error as { cause?: { code?: string } }).cause?.code ?? 'no answer';
    const refusal = { code: 'UNREACHABLE', message: `${this.url} cannot be reached (${reason}).` };
    // A custom `fetch` can throw its own UNREACHABLE error, with a more exact message.
    if ((error as { code?: unknown }).code === refusal.code) refusal.message = (error as Error).message;
    return Object.assign(new PerilflowError(0, refusal), { cause: error });
  }

  private async read<Reply>(response: Response): Promise<Reply> {
    const [status, retryAfter] = [response.status, response.headers.get('retry-after')];
    const text = await response.text().catch((error: unknown) => Promise.reject(this.unreachable(error)));
    let reply: unknown;
    try {
      reply = text === '' ? undefined : JSON.parse(text);
    } catch {
      reply = null;
    }
    if (status < 300 && reply !== null) return reply as Reply;
    const foreign = { code: `HTTP-${status}`, message: `${this.url} answered ${status}, and not as Perilflow does.` };
    const { message, errors } = (reply ?? {}) as Partial<Refusal>;
    const refusal = message && Array.isArray(errors) ? (reply as Refusal) : foreign;
    throw new PerilflowError(status, refusal, Number(retryAfter) * 1000 || undefined);
  }
}
