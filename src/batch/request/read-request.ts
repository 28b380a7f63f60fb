import { z } from 'zod';
import { isObject, listAt, placeBeyond, valueAt, type Json, type JsonObject } from '../json';
import { LIMITS } from '../limits';
import { FIELD_NAMES, type Dialect, type Plan, type Step } from '../plan';
import { CODES, count, Findings, quote, type Problem } from '../problems';
import { PERSPECTIVES, wantedResults } from '../results/wanted';
import { variablesIn } from '../variables/expand';
import { standInVariables } from '../variables/lookups';
import { readTasks } from './batch-dialect';
import { checkSteps } from './check-steps';
import { checkTasks, type NamedFile } from './check-tasks';
import { readFields } from './fields';
import { readOperations } from './legacy-dialect';
import { batchRequestSchema, legacyRequestSchema } from './schemas';
import { warnOfSlips } from './slips';
import { fillNow, type DraftStep } from './steps';

export type Reading =
  { plan: Plan; files: NamedFile[]; problems?: undefined } | { plan?: undefined; problems: Problem[] };

interface Caller {
  /** The legacy API honours `disable-underwriter-reports` for UnderwriteIQ principals only. */
  underwriteIq: boolean;
}

// The steps are read one by one, so here they need only be a list.
const stepList = z.array(z.unknown(), { error: 'Use a list.' }).optional();
const outerSchemas = {
  batch: batchRequestSchema.extend({ tasks: stepList }),
  legacy: legacyRequestSchema.extend({ operations: stepList }),
};

export function dialectOfRequest(request: Json): Dialect {
  return valueAt(request, 'operations') !== undefined && valueAt(request, 'tasks') === undefined ? 'legacy' : 'batch';
}

/** Runs every check of a plan whose steps have been read. */
export function checkPlan(plan: Plan, variables: JsonObject, findings: Findings): Reading {
  checkSteps(plan.steps, plan.dialect, variables, findings);
  // A bad lookup has no value, and every task that uses it would repeat the complaint.
  const files = findings.problems.some(({ path }) => path[0] === 'variables')
    ? []
    : checkTasks(plan, variables, findings);
  if (findings.problems.length > 0) return { problems: findings.shown };
  warnOfSlips(plan, findings);
  return { plan: { ...plan, warnings: findings.warnings }, files };
}

/** Must run before all other checks: they recurse, and a deep request would overflow the stack. */
export function depthProblems(request: Json): Problem[] | undefined {
  const path = placeBeyond(request, LIMITS.depth);
  return path && [{ code: CODES.overLimit, path, message: `A request may be nested ${LIMITS.depth} deep at most.` }];
}

function readVariables(request: Json, findings: Findings): { written: JsonObject; variables: JsonObject } {
  const given = valueAt(request, 'variables');
  const written = isObject(given) ? given : {};
  const variables = standInVariables(written, findings);
  for (const { variable, path } of variablesIn(variables, ['variables']).slice(0, 20)) {
    findings.warn(path, `${variable.text} is kept as text: a value is never expanded again.`);
  }
  return { written, variables };
}

/** Turns a request of either dialect into a plan, or into every problem that it has. */
export function readRequest(
  request: Json,
  dialect: Dialect,
  { underwriteIq }: Caller = { underwriteIq: true },
): Reading {
  const tooDeep = depthProblems(request);
  if (tooDeep) return { problems: tooDeep };
  const findings = new Findings();
  const { written, variables } = readVariables(request, findings);
  const context = { findings, variables };
  const filled = fillNow(request, ['name', 'type', 'settings', 'notify', 'results'], [], context);
  const fields: Partial<z.output<typeof outerSchemas.legacy>> = readFields(outerSchemas[dialect], filled, [], findings);

  const listName = FIELD_NAMES[dialect].steps;
  const list = listAt(request, listName);
  if (list.length > LIMITS.tasks) {
    const message = `A batch holds ${count(LIMITS.tasks, 'task')} at most, and this one has ${count(list.length, 'task')}.`;
    findings.problem(CODES.overLimit, [listName], message);
    return { problems: findings.shown };
  }
  if (list.length === 0 && isObject(request)) findings.problem(CODES.noTasks, [listName], 'At least one is needed.');
  // An invalid type has been reported already. The empty string keeps it from being reported as missing too.
  const type = fields.type ?? (valueAt(request, 'type') ? '' : undefined);
  const drafts: DraftStep[] = dialect === 'batch' ? readTasks(list, context) : readOperations(list, type, context);

  const settings = fields.settings ?? {};
  const noViews = settings['disable-underwriter-reports'] === true;
  const honoured = dialect === 'batch' || underwriteIq;
  if (noViews && !honoured) {
    findings.warn(['settings', 'disable-underwriter-reports'], 'Ignored: this setting is for UnderwriteIQ principals.');
  }
  fields.results?.perspectives?.forEach((code, at) => {
    const doubt = `${quote(code)} is not a perspective that we know. Common ones are GU, GR and RL.`;
    if (!PERSPECTIVES.includes(code)) findings.warn(['results', 'perspectives', at], doubt);
  });
  const plan: Plan = {
    dialect,
    name: fields.name ?? 'Unnamed batch',
    fuse: settings['combine-batch-edit-and-geohaz'] ?? false,
    reportViews: !(noViews && honoured),
    maxConcurrentTasks: settings['max-concurrent-tasks'],
    ...(settings.strict && { strict: true }),
    ...(settings['keep-going'] && { keepGoing: true }),
    variables: written,
    notify: fields.notify && { url: fields.notify.url, on: fields.notify.on ?? ['FINISHED', 'FAILED', 'CANCELLED'] },
    ...(fields.results && { results: wantedResults(fields.results) }),
    // A step without an operation has a problem, so this plan will not be used; any operation lets the checks go on.
    steps: drafts.map((draft): Step => ({ ...draft, operation: draft.operation ?? 'report' })),
    warnings: [],
  };
  return checkPlan(plan, variables, findings);
}
