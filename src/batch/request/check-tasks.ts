import { CATALOGUE } from '../catalogue';
import { fansOutLate, listsOf, sizeOf } from '../graph/fan-out';
import { Graph } from '../graph/graph';
import { variablesOf } from '../graph/step-order';
import { append, lengthOf, type JsonObject, type JsonPath } from '../json';
import { LIMITS } from '../limits';
import { FIELD_NAMES, placeOf, type Plan, type Step } from '../plan';
import { CODES, count, quote, type Findings } from '../problems';
import { fillTask } from '../run/prepare';
import { unknownOutputs } from '../run/rehearsal';
import { Objections } from './objections';

/** The items of one `forEach` tend to share a fault, so only the first few problems are reported. */
const MOST_PER_STEP = 5;
const MOST_PER_TASK = 1000;

/** Each file id that the plan names outright, with its place. */
export interface NamedFile {
  fileId: string;
  path: JsonPath;
}

/** The size of a plan once its `forEach` lists are expanded and its variables filled in. */
interface PlanSize {
  tasks: number;
  characters: number;
  values: number;
  searchedEdits: number;
}

type PlaceTest = (place: JsonPath) => boolean;

function excessOf({ tasks, characters, values, searchedEdits }: PlanSize): string | undefined {
  if (tasks > LIMITS.tasks) {
    return `A batch holds ${count(LIMITS.tasks, 'task')} at most, and this one has ${count(tasks, 'task')}.`;
  }
  if (characters > LIMITS.expandedBytes) {
    return `Written out, the bodies come to over ${LIMITS.expandedBytes / 1024 ** 2} MB. Split the batch.`;
  }
  if (values > LIMITS.filledValues) {
    return `Written out, the variables fill over ${count(LIMITS.filledValues, 'place')}. Split the batch.`;
  }
  if (searchedEdits <= LIMITS.searchedEdits) return undefined;
  return 'Too many tasks search too many bulk edits with {{$..}}. Name the bulk edit, as in {{$.label.output...}}.';
}

/** The size as far as it can be told without expanding any task. Also reports `forEach` lists that cannot be read. */
function estimate(plan: Plan, variables: JsonObject, findings: Findings, isKnown: PlaceTest): PlanSize {
  const size = { tasks: 0, characters: 0, values: 0, searchedEdits: 0 };
  let edits = 0;
  plan.steps.forEach((step, index) => {
    const late = fansOutLate(step);
    const { lists, missing, faults } = listsOf(step, variables);
    const unreadable = late || isKnown(placeOf(plan.dialect, index, ['forEach']));
    for (const { code, path, message } of unreadable ? [] : [...missing, ...faults]) {
      findings.problem(code, placeOf(plan.dialect, index, path), message);
    }
    const items = late ? 1 : sizeOf(lists);
    if (items === 0 && missing.length + faults.length === 0) {
      findings.warn(placeOf(plan.dialect, index, ['forEach']), 'A list is empty, so this task will be skipped.');
    }
    const own = variablesOf(step).filter(({ path }) => path[0] !== 'forEach');
    size.tasks += Math.max(items, 1);
    size.characters += items * (lengthOf(step.body) + step.uri.length);
    size.values += items * own.length;
    if (variablesOf(step).some(({ variable }) => variable.source === 'search')) size.searchedEdits += items * edits;
    if (CATALOGUE[step.operation].yields === 'exposures') edits++;
  });
  return size;
}

/** Gives a test of whether a problem has been reported at, above or below a place, so that none is reported twice. */
function knownProblems({ shown }: Findings): PlaceTest {
  const byStep = new Map<unknown, JsonPath[]>();
  for (const { path } of shown) append(byStep, path[1], path);
  return (place) =>
    (byStep.get(place[1]) ?? []).some((path) => path.every((key, at) => at >= place.length || key === place[at]));
}

/** Fills in every task as far as its values are known, and runs the checks that will run again before it is sent. */
export function checkTasks(plan: Plan, variables: JsonObject, findings: Findings): NamedFile[] {
  const isKnown = knownProblems(findings);
  const size = estimate(plan, variables, findings, isKnown);
  const fits = (): boolean => {
    const excess = excessOf(size);
    if (excess !== undefined) findings.problem(CODES.overLimit, [FIELD_NAMES[plan.dialect].steps], excess);
    return excess === undefined;
  };
  if (!fits()) return [];

  const graph = new Graph(plan, variables);
  const reported = new Map<Step, number>();
  const files: NamedFile[] = [];
  const objections = new Objections(plan, graph, findings);
  // Replace the estimate with an exact count, which includes every match of a `[*]`.
  size.values = 0;
  for (const task of graph.tasks) {
    const at = (path?: JsonPath) => placeOf(plan.dialect, task.stepIndex, path);
    const { request, missing, faults, added } = fillTask(task, variables, unknownOutputs(task, graph));
    size.characters += added.characters;
    size.values += added.values;
    if (!fits()) return [];
    const excused = task.step.skipMissingVariables || isKnown(at());
    for (const { code, path, message } of [...faults, ...(excused ? [] : missing)]) {
      const before = reported.get(task.step) ?? 0;
      if (before >= (task.member === undefined ? MOST_PER_TASK : MOST_PER_STEP)) break;
      reported.set(task.step, before + 1);
      const where = task.member === undefined ? '' : `In ${quote(task.name)}: `;
      if (code === CODES.overLimit || !isKnown(at(path))) findings.problem(code, at(path), where + message);
    }
    const isSkipped = task.unexpanded && !fansOutLate(task.step);
    if (request && !isSkipped && faults.length === 0 && !isKnown(at())) objections.check(task, request);
    for (const [role, given] of Object.entries(request?.files ?? {})) {
      const fileId = typeof given === 'string' ? given : JSON.stringify(given);
      if (!fileId.includes('{{')) files.push({ fileId, path: at(['files', role]) });
    }
  }
  objections.finish();
  return files;
}
