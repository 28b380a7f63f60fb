import express, { type Express } from 'express';
import { quote, suggest } from '../batch/problems';
import { answerErrors } from './http/errors';
import { pages } from './http/pages';
import { underPrefix } from './http/prefix';
import { Refused } from './http/refusal';
import { pathsOf, routerOf } from './http/router';
import { assembleParts, type ApiOptions } from './parts';
import { downloadRoutes } from './routes/downloads';
import { fileRoutes } from './routes/files';
import { jobRoutes } from './routes/jobs';
import { planRoutes } from './routes/plans';
import { resultRoutes } from './routes/results';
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

/** The HTTP API. It checks requests, starts workflows and reads their state; it never calls the platform. */
export function createApi(options: ApiOptions): Express {
  const parts = assembleParts(options);
  void parts.temporal.registerNameAttribute();
  void parts.list.prepare(options.log);
  const routes = [
    jobRoutes,
    resultRoutes,
    downloadRoutes,
    workflowRoutes,
    planRoutes,
    fileRoutes,
    serviceRoutes,
  ].flatMap((group) => group(parts));
  return express()
    .disable('x-powered-by')
    .disable('etag')
    .use(underPrefix(options.pathPrefix))
    .use((_, response, next) => {
      response.set(SAFETY_HEADERS);
      next();
    })
    .use(routerOf(routes, parts.gate, options.registry))
    .use(pages(routes, options.version))
    .use(({ path }) => {
      throw new Refused(404, 'NOT-FOUND', `There is no route ${quote(path)}.${suggest(path, pathsOf(routes))}`);
    })
    .use(answerErrors(options.documents.store, options.log));
}
