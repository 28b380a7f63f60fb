import express, { type Express, type Request, type RequestHandler } from 'express';
import { Histogram } from 'prom-client';
import { CODES, quote, suggest } from '../batch/problems';
import { answerErrors } from './http/errors';
import { pages } from './http/pages';
import { badRequest, Refused } from './http/refusal';
import type { Route } from './http/route';
import { assembleParts, type ApiOptions, type Parts } from './parts';
import { fileRoutes } from './routes/files';
import { jobRoutes } from './routes/jobs';
import { planRoutes } from './routes/plans';
import { serviceRoutes } from './routes/service';
import { workflowRoutes } from './routes/workflows';

const SAFETY_HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

/** An empty parameter counts as left out, and one that is repeated as a list. */
function readQuery({ query }: Request, schema: Route['query']): unknown {
  const given = Object.entries(query).filter(([, value]) => value !== '');
  const joined = given.map(([name, value]) => [name, Array.isArray(value) ? (value as string[]).join(',') : value]);
  const { data, error } = schema?.safeParse(Object.fromEntries(joined)) ?? {};
  if (!error) return data;
  throw badRequest(error.issues.map(({ message, path }) => ({ code: CODES.invalid, message, path: path.map(String) })));
}

/** Absolute, as the vendor's are, for the address that the caller used. */
function locationFor(request: Request, path: string): string {
  const origin = `${request.get('x-forwarded-proto') === 'https' ? 'https' : 'http'}://${request.get('host') ?? ''}`;
  return URL.canParse(path, origin) ? new URL(path, origin).href : path;
}

function handlerOf(route: Route, { gate }: Parts, seconds: Histogram<'route' | 'status'>): RequestHandler {
  return async (request, response) => {
    const stopTimer = seconds.startTimer({ route: route.id });
    response.once('finish', () => stopTimer({ status: response.statusCode }));
    const caller = await gate.callerOf(request, route.isPublic === true);
    const params = request.params as Record<string, string>;
    const { body, location } = await route.handle({ request, caller, params, query: readQuery(request, route.query) });
    response.status(route.status).set('cache-control', 'no-store');
    if (location) response.location(locationFor(request, location));
    if (body === undefined) response.end();
    else if (route.reply === 'text') response.type('text/plain').send(body);
    else response.json(body);
  };
}

/** The HTTP API. It checks requests, starts workflows and reads their state; it never calls the platform. */
export function createApi(options: ApiOptions): Express {
  const parts = assembleParts(options);
  void parts.temporal.registerNameAttribute();
  const routes = [jobRoutes, workflowRoutes, planRoutes, fileRoutes, serviceRoutes].flatMap((group) => group(parts));
  const seconds = new Histogram({
    name: 'perilflow_http_request_seconds',
    help: 'How long the API took to answer.',
    labelNames: ['route', 'status'],
    buckets: [0.01, 0.05, 0.25, 1, 5],
    registers: [options.registry],
  });

  const app = express().disable('x-powered-by').disable('etag');
  app.use((request, response, next) => {
    // A base URL that ends in a slash doubles it.
    request.url = request.url.replace(/^\/+/, '/');
    response.set(SAFETY_HEADERS);
    next();
  });
  const paths = [...new Set(routes.map(({ path }) => path))];
  for (const path of paths) {
    const atPath = app.route(path.replace(/\{(\w+)\}/g, ':$1'));
    const own = routes.filter((route) => route.path === path);
    for (const route of own) atPath[route.method](handlerOf(route, parts, seconds));
    atPath.all((request, response) => {
      const allowed = own.map(({ method }) => method.toUpperCase()).join(', ');
      response.set('allow', allowed);
      throw new Refused(405, 'METHOD-NOT-ALLOWED', `${path} takes ${allowed}, and not ${request.method}.`);
    });
  }
  app.use(pages(routes, options.version));
  app.use(({ path }) => {
    throw new Refused(404, 'NOT-FOUND', `There is no route ${quote(path)}.${suggest(path, paths)}`);
  });
  return app.use(answerErrors(options.log));
}
