import path from 'node:path';
import express, { Router, type RequestHandler } from 'express';
import { openApiOf } from '../openapi';
import { requestJsonSchema } from '../request-schema';
import type { Route } from './route';

const WEB = path.join(__dirname, '..', '..', 'web');

function once(make: () => object): RequestHandler {
  let document: object | undefined;
  return (_, response) => void response.json((document ??= make()));
}

/** What is the same for everyone, and so needs no key: the status page, the reference and the schemas. */
export function pages(routes: Route[], version: string): Router {
  // With `root`, a hidden folder above the package, such as npx's, does not make a file count as hidden.
  const page =
    (file: string): RequestHandler =>
    (_, response) =>
      response.sendFile(file, { root: WEB });
  return Router()
    .get(['/', '/new', '/batches/*rest'], page('index.html'))
    .get('/docs', page('docs.html'))
    .use('/assets', express.static(path.join(WEB, 'assets'), { index: false, redirect: false }))
    .get(
      '/openapi.json',
      once(() => openApiOf(routes, version)),
    )
    .get('/request.schema.json', once(requestJsonSchema));
}
