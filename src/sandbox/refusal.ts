import { z } from 'zod';

/** A request that the sandbox turns down, with the status and code that the real service would use. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export function refuse(code: string, message: string, status = 400): never {
  throw new Refusal(status, code, message);
}

export function notFound(code: string, what: string): never {
  return refuse(code, `${what} does not exist in the sandbox.`, 404);
}

/** `place` says where in the request the value stands, when it is not the whole body. */
export function checked<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  place?: string,
  code = 'CLIENT-034',
): z.output<Schema> {
  const result = schema.safeParse(value);
  return result.success ? result.data : refuse(code, problemsIn(result.error, place));
}

export function problemsIn({ issues }: z.ZodError, place?: string): string {
  return issues
    .slice(0, 10)
    .map(({ path, message }) => `${[...(place ? [place] : []), ...path].join('.') || 'body'}: ${message}`)
    .join('; ');
}

/** Clients send ids as numbers and as strings of digits. */
export const idSchema = z
  .union([z.int().nonnegative(), z.string().regex(/^\d+$/, 'Expected an id')], 'Expected an id')
  .transform(Number);

/** The vendor's samples write flags as booleans and as strings. */
export const booleanSchema = z.union([z.boolean(), z.stringbool()], 'Expected true or false');
export const flagSchema = booleanSchema.default(false);

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
