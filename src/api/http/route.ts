import type { Request } from 'express';
import type { z } from 'zod';
import type { Caller } from '../access';

export interface Answer {
  body?: unknown;
  /** From the host's root. */
  location?: string;
}

export interface Call<Query> {
  request: Request;
  caller: Caller;
  params: Record<string, string>;
  query: Query;
}

/** One route, with all that the OpenAPI document says of it. */
export interface Route<Query = unknown> {
  method: 'get' | 'post' | 'patch' | 'delete';
  /** With parameters as `{name}`. */
  path: string;
  id: string;
  tag: string;
  summary: string;
  /** Needs no key. */
  isPublic?: boolean;
  query?: z.ZodType<Query>;
  /** For the document only: a route reads its own body, so as to report all its problems. */
  body?: { schema: z.ZodType | 'bytes'; isOptional?: boolean };
  /** Honours `X-RMS-RequestId`, and answers with a `Location`. */
  startsBatch?: boolean;
  status: number;
  reply?: z.ZodType | 'text';
  /** The statuses of its refusals, beyond those that any route can give. */
  refusals?: number[];
  handle(call: Call<Query>): Promise<Answer> | Answer;
}

/** Lets a route's query type reach its handler, and gives a route that fits in a list of others. */
export const route = <Query>(definition: Route<Query>): Route => definition;
