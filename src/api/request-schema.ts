import { z } from 'zod';
import { CATALOGUE, dialectOf, pathsOf, type Dialect, type OperationId } from '../batch/catalogue';
import { LEGACY } from '../batch/operations/operation';
import { FIELD_NAMES } from '../batch/plan';
import { bodySchemaOf } from '../batch/request/check-body';
import { KEYWORDS } from '../batch/request/legacy-dialect';
import { batchRequestSchema, legacyRequestSchema } from '../batch/request/schemas';
import { TASK_SETTINGS } from '../batch/request/steps';
import { LOOKUP_KINDS } from '../batch/variables/lookups';

type Schema = z.core.JSONSchema.JSONSchema;

const reference = (name: string): Schema => ({ $ref: `#/definitions/${name}` });

/**
 * Top-level fields that may hold a variable in place of their own type. Other fields with variables are strings anyway.
 */
const REQUEST_SETTINGS = ['name', 'type', 'settings', 'notify', 'results'];

const fieldsOf = (schema: Schema) => (schema.properties ?? {}) as Record<string, Schema>;

/** Lets a variable stand for a value, or for any part of it. */
function orVariable({ description, ...schema }: Schema): Schema {
  for (const [name, field] of Object.entries(fieldsOf(schema))) fieldsOf(schema)[name] = orVariable(field);
  if (schema.items) schema.items = orVariable(schema.items as Schema);
  const choices = schema.anyOf?.map((choice) => (choice.items ? orVariable(choice) : choice)) ?? [schema];
  return { description, anyOf: [...choices, reference('variable')] };
}

/**
 * Keeps a body's field names for completion, and drops its constraints: breaking those is only a warning, not an error.
 */
function asCompletions({ properties, required, items, anyOf, examples }: Schema): Schema {
  if (anyOf?.[0]) return asCompletions(anyOf[0]);
  const fields = Object.entries(properties ?? {}).map(([name, field]) => {
    const description = required?.includes(name) ? 'Required.' : undefined;
    return [name, { description, ...asCompletions(field as Schema) }] as const;
  });
  return {
    examples,
    properties: fields.length > 0 ? Object.fromEntries(fields) : undefined,
    items: items && asCompletions(items as Schema),
  };
}

/** The legacy keywords whose input is the body of an operation. That of `geohaz` holds its body as `layers`. */
const KEYWORD_OF: Partial<Record<OperationId, string>> = {
  legacyBulkEdit: 'batch',
  legacyModel: 'process',
  legacyGrouping: 'group',
};

/** For each operation of a dialect: if a task's URI is this, then its body has these fields. */
function bodyCompletions(dialect: Dialect): Schema[] {
  const { uri, body } = FIELD_NAMES[dialect];
  const when = (pattern: string, completions: Schema): Schema => ({
    if: { required: [uri], properties: { [uri]: { type: 'string', pattern } } },
    then: { properties: { [body]: completions } },
  });
  return Object.entries(CATALOGUE).flatMap(([id, operation]) => {
    if (!operation.path || dialectOf(operation.path) !== dialect) return [];
    const fields = asCompletions(z.toJSONSchema(bodySchemaOf(operation), { io: 'input', unrepresentable: 'any' }));
    const route = `${operation.path.replace(LEGACY, '').replace('{id}', '.+')}(\\?|$)`;
    const keyword = KEYWORD_OF[id as OperationId];
    const byPath = when(keyword ? `^${keyword}$|${route}` : route, fields);
    if (id !== 'legacyGeohaz') return [byPath];
    return [byPath, when('^geohaz$', { properties: { id: {}, datasource: {}, layers: fields } })];
  });
}

function dialectSchema(request: z.ZodType, dialect: Dialect, operations: string[]): Schema {
  const { steps: listField, uri: uriField } = FIELD_NAMES[dialect];
  const schema: Schema = z.toJSONSchema(request, {
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      // A flag may be written as a string. Limit that to true and false, or the schema would accept any string.
      if (jsonSchema.anyOf?.[0]?.type === 'boolean' || String(jsonSchema.type) === 'boolean,string') {
        delete jsonSchema.type;
        jsonSchema.anyOf = [{ type: 'boolean' }, { type: 'string', pattern: '^([Tt]rue|TRUE|[Ff]alse|FALSE)$' }];
      }
      if (zodSchema instanceof z.ZodURL) Object.assign(jsonSchema, { format: undefined, pattern: '^\\s*https?://' });
    },
  });
  const fields = fieldsOf(schema);
  const task = fieldsOf(Object.assign(fields[listField]?.items as Schema, { allOf: bodyCompletions(dialect) }));
  for (const name of REQUEST_SETTINGS) if (fields[name]) fields[name] = orVariable(fields[name]);
  for (const name of TASK_SETTINGS) if (task[name]) task[name] = orVariable(task[name]);
  task.continuedOnFailure = {
    ...task.continueOnFailure,
    description: 'Read as continueOnFailure.',
    doNotSuggest: true,
  };
  // Editors offer examples as completions, and still accept the same path with other ids.
  task[uriField] = { ...task[uriField], examples: operations };
  fields.variables = { ...fields.variables, additionalProperties: reference('value') };
  return { ...schema, $schema: undefined };
}

const lookupFields: Record<string, Schema> = {
  lookup: { description: 'What to find by its name.', examples: [...LOOKUP_KINDS] },
  name: { description: 'In a lookup: the exact name, or a list of names.' },
  exposure: {
    description: 'In a lookup: the EDM of a portfolio, treaty or analysis, by id, by name or as a variable.',
  },
  perilCode: { description: 'In a lookup: tells event rate schemes of one name apart.' },
  modelRegionCode: { description: 'In a lookup: tells event rate schemes of one name apart.' },
  modelProfile: { description: 'In a lookup: the profile whose peril and region an event rate scheme must have.' },
  scheme: { description: 'In a lookup: the currency scheme of a vintage.' },
  type: { description: 'In a lookup: whether a model profile must be DLM or HD.' },
  madeBy: { description: 'In a lookup: the label of the task that makes a thing of this name, which must be free.' },
  at: { description: 'In a lookup: how an error names its place.' },
};

/** A variable's value is anything, with lookups at any depth. */
const value: Schema = {
  if: { type: 'object' },
  then: {
    type: 'object',
    properties: lookupFields,
    additionalProperties: reference('value'),
    dependencies: {
      lookup: { required: ['name'], properties: { lookup: orVariable({ enum: [...LOOKUP_KINDS] }) } },
    },
  },
  else: { if: { type: 'array' }, then: { type: 'array', items: reference('value') } },
};

/** The JSON Schema of a request of either dialect, for editors. Only the service's own checks are complete. */
export function requestJsonSchema(): Schema {
  const legacyPaths = pathsOf('legacy').map((path) => path.replace(LEGACY, ''));
  const schema: Schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Perilflow request',
    description: 'A batch request with "tasks", or a legacy workflow request with "operations".',
    type: 'object',
    if: { required: ['operations'], not: { required: ['tasks'] } },
    then: reference('legacy'),
    else: reference('batch'),
    definitions: {
      batch: dialectSchema(batchRequestSchema, 'batch', pathsOf('batch')),
      legacy: dialectSchema(legacyRequestSchema, 'legacy', [...Object.keys(KEYWORDS), ...legacyPaths]),
      variable: { type: 'string', pattern: '\\{\\{.+\\}\\}' },
      value,
    },
  };
  // Drops what is undefined.
  return JSON.parse(JSON.stringify(schema)) as Schema;
}
