import { randomBytes } from 'node:crypto';
import { Router, type Request, type RequestHandler, type Response } from 'express';
import { checked, idSchema, refuse, Refusal } from '../refusal';
import type { State } from '../state';
import type { Edm } from '../tenant/edm';
import { passGate } from './gate';
import type { Reply } from './reply';

const REMEMBER_MS = 24 * 60 * 60 * 1000;
const FOREIGN_ORIGIN = 'http://127.0.0.1:9';
const MAX_NESTING = 200;

/** One request, with the sandbox's state. */
export interface Exchange extends State {
  request: Request;
  /** The sandbox's address, as this caller reached it. */
  origin: string;
  query: URLSearchParams;
  body: unknown;
  /** A parameter of the route that must be an id. */
  id: (parameter: string, code?: string) => number;
  /** The EDM of a route that has the parameter `exposureId`. */
  edm: () => Edm;
}

export type Route = (handle: (exchange: Exchange) => Reply) => RequestHandler;

/** Handlers by method and path, as in `GET /tags`. */
export type Routes = Record<`${'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'} ${string}`, (exchange: Exchange) => Reply>;

export function routerOf(route: Route, routes: Routes): Router {
  const router = Router();
  for (const [key, handle] of Object.entries(routes)) {
    const [method, path] = key.split(' ') as [string, string];
    router[method.toLowerCase() as 'get' | 'post' | 'put' | 'patch' | 'delete'](path, route(handle));
  }
  return router;
}

export function errorReply(error: unknown): Required<Pick<Reply, 'status' | 'body'>> {
  const { status, code, message } =
    error instanceof Refusal ? error : new Refusal(500, 'INT-999', `The sandbox failed: ${String(error)}`);
  return { status, body: { code, message, logId: randomBytes(8).toString('hex') } };
}

export function textOf(request: Request): string {
  return Buffer.isBuffer(request.body) ? request.body.toString() : '';
}

export function queryOf(request: Request): URLSearchParams {
  return new URLSearchParams(/\?.*/.exec(request.originalUrl)?.[0]);
}

function depthWithin(value: unknown, limit: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return limit > 0 && Object.values(value).every((child) => depthWithin(child, limit - 1));
}

function jsonOf(request: Request): unknown {
  const text = textOf(request);
  let body: unknown;
  try {
    body = text === '' ? {} : JSON.parse(text);
  } catch (error) {
    refuse('CLIENT-400', `The body is not JSON: ${(error as Error).message}`);
  }
  return depthWithin(body, MAX_NESTING) ? body : refuse('CLIENT-400', `The body is nested over ${MAX_NESTING} deep.`);
}

/** Makes Express handlers that store their changes before they answer, and honour `X-RMS-RequestId` on a POST. */
export function routeFactory(state: State): Route {
  const remembered = state.journal.table<Reply & { at: number }>('replies');
  const inProgress = new Set<string>();

  function run(handle: (exchange: Exchange) => Reply, request: Request, origin: string): Reply {
    try {
      const id: Exchange['id'] = (name, code) => checked(idSchema, request.params[name], name, code);
      const edm = (): Edm => state.tenant.edm(id('exposureId'));
      return handle({ ...state, request, origin, query: queryOf(request), body: jsonOf(request), id, edm });
    } catch (error) {
      return errorReply(error);
    }
  }

  function send(response: Response, { status = 200, body, text, location }: Reply, origin: string): void {
    const prefix = { absolute: origin, relative: '', foreign: FOREIGN_ORIGIN, missing: undefined }[
      state.settings.location
    ];
    if (location !== undefined && prefix !== undefined) response.set('location', prefix + location);
    if (text !== undefined) response.status(status).type('text').send(text);
    else if (body === undefined) response.status(status).end();
    else response.status(status).json(body);
  }

  return (handle) => async (request, response) => {
    const origin = `http://${request.get('host')}`;
    const heedsKey = request.method === 'POST' && state.settings.requestIds === 'honour';
    const key = heedsKey ? request.get('x-rms-requestid') : undefined;
    if (key && inProgress.has(key)) {
      refuse('INT-409', 'The first request with this id is still in progress. Try again in 10 seconds.', 409);
    }
    state.engine.catchUp();
    const earlier = key ? remembered.get(key) : undefined;
    const replayed = earlier && Date.now() - earlier.at < REMEMBER_MS;
    const { ready, ...reply } = replayed ? earlier : run(handle, request, origin);
    if (key && !replayed && (reply.status ?? 200) < 500) remembered.put(key, { ...reply, at: Date.now() });
    state.journal.commit();

    if (key) inProgress.add(key);
    await ready;
    await passGate(response);
    if (key) inProgress.delete(key);
    send(response, reply, origin);
  };
}
