import { z } from 'zod';
import { PATH_PARAMETER, REQUEST_ID_HEADER, type Route, type Tag } from '../http/route';
import { namedSchemas, referenceTo } from './components';
import { namedResponses, responsesOf } from './responses';

const DESCRIPTION = `Runs batch requests for Moody's Intelligent Risk Platform as durable workflows.

Every example runs on the sandbox as it stands. The service takes more than these schemas show, such as comments,
trailing commas and a \`{{name}}\` in place of a setting. It also checks what they cannot, such as labels and variables:
\`POST /v1/plans\` tries a request without starting it.`;

const TAGS: Record<Tag, string> = {
  'Batch jobs': "The vendor's Batch API, and retry, pause and report views.",
  Cycles: "What a modeller wants, in the modeller's names: as JSON, YAML or a workbook.",
  Results: "The losses of a batch's analyses.",
  'Legacy workflows': "Risk Modeler's user-defined workflows. Each is a batch job too, under the same id.",
  'Files and plans': 'What comes before a batch.',
  Service: 'These need no key.',
};

const ID = { type: 'string', pattern: '^[1-9][0-9]{0,14}$' };
const NAME = { type: 'string', minLength: 1 };
const PATH_PARAMETERS: Record<string, object> = {
  jobId: { description: "The batch's id.", schema: ID },
  workflowId: {
    description: "The workflow's id, which is also its jobId. With `parent`, an operation's id.",
    schema: NAME,
  },
  taskId: { description: "The task's id, or its name.", schema: NAME },
};

const REQUEST_ID = {
  name: REQUEST_ID_HEADER,
  in: 'header',
  description: 'Makes the call repeatable: the same value from the same key gives the same batch.',
  schema: { type: 'string' },
};

const WORKBOOK = {
  'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet': { schema: { type: 'string', format: 'binary' } },
};

const FILE_BODY = {
  required: true,
  content: {
    'application/octet-stream': {
      schema: { type: 'string', format: 'binary', minLength: 1 },
      examples: { 'An accounts file': { value: 'ACCNTNUM,ACCNTNAME\nQ-2027-014,Lantern Timber\n' } },
    },
  },
};

function queryParametersOf(query: z.ZodType): object[] {
  const { properties = {}, required = [] } = z.toJSONSchema(query, { io: 'input' });
  return Object.entries(properties as Record<string, z.core.JSONSchema.BaseSchema>).map(
    ([name, { description, ...schema }]) => ({
      name,
      in: 'query',
      description,
      required: required.includes(name),
      schema,
    }),
  );
}

function parametersOf({ path, query, startsBatch }: Route): object[] {
  const inPath = [...path.matchAll(PATH_PARAMETER)].map(([, name = '']) => ({
    name,
    in: 'path',
    required: true,
    ...PATH_PARAMETERS[name],
  }));
  return [...inPath, ...(query ? queryParametersOf(query) : []), ...(startsBatch ? [REQUEST_ID] : [])];
}

function requestBodyOf({ body }: Route): object | undefined {
  if (typeof body !== 'object') return body && FILE_BODY;
  const schema = referenceTo(body.schema);
  const examples = Object.fromEntries(Object.entries(body.examples).map(([title, value]) => [title, { value }]));
  return {
    required: !body.isOptional,
    content: {
      'application/json': { schema, examples },
      'application/yaml': { schema },
      ...(body.takesWorkbook && WORKBOOK),
    },
  };
}

function operationOf(route: Route, routes: Route[]): object {
  return {
    operationId: route.id,
    tags: [route.tag],
    summary: route.summary,
    description: route.description,
    security: route.isPublic && [],
    parameters: parametersOf(route),
    requestBody: requestBodyOf(route),
    responses: responsesOf(route, routes),
  };
}

/** The OpenAPI document, from the same definitions that serve the routes. */
export function openApiOf(routes: Route[], version: string): object {
  const paths: Record<string, object> = {};
  for (const route of routes) paths[route.path] = { ...paths[route.path], [route.method]: operationOf(route, routes) };
  return {
    openapi: '3.1.0',
    info: { title: 'Perilflow', version, description: DESCRIPTION, license: { name: 'MIT', identifier: 'MIT' } },
    security: [{ key: [] }],
    tags: Object.entries(TAGS).map(([name, description]) => ({ name, description })),
    paths,
    components: {
      schemas: namedSchemas(),
      responses: namedResponses(),
      securitySchemes: {
        key: { type: 'http', scheme: 'bearer', description: 'A Perilflow key. "Bearer" may be left out.' },
      },
    },
  };
}
