import { Webhook } from 'standardwebhooks';
import { summaryOf, type BatchSummary } from '../batch/summary';
import { addPostscript, readEndingAsShown, readInput, readPostscript } from '../records/batch-records';
import { finalFailure, tryAgain } from './failures';
import type { BatchCall } from './services';
import type { Step } from './supervise';

export interface WebhookSettings {
  origins: string[];
  secret?: string;
  /** The pause after the first failed attempt. Each later one is twice as long. */
  firstPauseMs: number;
}

const MOST_ATTEMPTS = 10;
const TIMEOUT_MS = 15_000;
const GONE = 410;

/** Standard Webhooks secrets are base64. Any other text is taken as the key's own bytes. */
function signerOf(secret: string): Webhook {
  const isBase64 = /^(whsec_)?([A-Za-z\d+/]{4})*([A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/.test(secret);
  return isBase64 ? new Webhook(secret) : new Webhook(Buffer.from(secret), { format: 'raw' });
}

function eventOf({ id, name, status, summary, firstCause, counts, warnings, sandbox, retryOf, endedAt }: BatchSummary) {
  return {
    type: `batch.${status.toLowerCase()}`,
    timestamp: new Date(endedAt ?? 0).toISOString(),
    data: { jobId: id, name, status, summary, error: firstCause, counts, warnings, sandbox: sandbox === true, retryOf },
  };
}

/** Gives what went wrong, if anything did, and whether another attempt is pointless. */
async function post(url: string, summary: BatchSummary, { origins, secret }: WebhookSettings) {
  if (!origins.includes(new URL(url).origin) || !secret) {
    return { what: "is not in the worker's PERILFLOW_WEBHOOK_ORIGINS", isFinal: true };
  }
  const [id, now, body] = [`batch_${summary.id}`, new Date(), JSON.stringify(eventOf(summary))];
  const headers = {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
    'webhook-signature': signerOf(secret).sign(id, now, body),
  };
  // A redirect could lead to an origin that is not allowed.
  const call = { method: 'POST', headers, body, redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) } as const;
  const reply = await fetch(url, call).catch(() => undefined);
  await reply?.body?.cancel().catch(() => undefined);
  if (reply?.ok) return undefined;
  return { what: reply ? `answered ${reply.status}` : 'did not answer', isFinal: reply?.status === GONE };
}

/** Posts an ended batch's summary, signed as Standard Webhooks specifies. A failure becomes a warning on the batch. */
export function notifyWith(settings: WebhookSettings): Step<BatchCall, void> {
  return async ({ batch }, { documents }, { patience, shutdown }) => {
    const [input, ending] = await Promise.all([readInput(documents, batch.id), readEndingAsShown(documents, batch.id)]);
    if (!input?.plan.notify || !ending || (await readPostscript(documents, batch.id)).notified) return;
    const { url } = input.plan.notify;
    const failure = await post(url, summaryOf(input.header, input.plan, ending), settings);
    if (!failure) return addPostscript(documents, input, { notified: true });
    shutdown.throwIfAborted();
    const cause = { code: 'WEBHOOK', message: `${new URL(url).origin} ${failure.what}.` };
    const failures = patience.count('webhook');
    if (failures < MOST_ATTEMPTS && !failure.isFinal)
      throw tryAgain(cause, settings.firstPauseMs * 2 ** (failures - 1));
    await addPostscript(documents, input, {
      notified: true,
      warnings: [`The webhook was not delivered: ${cause.message}`],
    });
    throw finalFailure(cause);
  };
}
