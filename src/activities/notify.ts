import { Webhook } from 'standardwebhooks';
import type { BatchSummary } from '../batch/summary';
import { layout } from '../store/layout';
import { finalFailure, tryAgain } from './failures';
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

/** Posts an ended batch's summary, signed as Standard Webhooks specifies. */
export function notifyWith(settings: WebhookSettings): Step<{ batchId: string; url: string }, void> {
  return async ({ batchId, url }, { documents }, { number, shutdown }) => {
    const { origin } = new URL(url);
    const failure = (what: string) => ({ code: 'WEBHOOK', message: `${origin} ${what}.` });
    if (!settings.origins.includes(origin) || !settings.secret) {
      throw finalFailure(failure("is not in the worker's PERILFLOW_WEBHOOK_ORIGINS"));
    }
    const summary = await documents.read<BatchSummary>(layout.summary(batchId));
    if (!summary) throw finalFailure(failure('was not called, because the batch has been pruned'));
    const [id, now, body] = [`batch_${batchId}`, new Date(), JSON.stringify(eventOf(summary))];
    const headers = {
      'content-type': 'application/json',
      'webhook-id': id,
      'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
      'webhook-signature': signerOf(settings.secret).sign(id, now, body),
    };
    // A redirect could lead to an origin that is not allowed.
    const call = {
      method: 'POST',
      headers,
      body,
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    } as const;
    const reply = await fetch(url, call).catch(() => undefined);
    await reply?.body?.cancel().catch(() => undefined);
    if (reply?.ok) return;
    shutdown.throwIfAborted();
    const cause = failure(reply ? `answered ${reply.status}` : 'did not answer');
    if (number >= MOST_ATTEMPTS || reply?.status === GONE) throw finalFailure(cause);
    throw tryAgain(cause, settings.firstPauseMs * 2 ** (number - 1));
  };
}
