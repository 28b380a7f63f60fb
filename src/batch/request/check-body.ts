import { z } from 'zod';
import { describePath, isObject, memoize, valueAt, type Json, type JsonPath } from '../json';
import { isUnknown, required } from '../operations/common';
import { FIELD_KINDS } from '../operations/field-kinds';
import type { Context, Objection, Operation } from '../operations/operation';
import { CODES, quote, slipFor } from '../problems';

/** Finds what a tenant would refuse in one request. Paths start at the step. */

const MOST_REMEMBERED = 1000;

export const bodySchemaOf = memoize((operation: Operation) => operation.body(FIELD_KINDS));

function follow(value: Json | undefined, [key, ...rest]: JsonPath): Json | undefined {
  if (key === undefined) return value;
  return follow(Array.isArray(value) ? value[Number(key)] : valueAt(value, String(key)), rest);
}

function misfitsOf(schema: z.ZodType, body: Json): Objection[] {
  return (schema.safeParse(body).error?.issues ?? []).flatMap((issue) => {
    const [place, value] = [issue.path as JsonPath, follow(body, issue.path as JsonPath)];
    const field = place.at(-1);
    if (isUnknown(value)) return [];
    if ((value ?? null) === null && typeof field === 'string')
      return required({}, [field], '', ['body', ...place.slice(0, -1)]);
    const isGuess = issue.code === 'custom' && issue.params?.isGuess === true;
    const shown = typeof value === 'string' ? quote(value) : typeof value === 'number' && value;
    const message = shown === false ? issue.message : `It is ${shown}. ${issue.message}`;
    return { code: CODES.invalid, path: ['body', ...place], message, isGuess };
  });
}

/** Remembers its answers, since the items of a `forEach` have the same fields. */
const spellerOf = memoize((shape: z.ZodRawShape) => {
  const meant = new Map<string, string | undefined>();
  return (field: string) => {
    if (meant.size >= MOST_REMEMBERED) meant.clear();
    if (!meant.has(field)) meant.set(field, slipFor(field, Object.keys(shape)));
    return meant.get(field);
  };
});

/** The unknown fields that look like a typo of a known field which is absent. */
function nearMissesOf(schema: z.core.$ZodType, value: Json, path: JsonPath): { path: JsonPath; meant: JsonPath }[] {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNullable)
    return nearMissesOf(schema.unwrap(), value, path);
  if (schema instanceof z.ZodArray && Array.isArray(value)) {
    return value.flatMap((element, index) => nearMissesOf(schema.element, element, [...path, index]));
  }
  if (!(schema instanceof z.ZodObject && isObject(value))) return [];
  const shape = schema.shape as z.ZodRawShape;
  return Object.entries(value).flatMap(([field, inner]) => {
    const fieldSchema = Object.hasOwn(shape, field) && shape[field];
    if (fieldSchema) return nearMissesOf(fieldSchema, inner, [...path, field]);
    const meant = spellerOf(shape)(field);
    return meant === undefined || meant in value ? [] : { path: [...path, field], meant: [...path, meant] };
  });
}

export function objectionsTo(operation: Operation, context: Context): Objection[] {
  const { body } = context;
  if (isUnknown(body)) return [];
  const schema = bodySchemaOf(operation);
  const misses = nearMissesOf(schema, body, ['body']);
  const found = [...misfitsOf(schema, body), ...(operation.objections?.(context) ?? [])];
  // Report a missing or misspelt field once, and not again for each field inside it.
  const absent = new Set(found.filter(({ code }) => code === CODES.missingField).map(({ path }) => describePath(path)));
  const misspelt = new Set(misses.map(({ meant }) => describePath(meant)));
  const isSaid = ({ path }: Objection) =>
    path.some((_, at) => {
      const place = describePath(path.slice(0, at + 1));
      return misspelt.has(place) || (at + 1 < path.length && absent.has(place));
    });
  const needed = new Set(found.filter(({ isGuess }) => !isGuess).map(({ path }) => describePath(path)));
  const spellings = misses.map(({ path, meant }) => {
    const [written, known] = [String(path.at(-1)), String(meant.at(-1))];
    // If the known field is optional, the written one may be a real field that we do not know.
    const isGuess = !needed.has(describePath(meant)) && written.toLowerCase() !== known.toLowerCase();
    const message = `${quote(written)} is no known field. Did you mean ${quote(known)}?`;
    return { code: CODES.unknownField, path, message, isGuess };
  });
  return [...spellings, ...found.filter((objection) => !isSaid(objection))];
}
