import { STATUS_CODES } from 'node:http';
import type { z } from 'zod';
import type { RefusalStatus } from '../http/refusal';
import { REQUEST_ID_HEADER, type Route } from '../http/route';
import { refusalReply } from '../replies';
import { referenceTo } from './components';

const REFUSALS: Record<RefusalStatus, string> = {
  400: 'The request has problems, and `errors` gives the place of each. Nothing has started or changed.',
  401: 'The key is missing, unknown or revoked.',
  403: 'The key lacks the right; or no keys are in use, and the call came from a page of another origin.',
  404: 'There is no such batch or task.',
  409: "The batch's state does not allow this.",
  410: `The batch that this ${REQUEST_ID_HEADER} started has been pruned.`,
  413: 'The body is too large.',
  415: "The body is a form, or compressed. Send the file's own bytes.",
  422: `This ${REQUEST_ID_HEADER} was used for another request.`,
  429: 'The key has made too many calls. `Retry-After` says how many seconds to wait.',
  500: "An unexpected error. The service's log has the cause, under `logId`.",
  503: 'Temporal or the store cannot be reached. The same call may succeed later.',
};

const NOT_JSON = {
  text: { 'text/plain': { schema: { type: 'string' } } },
  file: { 'application/octet-stream': { schema: { type: 'string', format: 'binary' } } },
};

const nameOf = (status: number | string) => String(STATUS_CODES[status]).replaceAll(' ', '');
const asJson = (schema: z.ZodType) => ({ 'application/json': { schema: referenceTo(schema) } });

export const namedResponses = (): object =>
  Object.fromEntries(
    Object.entries(REFUSALS).map(([status, description]) => [
      nameOf(status),
      { description, content: asJson(refusalReply) },
    ]),
  );

function refusalsOf({ path, isPublic, body, startsBatch, refusals = [] }: Route): RefusalStatus[] {
  const statuses: RefusalStatus[] = [403, 500, 503, ...refusals];
  if (!isPublic) statuses.push(400, 401, 429);
  if (path.includes('{')) statuses.push(404);
  if (body) statuses.push(413);
  if (startsBatch) statuses.push(404, 409, 410, 422);
  return statuses;
}

/** From a route that creates a batch to those below its path, which take the new id. */
function linksOf({ path, startsBatch }: Route, routes: Route[]): object | undefined {
  const below = routes.filter((other) => startsBatch && other.path.startsWith(`${path}/{`));
  const parametersOf = (other: Route) =>
    other.path.includes('{jobId}') ? { jobId: '$response.body#/jobId' } : { workflowId: '$response.body#/id' };
  const links = below.map((other) => [other.id, { operationId: other.id, parameters: parametersOf(other) }] as const);
  return links.length > 0 ? Object.fromEntries(links) : undefined;
}

export function responsesOf(route: Route, routes: Route[]): object {
  const { status, reply, startsBatch } = route;
  const location = { description: 'Where to read the new batch.', required: true, schema: { type: 'string' } };
  const success = {
    description: STATUS_CODES[status],
    headers: startsBatch && { Location: location },
    links: linksOf(route, routes),
    content: typeof reply === 'string' ? NOT_JSON[reply] : reply && asJson(reply),
  };
  const refused = refusalsOf(route).map((code) => [code, { $ref: `#/components/responses/${nameOf(code)}` }] as const);
  return { [status]: success, ...Object.fromEntries(refused) };
}
