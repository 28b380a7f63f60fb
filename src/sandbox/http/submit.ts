import { setTimeout as delay } from 'node:timers/promises';
import type { RequestHandler } from 'express';
import { dialectOf, findOperation, type Operation } from '../jobs/job';
import { refuse } from '../refusal';
import { SANDBOX_RESOURCE_GROUP_ID } from '../tenant/seed';
import type { Reply } from './reply';
import type { Exchange, Route } from './route';

/**
 * How long a submit waits for an import's files to be read, so that with `jobMs` 0 a small one has ended at the first
 * poll.
 */
const READING_GRACE_MS = 2000;

function submit({ request, body, engine, settings, access }: Exchange, operation: Operation): Reply {
  const legacy = dialectOf(operation) === 'legacy';
  const resourceGroupId =
    request.get('x-rms-resource-group-id') ||
    (legacy ? SANDBOX_RESOURCE_GROUP_ID : refuse('RG-004', 'The header x-rms-resource-group-id is missing.'));
  if (operation.type === 'BATCH' && settings.nativeBatch === 'refuse') {
    refuse('AUTHORIZATION-403', 'This sandbox is set to refuse native batches.', 403);
  }
  const userName = access.userOf(request.get('authorization') ?? '');
  const job = engine.submit(
    { method: request.method, path: request.originalUrl, body, requestId: request.get('x-rms-requestid') },
    { resourceGroupId, userName },
  );
  if (job.api === 'databridge') return { status: 202, body: { jobId: String(job.jobId) } };
  const reading = engine.workshop.pending(job.jobId);
  return {
    status: operation.createStatus ?? (legacy ? 202 : settings.createStatus),
    location:
      dialectOf(job) === 'legacy'
        ? `/riskmodeler/v1/workflows/${job.jobId}`
        : `/platform/${job.api}/v1/jobs/${job.jobId}`,
    ready: reading && Promise.race([reading, delay(READING_GRACE_MS, undefined, { ref: false })]),
  };
}

/** Handles every request that starts a job, in all the APIs. */
export function submissions(route: Route, operations: Operation[]): RequestHandler {
  return (request, response, next) => {
    const found = findOperation(operations, request.originalUrl, request.method);
    return found ? route((exchange) => submit(exchange, found.operation))(request, response, next) : next();
  };
}
