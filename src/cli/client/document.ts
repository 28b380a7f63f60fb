import { createReadStream } from 'node:fs';
import { dirname, extname } from 'node:path';
import { addAbortSignal } from 'node:stream';
import { readText, type TextFormat } from '../../text';
import { decodeText } from '../../text/decode';
import { writeWithRepeats } from '../../text/repeats';
import { describePath, type Json, type JsonPath } from '../../batch/json';
import { LIMITS } from '../../batch/limits';
import { CODES, count, type Problem } from '../../batch/problems';
import { PerilflowError } from '../../client';
import { EXIT } from '../user-error';
import { Failure, type PlacedProblem } from './failure';

/** A request, or a retry's corrections, and the file that it came from. */
export interface Document {
  value: Json;
  /** The fields inside tasks' bodies that the file gave twice. */
  repeats?: JsonPath[];
  /** What a relative path in it starts from. */
  folder: string;
  /** Names the place that a value came from. */
  placeOf(path: JsonPath): Partial<Pick<PlacedProblem, 'file' | 'line' | 'column' | 'path'>>;
}

export const TOO_LARGE = `A request holds ${LIMITS.requestBytes / 1024 ** 2} MB at most.`;
const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder, not a file',
  EACCES: 'permission is denied',
};

async function readBytes(file: string, signal?: AbortSignal): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    const stream = file === '-' ? process.stdin : createReadStream(file);
    for await (const chunk of (signal ? addAbortSignal(signal, stream) : stream) as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      // In UTF-16 a request that fits takes twice the room.
      if ((bytes += chunk.length) > 2 * LIMITS.requestBytes)
        throw new Error(`it is too large. ${TOO_LARGE.slice(0, -1)}`);
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new Failure(CODES.unreadable, `Cannot read ${file}: ${REASONS[code] ?? message}.`);
  }
  return Buffer.concat(chunks);
}

function formatOf(file: string, bytes: Buffer): TextFormat {
  const extension = extname(file).toLowerCase();
  if (/^\.ya?ml$/.test(extension)) return 'yaml';
  return /^\.jsonc?$/.test(extension) || /^\s*([{[]|\/[/*])/.test(decodeText(bytes).text) ? 'json' : 'yaml';
}

function refusal(errors: PlacedProblem[]): Failure {
  const inOrder = errors.toSorted((a, b) => (a.line ?? 0) - (b.line ?? 0));
  const message = `The request has ${count(errors.length, 'problem')}, and nothing was started.`;
  return new Failure(inOrder[0]?.code ?? CODES.invalid, message, EXIT.badInput, inOrder);
}

/** The failure that lists a document's problems, each at its place. */
export function refuse(document: Pick<Document, 'placeOf'>, problems: Problem[]): Failure {
  return refusal(problems.map((one) => ({ ...one, path: describePath(one.path), ...document.placeOf(one.path) })));
}

export async function readDocument(file: string, signal?: AbortSignal): Promise<Document> {
  const bytes = await readBytes(file, signal);
  const name = file === '-' ? 'standard input' : file;
  const reading = readText(bytes, formatOf(file, bytes));
  if (reading.problems) throw refuse({ placeOf: () => ({ file: name }) }, reading.problems);
  const { value, repeats, locate } = reading;
  return { value, repeats, folder: dirname(file), placeOf: (path) => ({ file: name, ...locate(path) }) };
}

/** What to send of a document's value: text if the service, too, is to see the fields that the file repeats. */
export function copyToSend(value: Json, { repeats = [] }: Pick<Document, 'repeats'> = {}): Json {
  return repeats.length === 0 ? value : writeWithRepeats(value, repeats);
}

/** The reverse of `describePath`. */
function parsePath(text: string): JsonPath {
  return Array.from(text.matchAll(/\[(\d+|"(?:\\.|[^"\\])*")\]|[\w-]+/g), ([key, inBrackets]) =>
    inBrackets === undefined ? key : (JSON.parse(inBrackets) as string | number),
  );
}

/** The service is sent a copy, so the places in its refusal are looked up in the file again. */
export function placeRefusal(document: Pick<Document, 'placeOf'>, error: unknown): unknown {
  if (!(error instanceof PerilflowError && error.status === 400 && error.errors.length > 0)) return error;
  return refusal(
    error.errors.map(({ code, message, path }) => ({ code, message, path, ...document.placeOf(parsePath(path)) })),
  );
}
