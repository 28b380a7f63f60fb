import { randomBytes } from 'node:crypto';
import type { ErrorRequestHandler } from 'express';
import type { Logger } from 'pino';
import type { Refusal } from '../replies';
import { Refused } from './refusal';

function refusalOf(error: unknown): Refused {
  if (error instanceof Refused) return error;
  // Express's own errors, such as for a path that is badly percent-encoded, carry their status.
  const { status = 500, message = '' } = error as { status?: number; message?: string };
  if (status === 404) return new Refused(404, 'NOT-FOUND', 'There is no such file.');
  if (status >= 400 && status < 500)
    return new Refused(status, 'CLIENT-400', `The request cannot be read: ${message}.`);
  return new Refused(500, 'INT-999', 'The service met an unexpected error. Its log has the cause, under this logId.');
}

/** Answers every error in the vendor's envelope. */
export function answerErrors(log: Logger): ErrorRequestHandler {
  return (error: unknown, request, response, next) => {
    if (response.headersSent) return next(error);
    if (request.socket.destroyed) return;
    const { status, code, message, errors } = refusalOf(error);
    const logId = randomBytes(8).toString('hex');
    const facts = { logId, status, code, method: request.method, path: request.path };
    if (status === 500) log.error({ ...facts, err: error }, 'A request failed');
    else log.info(facts, message);
    if (status === 401) response.set('www-authenticate', 'Bearer');
    // What is left of the body is read and dropped, or the caller might never see this answer.
    request.resume();
    response.status(status).json({ code, message, logId, errors } satisfies Refusal);
  };
}
