import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import type { Route } from './http/route';
import { refusalReply } from './replies';

const DESCRIPTION =
  "Runs batch requests for Moody's Intelligent Risk Platform as durable workflows. " +
  'Request bodies may also be YAML, sent as application/yaml.';

function schemaOf(schema: z.ZodType, io: 'input' | 'output'): z.core.JSONSchema.BaseSchema {
  const converted = z.toJSONSchema(schema, { io, unrepresentable: 'any' });
  delete converted.$schema;
  return converted;
}

const asJson = (schema: object) => ({ content: { 'application/json': { schema } } });

function parametersOf({ path, query, startsBatch }: Route): object[] {
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    ...{ name, in: 'path', required: true },
    schema: { type: 'string', ...(name === 'jobId' && { pattern: '^[1-9][0-9]{0,14}$' }) },
  }));
  const { properties = {}, required = [] } = query ? schemaOf(query, 'input') : {};
  const inQuery = Object.entries(properties).map(([name, schema]) => ({
    name,
    in: 'query',
    required: required.includes(name),
    schema,
  }));
  const description = 'Makes the call repeatable: the same value from the same key gives the same batch.';
  const requestId = { name: 'X-RMS-RequestId', in: 'header', description, schema: { type: 'string' } };
  return [...inPath, ...inQuery, ...(startsBatch ? [requestId] : [])];
}

function responsesOf({ status, reply, startsBatch, isPublic, body, refusals = [] }: Route): object {
  const success = {
    description: STATUS_CODES[status],
    ...(startsBatch && { headers: { Location: { required: true, schema: { type: 'string' } } } }),
    ...(reply === 'text'
      ? { content: { 'text/plain': { schema: { type: 'string' } } } }
      : reply && asJson(schemaOf(reply, 'output'))),
  };
  const statuses = [
    403,
    503,
    ...(isPublic ? [] : [400, 401]),
    ...(body ? [413] : []),
    ...(startsBatch ? [422] : []),
    ...refusals,
  ];
  const refused = (code: number) => ({
    description: STATUS_CODES[code],
    ...asJson({ $ref: '#/components/schemas/Refusal' }),
  });
  return { [status]: success, ...Object.fromEntries(statuses.map((code) => [code, refused(code)])) };
}

function operationOf(route: Route): object {
  const { id, tag, summary, isPublic, body } = route;
  const content =
    body?.schema === 'bytes'
      ? { content: { 'application/octet-stream': { schema: { type: 'string', format: 'binary', minLength: 1 } } } }
      : body && asJson(schemaOf(body.schema, 'input'));
  return {
    ...{ operationId: id, tags: [tag], summary, parameters: parametersOf(route), responses: responsesOf(route) },
    ...(isPublic && { security: [] }),
    ...(body && { requestBody: { required: !body.isOptional, ...content } }),
  };
}

/** The OpenAPI document, from the same definitions that serve the routes. */
export function openApiOf(routes: Route[], version: string): object {
  const paths: Record<string, object> = {};
  for (const route of routes) paths[route.path] = { ...paths[route.path], [route.method]: operationOf(route) };
  return {
    openapi: '3.1.0',
    info: { title: 'Perilflow', version, description: DESCRIPTION, license: { name: 'MIT', identifier: 'MIT' } },
    security: [{ key: [] }],
    paths,
    components: {
      schemas: { Refusal: schemaOf(refusalReply, 'output') },
      securitySchemes: {
        key: { type: 'http', scheme: 'bearer', description: 'A Perilflow key. "Bearer" may be left out.' },
      },
    },
  };
}
