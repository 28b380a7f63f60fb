import type { Json, JsonPath } from '../batch/json';
import { CODES, quote, type Problem } from '../batch/problems';
import { decodeText } from './decode';
import { readJson } from './json';
import { TextFault, type Parsed } from './source';
import type * as yaml from './yaml';

export type TextFormat = 'json' | 'yaml';

/** Both count from 1. */
export interface Position {
  line: number;
  column: number;
}

export type TextReading =
  | { value: Json; locate: (path: JsonPath) => Position | undefined; repeats: JsonPath[]; problems?: undefined }
  | { problems: (Problem & Partial<Position>)[] };

/** Loaded on first use, so that a command that does not need it starts sooner. */
function readYaml(text: string): Parsed {
  return (require('./yaml') as typeof yaml).readYaml(text);
}

function positionsIn(text: string): (offset: number) => Position {
  let starts: number[] | undefined;
  return (offset) => {
    if (!starts) {
      starts = [0];
      for (let at = 0; (at = text.indexOf('\n', at) + 1) > 0;) starts.push(at);
    }
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - (starts[low] ?? 0) + 1 };
  };
}

/** What guides print where they leave something out: `{ ... }`, `[ … ]`, `{ #account1 }`, `<your id>`. */
const PLACEHOLDER = /^(\.{3,}|…|#\w+(?=\s*[\]}])|<\w[\w -]*>)/;

function messageOf({ code, message, offset }: TextFault, text: string): string {
  const placeholder = code === CODES.unreadable && PLACEHOLDER.exec(text.slice(offset, offset + 100))?.[0];
  return placeholder ? `${quote(placeholder)} is a placeholder. Write out what it stands for, or remove it.` : message;
}

/** Reads a request as people type and save it. `locate` finds a value, or else its nearest parent, in the text. */
export function readText(bytes: Uint8Array, format: TextFormat): TextReading {
  const { text, fault } = decodeText(bytes);
  const positionOf = positionsIn(text);
  try {
    if (fault) throw fault;
    if (!/\S/.test(text)) throw new TextFault('The request is empty.', 0);
    if (text.startsWith('```')) throw new TextFault('Remove the Markdown fence (```) round the request.', 0);
    const parsed = format === 'json' ? readJson(text) : readYaml(text);
    const locate = (path: JsonPath) => {
      const offset = parsed.offsetOf(path);
      return offset === undefined ? undefined : positionOf(offset);
    };
    return { value: parsed.value, locate, repeats: parsed.repeats };
  } catch (error) {
    if (!(error instanceof TextFault)) throw error;
    const { code, path, offset } = error;
    return { problems: [{ code, message: messageOf(error, text), path, ...positionOf(offset) }] };
  }
}
