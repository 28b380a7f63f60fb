import type { z } from 'zod';
import { isObject, type Json, type JsonObject, type JsonPath } from '../json';
import type { Step } from '../plan';
import { CODES, type Findings } from '../problems';
import { expand } from '../variables/expand';
import { namesIn, resolverFor } from '../variables/named';
import { Gap } from '../variables/select';
import { soleVariable } from '../variables/syntax';
import type { batchTaskSchema } from './schemas';

/** What both dialects do alike in reading a step. */

export interface ReadContext {
  findings: Findings;
  /** The request's variables, with stand-ins for the ids that are still to be looked up. */
  variables: JsonObject;
}

/** A step whose operation could not be read still takes part in the checks of labels, order and variables. */
export type DraftStep = Omit<Step, 'operation'> & Partial<Pick<Step, 'operation'>>;

/** Fills the variables of fields that must be known before anything runs, such as a name or a timeout. */
export function fillNow(written: Json, fields: string[], path: JsonPath, { variables, findings }: ReadContext): Json {
  if (!isObject(written)) return written;
  const resolver = resolverFor(namesIn(variables), {
    outputs: () => ({ matches: [new Gap('this field must be known before any task runs')], many: false }),
  });
  const filled = Object.entries(written).map(([field, template]) => {
    if (!fields.includes(field)) return [field, template];
    const { value, missing, faults } = expand(template, resolver, [...path, field]);
    for (const problem of [...missing, ...faults]) findings.problem(CODES.badVariable, problem.path, problem.message);
    return [field, value ?? template];
  });
  return Object.fromEntries(filled) as JsonObject;
}

export const isFromOutput = (uri: string): boolean => ['task', 'search'].includes(soleVariable(uri)?.source ?? '');

/** The fields of a task whose variables are filled in before they are checked. */
export const TASK_SETTINGS = [
  'continueOnFailure',
  'skipMissingVariables',
  'timeoutSeconds',
  'reading',
  'replaceAccounts',
  'download',
];

/** The step as typed, with the vendor's misspelling mended and its settings filled in. */
export function mendStep(written: Json, uriField: string, path: JsonPath, context: ReadContext): Json {
  if (!isObject(written)) return written;
  const { continuedOnFailure, ...rest } = written;
  const [right, wrong] = [rest.continueOnFailure, continuedOnFailure].map((flag) =>
    typeof flag === 'boolean' || typeof flag === 'string' ? String(flag).toLowerCase() : undefined,
  );
  if (right !== undefined && wrong !== undefined && right !== wrong) {
    context.findings.problem(CODES.invalid, [...path, 'continuedOnFailure'], 'This contradicts continueOnFailure.');
  }
  const uri = rest[uriField];
  const fields = [...TASK_SETTINGS];
  // Only the Batch API lets an output give a whole URI. Any other variable that gives one is filled in now.
  const isLate = uriField === 'operationUri' && typeof uri === 'string' && isFromOutput(uri);
  if (typeof uri === 'string' && soleVariable(uri) && !isLate) fields.push(uriField);
  return fillNow(
    { ...rest, continueOnFailure: rest.continueOnFailure ?? continuedOnFailure ?? null },
    fields,
    path,
    context,
  );
}

type CommonFields = Pick<
  z.output<typeof batchTaskSchema>,
  | 'label'
  | 'dependsOn'
  | 'after'
  | 'continueOnFailure'
  | 'skipMissingVariables'
  | 'forEach'
  | 'timeoutSeconds'
  | 'download'
>;

export function commonPartOf(fields: Partial<CommonFields>): Omit<Step, 'operation' | 'uri' | 'body'> {
  const forEach = Object.entries(fields.forEach ?? {}).map(([name, list]) => ({ name, list: list as Json }));
  return {
    label: fields.label ?? '',
    dependsOn: fields.dependsOn ?? [],
    ...(fields.after?.length && { after: fields.after }),
    continueOnFailure: fields.continueOnFailure ?? false,
    skipMissingVariables: fields.skipMissingVariables ?? false,
    ...(forEach.length > 0 && { forEach }),
    ...(fields.timeoutSeconds !== undefined && { timeoutSeconds: fields.timeoutSeconds }),
    ...(fields.download && { download: true }),
  };
}

/** A body is an object or a list, or one variable that gives it. */
export function readBody(body: unknown, path: JsonPath, findings: Findings): Json {
  if (typeof body === 'string' && !soleVariable(body)) {
    findings.problem(CODES.invalid, path, 'Use an object, not a text that holds one.');
  }
  return (body ?? {}) as Json;
}
