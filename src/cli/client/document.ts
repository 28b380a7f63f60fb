import { createReadStream } from 'node:fs';
import { dirname } from 'node:path';
import { addAbortSignal } from 'node:stream';
import { formatOfFile } from '../../api/planning/file-format';
import { isCycle } from '../../cycle';
import { readText, type TextFormat, type TextReading } from '../../text';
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
  /** What a refusal calls it, if not a request. */
  subject?: 'request' | 'cycle' | 'answer';
  /** The fields inside tasks' bodies that the file gave twice. */
  repeats?: JsonPath[];
  /** What a relative path in it starts from. */
  folder: string;
  /** Names the place that a value came from. */
  placeOf(path: JsonPath): Partial<Omit<PlacedProblem, 'code' | 'message'>>;
}

type Placing = Pick<Document, 'placeOf' | 'subject'>;

/** A file that holds a request or a cycle. */
export interface Source {
  /** As messages call it. */
  name: string;
  folder: string;
  bytes: Buffer;
  format: TextFormat | 'workbook';
  /** Unset for a workbook. */
  text?: TextReading;
  isCycle: boolean;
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

/** Sorts problems by line. In a workbook, by sheet in order of first mention, and then by row. */
function inOrder(errors: PlacedProblem[]): PlacedProblem[] {
  const sheets = [...new Set([undefined, ...errors.map(({ sheet }) => sheet)])];
  const rowOf = ({ line, cell = '' }: PlacedProblem) => line ?? Number(/\d+/.exec(cell)?.[0] ?? 0);
  return errors.toSorted((a, b) => sheets.indexOf(a.sheet) - sheets.indexOf(b.sheet) || rowOf(a) - rowOf(b));
}

const UNDONE = { request: 'nothing was started', cycle: 'nothing was started', answer: 'it was not given' };

export function refusal(problems: PlacedProblem[], subject: Document['subject'] = 'request'): Failure {
  const errors = inOrder(problems);
  const [first] = errors;
  // "Nothing to run", after `--from` or in a retry, is no mistake in the file, so it is shown by itself.
  const isIdle = errors.length === 1 && first?.code === CODES.noTasks && first.path === '';
  if (isIdle) return new Failure(first.code, first.message, EXIT.badInput, errors);
  const message = `The ${subject} has ${count(errors.length, 'problem')}, and ${UNDONE[subject]}.`;
  return new Failure(first?.code ?? CODES.invalid, message, EXIT.badInput, errors);
}

/** The failure that lists a document's problems, each at its place. */
export function refuse(document: Placing, problems: Problem[]): Failure {
  const placed = problems.map((one) => ({ ...one, path: describePath(one.path), ...document.placeOf(one.path) }));
  return refusal(placed, document.subject);
}

export async function readSource(file: string, signal?: AbortSignal): Promise<Source> {
  const bytes = await readBytes(file, signal);
  const format = formatOfFile(file, bytes);
  const text = format === 'workbook' ? undefined : readText(bytes, format);
  const name = file === '-' ? 'standard input' : file;
  return {
    name,
    folder: dirname(file),
    bytes,
    format,
    text,
    isCycle: !text || (!text.problems && isCycle(text.value)),
  };
}

export function documentOf({ name, folder, text }: Source, subject?: Document['subject']): Document {
  if (!text) throw new Failure(CODES.unreadable, `Cannot read ${name}: it is a workbook, and not JSON or YAML.`);
  if (text.problems) throw refuse({ subject, placeOf: () => ({ file: name }) }, text.problems);
  const { value, repeats, locate } = text;
  return { value, subject, repeats, folder, placeOf: (path) => ({ file: name, ...locate(path) }) };
}

export async function readDocument(file: string, signal?: AbortSignal): Promise<Document> {
  return documentOf(await readSource(file, signal));
}

/**
 * The body to send. If the file repeats fields it is text with those repeats, so that the service warns of them too.
 */
export function copyToSend(value: Json, { repeats = [] }: Pick<Document, 'repeats'> = {}): Json {
  return repeats.length === 0 ? value : writeWithRepeats(value, repeats);
}

/** The reverse of `describePath`. */
function parsePath(text: string): JsonPath {
  return Array.from(text.matchAll(/\[(\d+|"(?:\\.|[^"\\])*")\]|[\w-]+/g), ([key, inBrackets]) =>
    inBrackets === undefined ? key : (JSON.parse(inBrackets) as string | number),
  );
}

/** The problems in the service's refusal of a request. Empty for any other error. */
export const problemsIn = (error: unknown): PlacedProblem[] =>
  error instanceof PerilflowError && error.status === 400 ? error.errors : [];

/**
 * Gives a refusal's problems their lines in the user's file. The service's lines are those of the copy that it was
 * sent.
 */
export function placeRefusal(document: Placing, error: unknown): unknown {
  const problems = problemsIn(error);
  if (problems.length === 0) return error;
  return refusal(
    problems.map(({ code, message, path }) => ({ code, message, path, ...document.placeOf(parsePath(path)) })),
    document.subject,
  );
}
