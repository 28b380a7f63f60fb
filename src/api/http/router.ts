import { pipeline } from 'node:stream/promises';
import { Router, type Request, type RequestHandler } from 'express';
import { Histogram, type Registry } from 'prom-client';
import type { z } from 'zod';
import { textAt } from '../../batch/json';
import { CODES } from '../../batch/problems';
import { readBody } from './body';
import type { Gate } from './gate';
import { prefixOf } from './prefix';
import { badRequest, Refused } from './refusal';
import { PATH_PARAMETER, REQUEST_ID_HEADER, type Route } from './route';

/** A check names the vendor's code for its fault, if there is one, in `params`. */
const codeOf = (issue: z.core.$ZodIssue): string => textAt(issue, 'params', 'code') ?? CODES.invalid;

/** Names ignore case. An empty parameter counts as left out, and one that is repeated as a list. */
function readQuery(request: Request, { query: schema, method }: Route): unknown {
  // An empty `from`, as from a script's unset variable, is kept and so refused. Ignoring it would pay for every task
  // again.
  const counts = ([name, value]: string[]) => value !== '' || (name === 'from' && method === 'post');
  const given = Object.entries(request.query as Record<string, string | string[]>)
    .map(([name, value]) => [name.toLowerCase(), [value].flat().join(',')])
    .filter(counts);
  const { data, error } = schema?.safeParse(Object.fromEntries(given)) ?? {};
  if (!error) return data;
  throw badRequest(
    error.issues.map((issue) => ({ code: codeOf(issue), message: issue.message, path: issue.path.map(String) })),
  );
}

/** Absolute, as the vendor's are, for the address that the caller used. */
function locationFor(request: Request, path: string): string {
  const protocol = /^https\b/i.test(request.get('x-forwarded-proto') ?? '') ? 'https' : 'http';
  const origin = `${protocol}://${request.get('host') ?? ''}`;
  return URL.canParse(path, origin) ? new URL(path, origin).href : path;
}

function unlessCallerLeft(error: NodeJS.ErrnoException): void {
  if (error.code !== 'ERR_STREAM_PREMATURE_CLOSE') throw error;
}

function handlerOf(route: Route, gate: Gate): RequestHandler {
  const isBodyOptional = typeof route.body === 'object' && route.body.isOptional === true;
  return async (request, response) => {
    response.set('cache-control', 'no-store');
    const { body, location, file } = await route.handle({
      request,
      caller: await gate.callerOf(request, route.isPublic === true),
      params: request.params as Record<string, string>,
      query: readQuery(request, route),
      requestId: request.get(REQUEST_ID_HEADER),
      readBody: () => readBody(request, isBodyOptional),
    });
    response.status(route.status);
    if (location) response.location(locationFor(request, prefixOf(request) + location));
    // Never the file's own type, so that no browser shows it as a page of this origin.
    if (file) response.attachment(file.name).type('application/octet-stream').set('content-length', String(file.bytes));
    if (file && request.method !== 'HEAD') await pipeline(file.content, response).catch(unlessCallerLeft);
    else if (body === undefined) response.end();
    else if (route.reply === 'text') response.type('text/plain').send(body);
    else if (body instanceof Uint8Array) response.type('json').send(body);
    else response.json(body);
  };
}

function timersIn(registry: Registry): (route: Route) => RequestHandler {
  const seconds = new Histogram({
    name: 'perilflow_http_request_seconds',
    help: 'How long the API took to answer.',
    labelNames: ['route', 'status'],
    buckets: [0.01, 0.05, 0.25, 1, 5],
    registers: [registry],
  });
  return (route) => (_, response, next) => {
    const stop = seconds.startTimer({ route: route.id });
    // A caller that is refused while it still sends may hang up, and then the response never finishes.
    response.once('close', () => response.headersSent && stop({ status: response.statusCode }));
    next();
  };
}

function refuseOtherMethods(path: string, routes: Route[]): RequestHandler {
  const allowed = routes.map(({ method }) => method.toUpperCase()).join(', ');
  return (request, response) => {
    response.set('allow', allowed);
    throw new Refused(405, 'METHOD-NOT-ALLOWED', `${path} takes ${allowed}, and not ${request.method}.`);
  };
}

export const pathsOf = (routes: Route[]): string[] => [...new Set(routes.map(({ path }) => path))];

/** Serves the routes, each behind the gate. */
export function routerOf(routes: Route[], gate: Gate, registry: Registry): Router {
  const router = Router();
  const timerOf = timersIn(registry);
  for (const path of pathsOf(routes)) {
    const atPath = router.route(path.replace(PATH_PARAMETER, ':$1'));
    const own = routes.filter((route) => route.path === path);
    for (const route of own) atPath[route.method](timerOf(route), handlerOf(route, gate));
    atPath.all(refuseOtherMethods(path, own));
  }
  return router;
}
