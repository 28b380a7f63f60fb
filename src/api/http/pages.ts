import { readFile } from 'node:fs/promises';
import path from 'node:path';
import express, { Router, type RequestHandler } from 'express';
import { openApiOf } from '../openapi';
import { requestJsonSchema } from '../request-schema';
import { prefixOf } from './prefix';
import type { Route } from './route';

const WEB = path.join(__dirname, '..', '..', 'web');

/**
 * Serves a page with the proxy's prefix put before its links. Without a prefix they are made relative, which suits any.
 */
function page(file: string): RequestHandler {
  return async (request, response) => {
    const depth = request.path.split('/').length - 2;
    const root = prefixOf(request) || ['.', ...Array<string>(depth).fill('..')].join('/');
    const html = await readFile(path.join(WEB, file), 'utf8');
    response
      .set('cache-control', 'no-cache')
      .type('html')
      .send(html.replace(/(?<=(?:href|src)=")(?=\/)/g, root));
  };
}

/** What is the same for everyone, and so needs no key: the status page, the reference and the schemas. */
export function pages(routes: Route[], version: string): Router {
  let openApi: object | undefined, requestSchema: object | undefined;
  return Router()
    .get(['/', '/new', '/batches/*rest'], page('index.html'))
    .get('/docs', page('docs.html'))
    .use('/assets', express.static(path.join(WEB, 'assets'), { index: false, redirect: false }))
    .get('/openapi.json', (request, response) => {
      response.json({ ...(openApi ??= openApiOf(routes, version)), servers: [{ url: prefixOf(request) || '/' }] });
    })
    .get('/request.schema.json', (_, response) => void response.json((requestSchema ??= requestJsonSchema())));
}
