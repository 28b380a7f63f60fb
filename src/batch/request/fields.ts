import { z } from 'zod';
import { isObject, type Json, type JsonPath } from '../json';
import { CODES, quote, suggest, type Findings } from '../problems';

function fieldsAt(schema: z.ZodType, [key, ...rest]: PropertyKey[]): string[] {
  if (schema instanceof z.ZodOptional)
    return fieldsAt(schema.unwrap() as z.ZodType, key === undefined ? [] : [key, ...rest]);
  if (schema instanceof z.ZodArray) return fieldsAt(schema.element as z.ZodType, rest);
  if (!(schema instanceof z.ZodObject)) return [];
  const shape = schema.shape as Record<PropertyKey, z.ZodType>;
  return key === undefined ? Object.keys(shape) : shape[key] ? fieldsAt(shape[key], rest) : [];
}

function reportUnknown(fields: string[], known: string[], path: JsonPath, findings: Findings): void {
  for (const field of fields.slice(0, 50)) {
    const choices = known.filter((name) => name !== '$schema');
    findings.problem(
      CODES.unknownField,
      [...path, field],
      `There is no field ${quote(field)}.${suggest(field, choices)}`,
    );
  }
}

/**
 * Reads an object field by field, so that one bad field hides neither the good ones nor the other bad ones.
 * A null counts as left out.
 */
export function readFields<Schema extends z.ZodObject>(
  schema: Schema,
  value: Json | undefined,
  path: JsonPath,
  findings: Findings,
): Partial<z.output<Schema>> {
  if (!isObject(value)) {
    findings.problem(CODES.invalid, path, `${path.length > 0 ? 'This' : 'The request'} must be an object.`);
    return {};
  }
  const known = Object.keys(schema.shape);
  reportUnknown(
    Object.keys(value).filter((field) => !known.includes(field)),
    known,
    path,
    findings,
  );

  const fields: Record<string, unknown> = {};
  for (const [field, fieldSchema] of Object.entries(schema.shape as Record<string, z.ZodType>)) {
    const given = value[field] ?? undefined;
    const { data, error } = fieldSchema.safeParse(given);
    if (!error) fields[field] = data;
    else if (given === undefined)
      findings.problem(CODES.missingField, [...path, field], `${quote(field)} is required.`);
    for (const issue of given === undefined ? [] : (error?.issues ?? [])) {
      const place = [...path, field, ...(issue.path as JsonPath)];
      if (issue.code === 'unrecognized_keys')
        reportUnknown(issue.keys, fieldsAt(fieldSchema, issue.path), place, findings);
      else findings.problem(CODES.invalid, place, issue.message.replace(/\.?$/, '.'));
    }
  }
  return fields as Partial<z.output<Schema>>;
}
