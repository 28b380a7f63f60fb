import type { ErrorRequestHandler, Request, RequestHandler, Response } from 'express';
import { masked } from '../access';
import type { RequestRule } from '../faults';
import { findOperation } from '../jobs/job';
import { isRecord, refuse, Refusal } from '../refusal';
import { s3Error } from '../s3/endpoint';
import type { RecordedRequest, State } from '../state';
import { passGate, setGate } from './gate';
import { errorReply, queryOf, textOf } from './route';

const RECENT_REQUESTS = 5000;
/** The most characters that a filter and the Authorization header may have together. */
const FILTER_BUDGET = 4850;
const SECRET_HEADERS = ['authorization', 'proxy-authorization', 'cookie', 'x-amz-security-token'];
const STATUS_PATH = /^\/(platform\/\w+\/v1\/jobs|riskmodeler\/v1\/workflows)\b/;

export function recordTraffic({ traffic, operations }: State): RequestHandler {
  return (request, response, next) => {
    const { method, originalUrl: path } = request;
    const headers = { ...request.headers };
    for (const name of SECRET_HEADERS) if (headers[name]) headers[name] = masked(String(headers[name]));
    const record: RecordedRequest = { method, path, headers, status: null };
    if (traffic.recent.push(record) > RECENT_REQUESTS) traffic.recent.shift();
    response.on('finish', () => (record.status = response.statusCode));
    if (method === 'POST' && findOperation(operations, path)) traffic.submits++;
    if (method === 'GET' && STATUS_PATH.test(path)) traffic.statusCalls++;
    next();
  };
}

function respond(response: Response, rule: RequestRule, format: 'json' | 's3'): void {
  const { status, code, message, html, retryAfter, headers } = rule;
  response.status(status).set(headers);
  if (retryAfter !== undefined) response.set('retry-after', String(retryAfter));
  if (html) response.type('html').send(html === true ? `<html><body><h1>${status}</h1>Sandbox</body></html>` : html);
  else if (format === 's3') response.type('xml').send(s3Error(rule).xml);
  else response.json(errorReply(new Refusal(status, code, message)).body);
}

export function applyFaults({ faults }: State, format: 'json' | 's3'): RequestHandler {
  return (request, response, next) => {
    const rule = faults.forRequest(request.method, request.originalUrl, textOf(request));
    const { socket } = request;
    if (rule?.action === 'respond') return respond(response, rule, format);
    if (rule?.action === 'dropRequest') return void socket.destroy();
    if (rule?.action === 'delay') return void setTimeout(next, rule.ms);
    if (rule?.action === 'dropReply') setGate(response, () => socket.destroy());
    if (rule?.action === 'hold') {
      const released = faults.holdReply();
      setGate(response, () => released);
    }
    next();
  };
}

export function checkHeaders({ access }: State): RequestHandler {
  return (request, _response, next) => {
    const authorization = request.get('authorization') ?? '';
    if ((queryOf(request).get('filter') ?? '').length + authorization.length > FILTER_BUDGET) {
      refuse('CLIENT-035', 'The filter and the headers are too long together.', 431);
    }
    access.admit(authorization);
    next();
  };
}

/** Only a native batch has variables; anywhere else, one means that the caller forgot to fill it. */
export function refuseVariables({ operations }: State): RequestHandler {
  return (request, _response, next) => {
    const text = `${request.originalUrl.replace(/%7B/gi, '{')} ${textOf(request)}`;
    const start = text.indexOf('{{');
    if (start >= 0 && findOperation(operations, request.originalUrl)?.operation.type !== 'BATCH') {
      refuse('CLIENT-403', `The request holds an unfilled variable, at ${text.slice(start, start + 60)}`);
    }
    next();
  };
}

export function noSuchRoute(request: Request): never {
  return refuse('CLIENT-404', `The sandbox has no route ${request.method} ${request.baseUrl}${request.path}.`, 404);
}

export const answerError: ErrorRequestHandler = async (error: unknown, _request, response, next) => {
  if (response.headersSent) return next(error);
  // Express and its body parser give their own 4xx errors a status.
  const foreign = !(error instanceof Refusal) && isRecord(error) && typeof error.status === 'number';
  const { status, body } = errorReply(
    foreign ? new Refusal(Number(error.status), 'CLIENT-400', String(error.message)) : error,
  );
  await passGate(response);
  response.status(status).json(body);
};
