import { asStrict } from '../../api/planning/cycle-plan';
import { readText } from '../../text';
import { warnOfRepeats } from '../../text/repeats';
import { isObject, listAt, valueAt, type Json, type JsonObject } from '../../batch/json';
import { LIMITS } from '../../batch/limits';
import { FIELD_NAMES, type Plan } from '../../batch/plan';
import { CODES, quote, suggest } from '../../batch/problems';
import { dialectOfRequest, readRequest } from '../../batch/request/read-request';
import { variablesIn } from '../../batch/variables/expand';
import { documentOf, refuse, TOO_LARGE, type Document, type Source } from './document';
import { Failure } from './failure';

export interface CheckedRequest extends Document {
  value: JsonObject;
  plan: Plan;
}

export interface RequestOptions {
  var?: string[];
  strict?: boolean;
  from?: string;
}

const badVariable = (name: string, message: string) => new Failure(CODES.badVariable, `--var ${name}: ${message}`);

/**
 * The value of a `--var`, of the same kind as the one that it replaces: text stays text, and a lookup gets a new name.
 */
function valueOf(name: string, text: string, written: Json | undefined): Json {
  const reading = readText(Buffer.from(text), 'yaml');
  const isStructure = /^\s*([[]|\{(?!\{))/.test(text) && typeof written !== 'string';
  if (isStructure && reading.problems) throw badVariable(name, reading.problems[0]?.message ?? '');
  const read = reading.problems ? text : reading.value;
  const isLiteral = (typeof read === 'number' || typeof read === 'boolean') && String(read) === text;
  if (isObject(written) && written.lookup !== undefined && !(isStructure && isObject(read))) {
    return { ...written, name: isStructure ? read : Array.isArray(written.name) ? [text] : text };
  }
  return isStructure || (isLiteral && typeof written !== 'string') ? read : text;
}

function withVariables(document: Document, settings: string[]): Document {
  const { value } = document;
  const written = valueAt(value, 'variables') ?? {};
  if (settings.length === 0 || !isObject(value) || !isObject(written)) return document;
  const steps = listAt(value, FIELD_NAMES[dialectOfRequest(value)].steps);
  const items = new Set(steps.flatMap((step) => Object.keys(valueAt(step, 'forEach') ?? {})));
  const used = variablesIn(value).flatMap(({ variable }) =>
    variable.source === 'name' && !items.has(variable.name) ? [variable.name, variable.whole] : [],
  );
  const known = [...Object.keys(written), ...used];
  const set = new Map<string, Json>();
  for (const setting of settings) {
    const [, name, text = ''] = /^\s*([^=]*[^=\s])\s*=(.*)$/s.exec(setting) ?? [];
    if (name === undefined) throw badVariable(quote(setting), 'Write it as name=value.');
    // A misspelt name would leave the file's own value in force, and run the wrong jobs.
    const isInFilter = !items.has(name) && JSON.stringify(value).includes(`{{${name}}}`);
    if (!known.includes(name) && !isInFilter) {
      throw badVariable(name, `The request has no such variable.${suggest(name, known)}`);
    }
    set.set(name, valueOf(name, text, valueAt(written, name)));
  }
  return {
    ...document,
    value: { ...value, variables: { ...written, ...Object.fromEntries(set) } },
    placeOf: (path) =>
      path[0] === 'variables' && set.has(String(path[1])) ? { file: `--var ${path[1]}` } : document.placeOf(path),
  };
}

function strictly(document: Document): Document {
  const value = isObject(document.value) ? asStrict(document.value) : document.value;
  // If a variable gives all of `settings`, there is no object to add `strict` to.
  if (value === undefined) throw new Failure('USAGE', '--strict needs "settings" to be an object. Set "strict" there.');
  return { ...document, value };
}

/** Runs the service's checks locally, except those that need its stored files or the caller's key. */
export function checkRequest(document: Document): CheckedRequest {
  const { value } = document;
  if (Buffer.byteLength(JSON.stringify(value)) > LIMITS.requestBytes) {
    throw refuse(document, [{ code: CODES.overLimit, path: [], message: TOO_LARGE }]);
  }
  const reading = readRequest(value, dialectOfRequest(value));
  if (reading.problems) throw refuse(document, reading.problems);
  return { ...document, value: value as JsonObject, plan: warnOfRepeats(reading.plan, document.repeats ?? []) };
}

export function readRequestFile(source: Source, { var: vars = [], strict }: RequestOptions = {}): CheckedRequest {
  const document = withVariables(documentOf(source), vars);
  return checkRequest(strict ? strictly(document) : document);
}
