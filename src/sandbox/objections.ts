import type { z } from 'zod';
import { problemsIn, refuse } from './refusal';

const MOST_KEPT = 10;

export interface Objection {
  code: string;
  message: string;
}

/**
 * What a tenant would refuse in one request, though the sandbox could carry it out. A strict sandbox refuses at the
 * first. Otherwise they are kept, and become the job's warnings.
 */
export class Objections {
  readonly raised: Objection[] = [];

  constructor(private readonly strict: boolean) {}

  raise(code: string, message: string): void {
    if (this.strict) refuse(code, message);
    if (this.raised.length < MOST_KEPT) this.raised.push({ code, message });
  }

  /** Like `checked`, but raises an objection and returns undefined where that would refuse. */
  check<Schema extends z.ZodType>(
    schema: Schema,
    value: unknown,
    place?: string,
    code = 'CLIENT-034',
  ): z.output<Schema> | undefined {
    const result = schema.safeParse(value);
    if (!result.success) this.raise(code, problemsIn(result.error, place));
    return result.data;
  }
}
