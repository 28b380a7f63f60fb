import type { Json, JsonObject } from '../../batch/json';
import { LIMITS } from '../../batch/limits';
import { setField, type Parsed } from './source';
import { mask, plainValue, RESERVED, unmask } from './yaml-scalars';

/**
 * Large requests are written by programs, in block style with a value a line. This reads that style alone, many times
 * faster than the library, and leaves all else to the library, faults included.
 */

const LINE = /(?:(?: *(?:#[^\n]*)?\n)|(?: *(?:#[^\n]*)?$)|( *)([^\n]+)\n?)/y;
const DASH = /^- +(?=\S)/;
const KEY = /^([A-Za-z_][\w-]{0,200}):(?: +|$)/;
const QUOTED = /^(?:'[^']*'|"[^"\\]*")$/;
const PLAIN_START = /^(?:[^\s?:,[\]{}#&*!|>'"%@`.-]|-\d)/;
const NOT_PLAIN = /: |:$| #|\s$/;

interface Line {
  /** A list's dashes count as indentation once they are read. */
  indent: number;
  text: string;
  offset: number;
}

class NotPlain extends Error {}

function scalarOf(text: string): Json {
  if (PLAIN_START.test(text) && !NOT_PLAIN.test(text)) return plainValue(unmask(text));
  if (QUOTED.test(text)) return unmask(text.slice(1, -1));
  if (text === '[]' || text === '{}') return text === '[]' ? [] : {};
  throw new NotPlain();
}

/** Where each field and element of each container starts. */
type Offsets = Map<Json, Map<string, number>>;

function read(text: string, offsets?: Offsets): { value: Json; start: number } {
  let [line, position]: [Line | undefined, number] = [undefined, text.startsWith('---\n') ? 4 : 0];

  function advance(): Line | undefined {
    for (line = undefined; !line && position < text.length; position = LINE.lastIndex) {
      LINE.lastIndex = position;
      const [, spaces, rest] = LINE.exec(text) ?? [];
      if (spaces !== undefined && rest) line = { indent: spaces.length, text: rest, offset: position + spaces.length };
    }
    return line;
  }

  function note(container: Json, key: string | number, { offset }: Line): void {
    offsets?.set(container, (offsets.get(container) ?? new Map<string, number>()).set(String(key), offset));
  }

  function list(indent: number, depth: number): Json[] {
    const items: Json[] = [];
    for (let dash; line?.indent === indent && (dash = DASH.exec(line.text)?.[0].length);) {
      line = { indent: indent + dash, text: line.text.slice(dash), offset: line.offset + dash };
      note(items, items.length, line);
      items.push(block(line, depth));
    }
    return items;
  }

  function object(indent: number, depth: number): JsonObject {
    const fields: JsonObject = {};
    while (line?.indent === indent) {
      const [start, key] = KEY.exec(line.text) ?? [];
      if (start === undefined || key === undefined || Object.hasOwn(fields, key)) throw new NotPlain();
      note(fields, key, line);
      const [rest, next] = [line.text.slice(start.length), advance()];
      const opensBlock = next && (next.indent > indent || (next.indent === indent && DASH.test(next.text)));
      setField(fields, key, rest !== '' ? scalarOf(rest) : opensBlock ? block(next, depth) : null);
    }
    return fields;
  }

  function block({ indent, text: first }: Line, depth: number): Json {
    if (depth >= LIMITS.depth - 1) throw new NotPlain();
    if (DASH.test(first)) return list(indent, depth + 1);
    if (KEY.test(first)) return object(indent, depth + 1);
    advance();
    return scalarOf(first);
  }

  const first = advance();
  const value = first && block(first, 0);
  // A line that no block took continues a value, or is indented wrongly.
  if (!first || value === undefined || line) throw new NotPlain();
  return { value, start: first.offset };
}

export function readPlainYaml(text: string): Parsed | undefined {
  if (RESERVED.test(text) || /[\t\ufeff]/.test(text)) return undefined;
  const masked = mask(text);
  let value: Json;
  try {
    ({ value } = read(masked));
  } catch (error) {
    if (error instanceof NotPlain) return undefined;
    throw error;
  }
  const offsets: Offsets = new Map();
  let located: ReturnType<typeof read> | undefined;
  return {
    value,
    repeats: [],
    offsetOf(path) {
      let { value: parent, start } = (located ??= read(masked, offsets));
      for (const key of path) {
        const offset = offsets.get(parent)?.get(String(key));
        if (offset === undefined) break;
        [parent, start] = [(parent as JsonObject)[key] ?? null, offset];
      }
      return start;
    },
  };
}
