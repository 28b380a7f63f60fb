import { z } from 'zod';
import { pathsOf } from '../batch/catalogue';
import { KEYWORDS } from '../batch/request/legacy-dialect';
import { batchRequestSchema, legacyRequestSchema } from '../batch/request/schemas';
import { LOOKUP_KINDS } from '../batch/variables/lookups';

type Schema = z.core.JSONSchema.JSONSchema;

const reference = (name: string): Schema => ({ $ref: `#/definitions/${name}` });

/** The fields whose variables are filled in before they are checked. Others that take variables are texts anyway. */
const REQUEST_SETTINGS = ['name', 'type', 'settings', 'notify'];
const TASK_SETTINGS = ['continueOnFailure', 'skipMissingVariables', 'timeoutSeconds', 'reading'];

const fieldsOf = (schema: Schema) => (schema.properties ?? {}) as Record<string, Schema>;

/** Lets a variable stand for a value, or for any part of it. */
function orVariable({ description, ...schema }: Schema): Schema {
  for (const [name, field] of Object.entries(fieldsOf(schema))) fieldsOf(schema)[name] = orVariable(field);
  if (schema.items) schema.items = orVariable(schema.items as Schema);
  const choices = schema.anyOf?.map((choice) => (choice.items ? orVariable(choice) : choice)) ?? [schema];
  return { description, anyOf: [...choices, reference('variable')] };
}

function dialectSchema(request: z.ZodType, listField: string, uriField: string, operations: string[]): Schema {
  const schema: Schema = z.toJSONSchema(request, {
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      // A flag as text would otherwise be any text at all.
      if (jsonSchema.anyOf?.[0]?.type === 'boolean' || String(jsonSchema.type) === 'boolean,string') {
        delete jsonSchema.type;
        jsonSchema.anyOf = [{ type: 'boolean' }, { type: 'string', pattern: '^([Tt]rue|TRUE|[Ff]alse|FALSE)$' }];
      }
      if (zodSchema instanceof z.ZodURL) Object.assign(jsonSchema, { format: undefined, pattern: '^\\s*https?://' });
    },
  });
  const fields = fieldsOf(schema);
  const task = fieldsOf(fields[listField]?.items as Schema);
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
  exposure: { description: 'In a lookup: the EDM of a portfolio or treaty, by id, by name or as a variable.' },
  perilCode: { description: 'In a lookup: tells event rate schemes of one name apart.' },
  modelRegionCode: { description: 'In a lookup: tells event rate schemes of one name apart.' },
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
  const legacyPaths = pathsOf('legacy').map((path) => path.replace('/riskmodeler', ''));
  const schema: Schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Perilflow request',
    description: 'A batch request with "tasks", or a legacy workflow request with "operations".',
    type: 'object',
    if: { required: ['operations'], not: { required: ['tasks'] } },
    then: reference('legacy'),
    else: reference('batch'),
    definitions: {
      batch: dialectSchema(batchRequestSchema, 'tasks', 'operationUri', pathsOf('batch')),
      legacy: dialectSchema(legacyRequestSchema, 'operations', 'operation', [...Object.keys(KEYWORDS), ...legacyPaths]),
      variable: { type: 'string', pattern: '\\{\\{.+\\}\\}' },
      value,
    },
  };
  // Drops what is undefined.
  return JSON.parse(JSON.stringify(schema)) as Schema;
}
