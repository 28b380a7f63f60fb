import { randomBytes } from 'node:crypto';
import type { ErrorRequestHandler, Request, Response } from 'express';
import type { Logger } from 'pino';
import { CODES } from '../../batch/problems';
import type { Store } from '../../store/store';
import type { Refusal } from '../replies';
import { Refused } from './refusal';

export function checkStore(store: Store, log: Logger): Promise<void> {
  return store.check().catch((error: unknown) => {
    log.error({ err: error }, 'The store cannot be used');
    throw new Refused(
      503,
      'STORE-UNAVAILABLE',
      "The store cannot be used. The service's log says why. Try again later.",
    );
  });
}

async function refusalOf(error: unknown, store: Store, log: Logger): Promise<Refused> {
  if (error instanceof Refused) return error;
  // Express's own errors, such as for a path that is badly percent-encoded, carry their status.
  const { status = 500, message = '' } = error as { status?: number; message?: string };
  if (status === 404) return new Refused(404, 'NOT-FOUND', 'There is no such file.');
  if (status < 500) return new Refused(400, CODES.unreadable, `The request cannot be read: ${message}.`);
  const unexpected = 'The service met an unexpected error. Its log has the cause, under this logId.';
  // A store's errors have no type of their own, so probe the store. If it is down, answer 503, which clients retry.
  return checkStore(store, log).then(
    () => new Refused(500, 'INT-999', unexpected),
    (unavailable: Refused) => unavailable,
  );
}

/**
 * Answers at once, but ends the response only when the rest of the body has been read and dropped. Ending it may close
 * the connection, and a client that reads only after it has sent all, as Python's do, would see a broken pipe.
 */
function answerAndDrain(request: Request, response: Response, refusal: Refusal): void {
  const text = JSON.stringify(refusal);
  response
    .type('json')
    .set('content-length', String(Buffer.byteLength(text)))
    .write(text);
  if (request.complete) return void response.end();
  // Add a listener too: `resume` alone is undone if an upload's reader detaches later.
  request
    .on('data', () => undefined)
    .once('end', () => response.end())
    .resume();
}

/** Answers every error in the vendor's envelope. */
export function answerErrors(store: Store, log: Logger): ErrorRequestHandler {
  return async (error: unknown, request, response, next) => {
    if (response.headersSent) return next(error);
    const { method, path } = request;
    if (request.destroyed && !request.complete) return log.info({ method, path }, 'The caller left while sending');
    const { status, code, message, errors, retryAfterSeconds } = await refusalOf(error, store, log);
    const logId = randomBytes(8).toString('hex');
    const facts = { logId, status, code, method, path };
    if (status >= 500 && !(error instanceof Refused)) log.error({ ...facts, err: error }, 'A request failed');
    else log.info(facts, message);
    if (status === 401) response.set('www-authenticate', 'Bearer');
    if (retryAfterSeconds) response.set('retry-after', String(retryAfterSeconds));
    answerAndDrain(request, response.status(status), { code, message, logId, errors });
  };
}
