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

/** Items of one `forEach` tend to share a fault, so a few of them speak for all. */
const MOST_PER_STEP = 5;
const MOST_PER_TASK = 1000;

/** Each file id that the plan names outright, with its place. */
export interface NamedFile {
  fileId: string;
  path: JsonPath;
}

/** How much a plan comes to, once it is written out. */
interface Load {
  tasks: number;
  characters: number;
  values: number;
  searchedEdits: number;
}

type PlaceTest = (place: JsonPath) => boolean;

function excessOf({ tasks, characters, values, searchedEdits }: Load): string | undefined {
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

/** The load as far as it can be told without writing any task out. */
function estimate(plan: Plan, variables: JsonObject, findings: Findings, isKnown: PlaceTest): Load {
  const load = { tasks: 0, characters: 0, values: 0, searchedEdits: 0 };
  let edits = 0;
  plan.steps.forEach((step, index) => {
    const late = fansOutLate(step);
    const { lists, missing, faults } = listsOf(step, variables);
    const unreadable = late || isKnown(placeOf(plan.dialect, index, ['forEach']));
    for (const { code, path, message } of unreadable ? [] : [...missing, ...faults]) {
      findings.problem(code, placeOf(plan.dialect, index, path), message);
    }
    const size = late ? 1 : sizeOf(lists);
    if (size === 0 && missing.length + faults.length === 0) {
      findings.warn(placeOf(plan.dialect, index, ['forEach']), 'A list is empty, so this task will be skipped.');
    }
    const own = variablesOf(step).filter(({ path }) => path[0] !== 'forEach');
    load.tasks += Math.max(size, 1);
    load.characters += size * (lengthOf(step.body) + step.uri.length);
    load.values += size * own.length;
    if (variablesOf(step).some(({ variable }) => variable.source === 'search')) load.searchedEdits += size * edits;
    if (CATALOGUE[step.operation].yields === 'exposures') edits++;
  });
  return load;
}

/** Tells whether a step has a problem already at a place, above it or below it. One problem is not said twice. */
function knownProblems({ shown }: Findings): PlaceTest {
  const byStep = new Map<unknown, JsonPath[]>();
  for (const { path } of shown) append(byStep, path[1], path);
  return (place) =>
    (byStep.get(place[1]) ?? []).some((path) => path.every((key, at) => at >= place.length || key === place[at]));
}

/** Writes out every task as far as it is known, and checks it as it will be checked before it is sent. */
export function checkTasks(plan: Plan, variables: JsonObject, findings: Findings): NamedFile[] {
  const isKnown = knownProblems(findings);
  const load = estimate(plan, variables, findings, isKnown);
  const fits = (): boolean => {
    const excess = excessOf(load);
    if (excess !== undefined) findings.problem(CODES.overLimit, [FIELD_NAMES[plan.dialect].steps], excess);
    return excess === undefined;
  };
  if (!fits()) return [];

  const graph = new Graph(plan, variables);
  const reported = new Map<Step, number>();
  const files: NamedFile[] = [];
  const objections = new Objections(plan, graph, findings);
  // From here on they are counted as they are filled, which takes in every match of a `[*]`.
  load.values = 0;
  for (const task of graph.tasks) {
    const at = (path?: JsonPath) => placeOf(plan.dialect, task.stepIndex, path);
    const { request, missing, faults, added } = fillTask(task, variables, unknownOutputs(task, graph));
    load.characters += added.characters;
    load.values += added.values;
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
