import type { Request } from 'express';
import type { z } from 'zod';
import type { Caller } from '../access';
import type { RequestText } from '../planning/sources';
import type { RefusalStatus } from './refusal';

interface Answer<Reply> {
  /** Bytes are JSON that is serialised already. */
  body?: Reply | Uint8Array;
  /** From the host's root. */
  location?: string;
  file?: { name: string; bytes: number; content: AsyncIterable<Buffer> };
}

export interface Call<Query = unknown> {
  request: Request;
  caller: Caller;
  params: Record<string, string>;
  query: Query;
  /** The value of `X-RMS-RequestId`. */
  requestId: string | undefined;
  /** The route calls this itself, so that it can refuse a caller before 5 MB are read. */
  readBody: () => Promise<RequestText>;
}

export interface BodyRule {
  /** Only for the OpenAPI document. The route checks its own body, so that it can report all problems at once. */
  schema: z.ZodType;
  /** By title. Each one runs on the sandbox as it stands. */
  examples: Record<string, object>;
  /** If set, an empty body counts as `{}`. */
  isOptional?: boolean;
  takesWorkbook?: boolean;
}

export type Tag = 'Batch jobs' | 'Cycles' | 'Results' | 'Legacy workflows' | 'Files and plans' | 'Service';

/** One route, with all that the OpenAPI document says of it. */
export interface Route<Query = unknown, Reply = unknown> {
  method: 'get' | 'post' | 'patch' | 'delete';
  /** With parameters as `{name}`. */
  path: string;
  id: string;
  tag: Tag;
  summary: string;
  /** In Markdown. */
  description?: string;
  /** Needs no key. */
  isPublic?: boolean;
  /** Its parameter names must be in lower case, since the request's are lowered to match. */
  query?: z.ZodType<Query>;
  body?: BodyRule | 'bytes';
  /** Honours `X-RMS-RequestId`, and answers with a `Location`. */
  startsBatch?: boolean;
  status: number;
  reply?: z.ZodType<Reply> | 'text' | 'file';
  /** Beyond those that follow from the fields above. */
  refusals?: RefusalStatus[];
  handle(call: Call<Query>): Promise<Answer<NoInfer<Reply>>> | Answer<NoInfer<Reply>>;
}

/** Holds a handler to its route's query and reply types, and gives a route that fits in a list of others. */
export const route = <Query, Reply>(definition: Route<Query, Reply>): Route => definition;

export const PATH_PARAMETER = /\{(\w+)\}/g;
export const REQUEST_ID_HEADER = 'X-RMS-RequestId';
