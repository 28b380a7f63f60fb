import type { Request, RequestHandler } from 'express';

/** A reverse proxy may serve the API under a path, which then belongs in every address that the API gives out. */

/** A prefix is plain path segments only, so that it cannot break out of an HTML attribute or point to another host. */
export const PATH_PREFIX = /^(\/(?!\.\.?(\/|$))[\w.~-]+)+$/;
/** A prefix that starts like one of the API's own paths cannot be told from it, and must come off at the proxy. */
const OWN_PATH = /^\/(platform|riskmodeler|v1|batches|assets|docs|new|metrics|healthz|readyz)(\/|$)/;

export const prefixOf = ({ res }: Request): string => (res?.locals.prefix as string | undefined) ?? '';

/** Notes the request's prefix, and strips it from the URL if the proxy has not. */
export function underPrefix(setting: string | undefined): RequestHandler {
  return (request, response, next) => {
    const told = request.get('x-forwarded-prefix')?.replace(/\/$/, '') ?? '';
    const prefix = setting ?? (PATH_PREFIX.test(told) ? told : '');
    response.locals.prefix = prefix;
    const rest = !OWN_PATH.test(prefix) && request.url.startsWith(prefix) && request.url.slice(prefix.length);
    // A base URL that ends in a slash doubles it.
    request.url = (rest !== false && /^($|[/?])/.test(rest) ? rest : request.url).replace(/^\/*/, '/');
    next();
  };
}
