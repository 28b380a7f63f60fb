import type { Json, JsonPath } from '../batch/json';
import { LIMITS } from '../batch/limits';
import { CODES, quote } from '../batch/problems';

/** What the JSON and the YAML reader share. */

export interface Parsed {
  value: Json;
  /** Where a value, or else its nearest parent, stands in the text. A field stands at its name. */
  offsetOf(path: JsonPath): number | undefined;
  /** The fields that were given twice, where that is allowed. */
  repeats: JsonPath[];
}

/** Ends the reading: what follows a fault in a text cannot be trusted. */
export class TextFault extends Error {
  constructor(
    message: string,
    readonly offset: number,
    readonly path: JsonPath = [],
    readonly code: string = CODES.unreadable,
  ) {
    super(message);
  }
}

export const tooDeep = (offset: number): TextFault =>
  new TextFault(`Values may be nested ${LIMITS.depth} deep at most.`, offset, [], CODES.overLimit);

export const repeatedKey = (path: JsonPath, offset: number): TextFault =>
  new TextFault(`The field ${quote(String(path.at(-1)))} is given twice. Keep one of them.`, offset, path);

const NAME = String.raw`(?:[^'"{}[\n:]|:(?! )){0,300}`;
const BARE = String.raw`[^'"{}\n]{0,300}`;
const QUOTED = String.raw`'[^'\n]{0,500}'|"[^"\n]{0,500}"`;
/** A `{{...}}` on one line. Quotes may occur only after a bracket, and braces only inside those quotes. */
export const VARIABLE = String.raw`\{\{(?!\})${NAME}(?:\[(?:${BARE}(?:${QUOTED})){0,16}${BARE})?\}\}`;

export function setField(object: Record<string, Json>, key: string, value: Json): void {
  // Assigning to `__proto__` would change the object's prototype.
  if (key !== '__proto__') object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}
