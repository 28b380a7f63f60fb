import { Webhook } from 'standardwebhooks';
import { fetchOut } from '../network/http';
import { Unreachable, unreachableBy } from '../network/unreachable';
import { retryAfterOf } from '../platform/failure';
import type { Cause } from '../batch/state';
import { summaryOf, type BatchSummary } from '../batch/summary';
import type { Question } from '../records/approvals';
import { addPostscript, readEndingAsShown, readInput, readPostscript } from '../records/batch-records';
import { layout } from '../store/layout';
import { finalFailure, tryAgain } from './failures';
import type { BatchCall, Services, TaskCall } from './services';
import type { Attempt, Step } from './supervise';

export interface WebhookSettings {
  origins: string[];
  secret?: string;
  /** The pause after the first failed attempt. Each later one is twice as long, up to an hour. */
  firstPauseMs: number;
  /** How long it keeps trying. */
  patienceMs: number;
}

const LONGEST_PAUSE_MS = 60 * 60_000;
const TIMEOUT_MS = 15_000;
const GONE = 410;

/** Standard Webhooks secrets are base64. Any other text is taken as the key's own bytes. */
function signerOf(secret: string): Webhook {
  const isBase64 = /^(whsec_)?([A-Za-z\d+/]{4})*([A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/.test(secret);
  return isBase64 ? new Webhook(secret) : new Webhook(Buffer.from(secret), { format: 'raw' });
}

interface Event {
  /** The same in every attempt, so that a receiver can drop a repeat. */
  id: string;
  body: { type: string; timestamp: string; data: { jobId: string } };
}

function eventOfEnding(ended: BatchSummary): Event {
  const { id, name, status, summary, firstCause, counts, warnings, sandbox, retryOf, isFrom, endedAt } = ended;
  const origin = { sandbox: sandbox === true, [isFrom ? 'from' : 'retryOf']: retryOf };
  const body = {
    type: `batch.${status.toLowerCase()}`,
    timestamp: new Date(endedAt ?? 0).toISOString(),
    data: { jobId: id, name, status, summary, error: firstCause, counts, warnings, ...origin },
  };
  return { id: `batch_${id}`, body };
}

interface Miss {
  what: string;
  /** Another attempt is pointless. */
  isFinal?: boolean;
  retryAfterMs?: number;
}

async function post(url: string, event: Event, { origins, secret }: WebhookSettings): Promise<Miss | undefined> {
  if (!origins.includes(new URL(url).origin) || !secret) {
    return { what: "is not in the worker's PERILFLOW_WEBHOOK_ORIGINS", isFinal: true };
  }
  const [id, now, body] = [event.id, new Date(), JSON.stringify(event.body)];
  const headers = {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
    'webhook-signature': signerOf(secret).sign(id, now, body),
  };
  // A redirect could lead to an origin that is not allowed.
  const call = { method: 'POST', headers, body, redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) } as const;
  try {
    const reply = await fetchOut(url, call);
    await reply.body?.cancel().catch(() => undefined);
    if (reply.ok) return undefined;
    const retryAfterMs = retryAfterOf(reply.headers.get('retry-after') ?? undefined, Infinity);
    return { what: `answered ${reply.status}`, isFinal: reply.status === GONE, retryAfterMs };
  } catch (error) {
    if (error instanceof Unreachable) return { what: unreachableBy(error.diagnosis).replace(/\.$/, '') };
    const { cause, message } = error as Error;
    return { what: `did not answer (${(cause as Error | undefined)?.message || message})` };
  }
}

/** Posts the event once. Returns nothing on success, returns the cause on giving up, and throws to be retried. */
async function deliver(
  url: string,
  event: Event,
  settings: WebhookSettings,
  { log }: Services,
  { patience, shutdown }: Attempt,
): Promise<Cause | undefined> {
  const failure = await post(url, event, settings);
  if (!failure) return undefined;
  shutdown.throwIfAborted();
  const cause = { code: 'WEBHOOK', message: `${new URL(url).origin} ${failure.what}.` };
  // Add up the pauses rather than the elapsed time, so that time without a worker does not count.
  const leftMs = settings.patienceMs - patience.count('webhook pauses', 0);
  if (leftMs <= 0 || failure.isFinal) return cause;
  const usualMs = Math.min(settings.firstPauseMs * 2 ** (patience.count('webhook') - 1), LONGEST_PAUSE_MS);
  // The jitter spreads out the retries of batches that ended together.
  const pauseMs = Math.min(Math.max(usualMs * (1 + Math.random() / 5), failure.retryAfterMs ?? 0), leftMs);
  patience.count('webhook pauses', Math.ceil(pauseMs));
  const words = `The webhook is tried again in ${Math.ceil(pauseMs / 1000)} s: ${cause.message}`;
  log.warn({ batchId: event.body.data.jobId }, words);
  throw tryAgain(cause, pauseMs);
}

/** Posts an ended batch's summary, signed as Standard Webhooks specifies. A failure becomes a warning on the batch. */
export function notifyWith(settings: WebhookSettings): Step<BatchCall, void> {
  return async ({ batch }, services, attempt) => {
    const { documents } = services;
    const [input, ending] = await Promise.all([readInput(documents, batch.id), readEndingAsShown(documents, batch.id)]);
    if (!input?.plan.notify || !ending || (await readPostscript(documents, batch.id)).notified) return;
    const event = eventOfEnding(summaryOf(input.header, input.plan, ending));
    const cause = await deliver(input.plan.notify.url, event, settings, services, attempt);
    const warnings = cause && [`The webhook was not delivered: ${cause.message}`];
    await addPostscript(documents, input, { notified: true, ...(warnings && { warnings }) });
    if (cause) throw finalFailure(cause);
  };
}

/** Tells the webhook that a task waits for an approval. */
export function notifyOfApprovalWith(settings: WebhookSettings): Step<TaskCall & { id: number }, void> {
  return async ({ batch, taskId, id }, services, attempt) => {
    const { documents } = services;
    const key = layout.question(batch.id, taskId);
    const [input, question] = await Promise.all([readInput(documents, batch.id), documents.read<Question>(key)]);
    if (!input?.plan.notify || !question || question.notified) return;
    const { task, message, askedAt } = question;
    const data = { jobId: batch.id, name: input.plan.name, taskId: id, task, message, sandbox: batch.sandbox === true };
    const body = { type: 'batch.approval', timestamp: new Date(askedAt).toISOString(), data };
    const event = { id: `batch_${batch.id}_task_${String(taskId).replace('.', '_')}`, body };
    const cause = await deliver(input.plan.notify.url, event, settings, services, attempt);
    await documents.write(key, { ...question, notified: true });
    if (cause) throw finalFailure(cause);
  };
}
