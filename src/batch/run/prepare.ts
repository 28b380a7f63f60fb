import { CATALOGUE, dialectOf, findOperation, type OperationId } from '../catalogue';
import { checkGivesFile } from '../downloads';
import type { Task } from '../graph/task';
import { templatesOf } from '../graph/step-order';
import { asId, isObject, listAt, textAt, valueAt, type Json, type JsonObject } from '../json';
import { isUnknown } from '../operations/common';
import type { FilledRequest } from '../operations/operation';
import { placeOf, type Dialect } from '../plan';
import { CODES, describeProblem, quote, some, type Problem } from '../problems';
import type { Outcome } from '../state';
import { expand, Unknown, type Expansion } from '../variables/expand';
import { namesIn, resolverFor, type Names, type OutputResolver } from '../variables/named';
import { soleVariable, withStandInIds } from '../variables/syntax';
import type { Ledger } from './ledger';
import { outputsFor } from './outputs';

/** One POST to the platform. */
export interface JobRequest extends FilledRequest {
  operation: OperationId;
}

/** What a request is about. Without it there is nothing to send. */
const SUBJECT_FIELDS = ['resourceUri', 'resourceUris', 'analysisIds', 'marginalImpactAnalysisIds', 'exposureIds', 'id'];

export interface Filled {
  /** Unset when variables without a value left the task with no subject. */
  request?: JobRequest;
  missing: Problem[];
  faults: Problem[];
}

function lostSubject(template: Json | undefined, body: Json | undefined): string | undefined {
  return SUBJECT_FIELDS.find((field) => {
    const [written, filled] = [valueAt(template, field), valueAt(body, field)];
    if (written === undefined || (Array.isArray(written) && written.length === 0)) return false;
    return filled === undefined || (Array.isArray(filled) && listAt(filled).length === 0);
  });
}

/** Checks that the values filled into a path have left it the same operation, with a valid id. */
function checkPath(path: string, operation: OperationId): Problem[] {
  if (operation === 'fromOutput') {
    const message = `${quote(path)} is not an operation that a batch can run.`;
    return [{ code: CODES.unsupported, path: ['uri'], message }];
  }
  const found = findOperation(withStandInIds(path));
  if (found?.id === operation && (found.pathId === undefined || asId(found.pathId))) return [];
  return [{ code: CODES.badId, path: ['uri'], message: `${quote(path)} needs a whole number from 1 as its id.` }];
}

function checkRequest(request: JobRequest): Problem[] {
  const { body, operation } = request;
  if (typeof body === 'object' && body !== null)
    return (CATALOGUE[operation].rules ?? []).flatMap((rule) => rule(request));
  return isUnknown(body) ? [] : [{ code: CODES.invalid, path: ['body'], message: 'Its variable must give an object.' }];
}

/** The operation at a path that came from an earlier task's output. */
function operationAt(path: string): OperationId | undefined {
  return dialectOf(path) === 'batch' && /^[!-~]+$/.test(path) && !/[#{]/.test(path)
    ? findOperation(path)?.id
    : undefined;
}

/** While a task stands for a whole `forEach`, its items are unknown. */
function namesOf({ step, item, unexpanded }: Task, variables: JsonObject): Names {
  const known = namesIn(item, variables);
  return (name) => (unexpanded && step.forEach?.some((list) => list.name === name) ? new Unknown(name) : known(name));
}

/** Fills in a task's variables and checks the result. Paths start at the step. */
export function fillTask(
  task: Task,
  variables: JsonObject,
  outputs: OutputResolver,
): Filled & Pick<Expansion, 'added'> {
  const template = templatesOf(task.step, task.member);
  const resolver = resolverFor(namesOf(task, variables), { outputs });
  const { value, missing, faults, added } = expand(template, resolver);
  const [path, body, files] = [textAt(value, 'uri'), valueAt(value, 'body'), valueAt(value, 'files')];
  const lost = lostSubject(template.body, body);
  if (lost !== undefined && missing.length + faults.length === 0) {
    missing.push({ code: CODES.missingValue, path: ['body', lost], message: 'Its variables gave no element.' });
  }
  const { skipMissingVariables, uri } = task.step;
  const wholeUri = soleVariable(uri);
  const isUriUnknown = wholeUri && resolver(wholeUri).matches.some((match) => match instanceof Unknown);
  if (wholeUri && !isUriUnknown && path === undefined && missing.length + faults.length === 0) {
    faults.push({ code: CODES.badVariable, path: ['uri'], message: `${wholeUri.text} must give a path.` });
  }
  const operation = (wholeUri && operationAt(path ?? '')) ?? task.step.operation;
  const options = valueAt(value, 'options');
  const extras = { ...(isObject(files) && { files }), ...(isObject(options) && { options }) };
  const request = { operation, path: path ?? '', body: body ?? null, ...extras };
  const broken = body === undefined ? [] : checkRequest(request);
  if (path === undefined || body === undefined || lost !== undefined) {
    // Report broken limits too, unless the task will only be skipped.
    const limits = skipMissingVariables ? [] : broken.filter(({ code }) => code === CODES.overLimit);
    return { missing, faults: [...faults, ...limits], added };
  }
  faults.push(...(isUriUnknown ? [] : checkPath(path, operation)), ...broken);
  if (task.step.download) faults.push(...checkGivesFile(operation, body));
  return { request, missing, faults, added };
}

/** Skips a task if missing variables have left its list too short for the platform, such as a group of one. */
export function endIfTooFew({ operation, body }: JobRequest, dropped: string[] = []): Outcome | undefined {
  const { needs, kind } = CATALOGUE[operation];
  const isShortened = needs && dropped.some((line) => line.includes(`.${needs.field}`));
  if (!isShortened || listAt(body, needs.field).length >= needs.least) return undefined;
  const message = `A ${kind} needs ${needs.least} or more in ${needs.field}, and fewer are left. ${dropped.slice(0, 5).join(' ')}`;
  return { status: 'SKIPPED', error: { code: CODES.missingValue, message } };
}

function describeAll(problems: Problem[], dialect: Dialect): string[] {
  const lines = problems.map(({ path, message }) =>
    describeProblem({ path: placeOf(dialect, 0, path).slice(2), message }),
  );
  return [...new Set(lines)];
}

/** Applies `skipMissingVariables`: says how the task ends here, if it does, and what was left out. */
export function judge(
  { missing, faults }: Omit<Filled, 'request'>,
  hasSubject: boolean,
  task: Task,
  dialect: Dialect,
): { end?: Outcome; dropped?: string[] } {
  const cause = (problems: Problem[]) => ({
    code: problems[0]?.code ?? CODES.missingValue,
    message: some(describeAll(problems, dialect), 5).replaceAll('., ', '. '),
  });
  if (faults.length > 0) return { end: { status: 'FAILED', error: cause(faults) } };
  if (missing.length === 0) return {};
  if (!task.step.skipMissingVariables) return { end: { status: 'FAILED', error: cause(missing) } };
  return {
    dropped: describeAll(missing, dialect),
    ...(!hasSubject && { end: { status: 'SKIPPED', error: cause(missing) } }),
  };
}

/** The request of a task whose waits are over, or how the task ends without one. */
export function prepare(
  task: Task,
  ledger: Ledger,
  outputs = outputsFor(task, ledger),
): { request?: JobRequest; end?: Outcome; dropped?: string[] } {
  const filled = fillTask(task, ledger.graph.variables, outputs);
  const verdict = judge(filled, filled.request !== undefined, task, ledger.plan.dialect);
  return verdict.end ? verdict : { ...verdict, request: filled.request };
}
