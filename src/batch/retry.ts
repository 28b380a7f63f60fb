import { EarlierRun } from './again/earlier-run';
import {
  hasItsThing,
  hasStepAfter,
  inheritance,
  isUnsettled,
  keep,
  mayStillCount,
  takingOver,
} from './again/hand-over';
import { remainsOf } from './again/remains';
import { lacksOnlyFile } from './downloads';
import type { Graph } from './graph/graph';
import { isDependency, type Task, type Wait } from './graph/task';
import { append, type Json, type JsonPath } from './json';
import type { Plan } from './plan';
import { CODES, Findings, quote, some, suggest, type Problem } from './problems';
import { readFields } from './request/fields';
import { readNewInput } from './request/legacy-dialect';
import { isObjection } from './request/objections';
import { checkPlan, depthProblems } from './request/read-request';
import { retryRequestSchema } from './request/schemas';
import { tidyResourceUris } from './request/uri';
import { Ledger } from './run/ledger';
import { isDone } from './run/outputs';
import { newState, type BatchState } from './state';

type Refusal = { problems: Problem[] };
type RetryRequest = { plan: Plan; named: Set<Task>; jobIds: Map<string, string>; problems?: undefined };
type Retry = { plan: Plan; state: BatchState; problems?: undefined } | Refusal;

function tasksNamed(label: string, graph: Graph, path: JsonPath, findings: Findings): Task[] {
  const members = graph.membersOf(label);
  const tasks = members.length > 0 ? members : graph.tasks.filter(({ name }) => name === label);
  if (tasks.length === 0) {
    const names = findings.problems.length < 50 ? graph.tasks.flatMap(({ name, step }) => [step.label, name]) : [];
    findings.problem(
      CODES.unknownSource,
      path,
      `The batch has no task ${quote(label)}.${suggest(label, [...new Set(names)])}`,
    );
  }
  return tasks;
}

/** Gives a step, or one item of it, a new body, which is read as a request's own would be. */
function correct(plan: Plan, task: Task, wholeStep: boolean, written: Json, path: JsonPath, findings: Findings): Plan {
  const step = plan.steps[task.stepIndex] ?? task.step;
  const { uri, body } =
    plan.dialect === 'batch'
      ? { uri: step.uri, body: tidyResourceUris(written, [...path, 'requestBody'], findings) }
      : readNewInput(step, written, plan.steps, path, findings);
  if (wholeStep || task.member === undefined) {
    return { ...plan, steps: plan.steps.with(task.stepIndex, { ...step, uri, body, corrections: undefined }) };
  }
  if (uri !== step.uri) {
    const message = 'The items of a forEach share their path, so one item cannot get an id or an EDM of its own.';
    findings.problem(CODES.invalid, [...path, 'input'], message);
  }
  const corrections = { ...step.corrections, [task.member]: body };
  return { ...plan, steps: plan.steps.with(task.stepIndex, { ...step, corrections }) };
}

/** Reads the body of a retry: the plan with its corrections, and the tasks that it asks to run again. */
function readRetry(earlier: Ledger, request: Json): RetryRequest | Refusal {
  const findings = new Findings();
  const { tasks: corrections = [], rerun = [] } = readFields(retryRequestSchema, request, [], findings);
  const { graph } = earlier;
  let { plan } = earlier;
  const named = new Set(rerun.flatMap((label, at) => tasksNamed(label, graph, ['rerun', at], findings)));
  const correctedAt = new Map<unknown, number>();
  const jobIds = new Map<string, string>();
  corrections.forEach(({ label, requestBody, input, platformJobId }, at) => {
    const tasks = tasksNamed(label, graph, ['tasks', at, 'label'], findings);
    const [first, body] = [tasks[0], requestBody ?? input];
    if (first && platformJobId !== undefined) {
      const refuse = (message: string) => findings.problem(CODES.invalid, ['tasks', at, 'platformJobId'], message);
      if (tasks.length > 1) refuse(`A job belongs to one task. Name one item, such as ${quote(first.name)}.`);
      else if (!earlier.stateOf(first).inDoubt) refuse(`${quote(first.name)} has no submit in doubt.`);
      else if (named.has(first) || body !== undefined)
        refuse(`${quote(first.name)} cannot both have a job and run afresh.`);
      else if ([...jobIds.values()].includes(platformJobId)) refuse(`Job ${platformJobId} is given to two tasks.`);
      return void jobIds.set(first.name, platformJobId);
    }
    if (first && body !== undefined) {
      plan = correct(plan, first, label === first.step.label, body, ['tasks', at], findings);
      correctedAt.set(first.stepIndex, at);
    }
    // Correcting a whole forEach must not pay again for its items that finished.
    const undone = body === undefined ? [] : tasks.filter((task) => !isDone(earlier.stateOf(task)));
    for (const task of undone.length > 0 ? undone : tasks) named.add(task);
  });
  if (findings.problems.length > 0) return { problems: findings.shown };

  // The checks give paths into the original request. Turn them into paths into the retry, which the caller has.
  const inRetry = (problem: Problem): Problem => {
    const at = correctedAt.get(problem.path[1]);
    return { ...problem, path: at === undefined ? [] : ['tasks', at, ...problem.path.slice(2)] };
  };
  // Without corrections a retry is not strict: a newer rule, or an id that is now known, must not refuse it.
  const strict = correctedAt.size > 0 ? plan.strict : undefined;
  const checked = checkPlan({ ...plan, strict }, graph.variables, findings);
  if (checked.problems) return { problems: checked.problems.map(inRetry) };
  // A correction may have mended what a tenant would refuse, or added to it.
  const warnings = [...plan.warnings.filter((one) => !isObjection(one)), ...checked.plan.warnings.filter(isObjection)];
  return { plan: { ...plan, warnings }, named, jobIds };
}

/** The tasks that build on any of `changed`, directly or not. The walk stops at a task that `stays`. */
function dependantsOf(changed: Task[], graph: Graph, stays: (task: Task) => boolean): Set<Task> {
  const waiters = new Map<Task[], Task[]>();
  for (const task of graph.tasks) for (const { tasks } of task.waits.filter(isDependency)) append(waiters, tasks, task);
  const groupsOf = new Map<Task, Task[][]>();
  for (const group of waiters.keys()) for (const member of group) append(groupsOf, member, group);

  const dependants = new Set<Task>();
  const reached = new Set(changed);
  for (const task of reached) {
    for (const group of groupsOf.get(task) ?? []) {
      for (const waiter of (waiters.get(group) ?? []).filter((candidate) => !stays(candidate))) {
        dependants.add(waiter);
        reached.add(waiter);
      }
      waiters.delete(group);
    }
  }
  return dependants;
}

/** The plan and starting state of a batch that does what an ended one left undone. */
export function planRetry(earlier: Ledger, batchId: string, request: Json): Retry {
  const tooDeep = depthProblems(request);
  const read = tooDeep ? { problems: tooDeep } : readRetry(earlier, request);
  if (read.problems) return { problems: read.problems };
  const [{ plan, named, jobIds }, { graph }] = [read, earlier];

  const isFinished = (task: Task) => isDone(earlier.stateOf(task));
  // A portfolio or treaty that lacks only the step after its submit still stands. Of its dependants, only those that
  // ran without its output (`dropped`) run again.
  const stands = (task: Task) => !named.has(task) && (isFinished(task) || hasItsThing(task, earlier.stateOf(task)));
  const incomplete = graph.tasks.filter((task) => stands(task) && !isFinished(task));
  // The same goes for a finished job that lacks only its download.
  const onlyDownloads = (task: Task) => !named.has(task) && lacksOnlyFile(task, earlier.stateOf(task));
  const wentWithout = dependantsOf(
    [...incomplete, ...graph.tasks.filter(onlyDownloads)],
    graph,
    (task) => !earlier.stateOf(task).dropped,
  );
  const unfinished = graph.tasks.filter((task) => !stands(task) || wentWithout.has(task));
  const isFusedEdit = (task: Task) =>
    task.kind === 'bulk edit' && isFinished(task) && Boolean(earlier.stateOf(task).fusedWith);
  const dependants = dependantsOf(
    unfinished.filter((task) => !onlyDownloads(task)),
    graph,
    (task) => isFusedEdit(task) && !named.has(task),
  );
  const again = new Set([...unfinished, ...dependants]);
  if (again.size + incomplete.length === 0) {
    const message = 'Every task finished, so there is nothing to retry. Name tasks to run again in "rerun".';
    return { problems: [{ code: CODES.noTasks, path: [], message }] };
  }

  // A list is read afresh when its source runs again, and may then have other items.
  const listChanges = (label: string) =>
    graph
      .membersOf(label)[0]
      ?.waits.some(({ reason, tasks }) => reason === 'list' && tasks.some((task) => again.has(task)));
  const { found, lateLists, earlierIds, things } = earlier.state.setup;
  const reopened = lateLists.filter(({ label }) => listChanges(label)).flatMap(({ label }) => graph.membersOf(label));
  const forgotten = reopened.filter((task) => isUnsettled(earlier.stateOf(task)) && !named.has(task));
  if (forgotten.length > 0) {
    const message =
      `${some(forgotten.map(({ name }) => quote(name)))} may still have jobs on the platform, which a retry cannot wait for, ` +
      'because their list is read afresh. Once those have ended, name the tasks in "rerun".';
    return { problems: [{ code: CODES.invalid, path: [], message }] };
  }
  // An unfinished task whose earlier job may still give a result does not outdate its dependants. So the geohaz of a
  // fused pair, which is in the same job as its bulk edit, keeps that job.
  const outdated = dependantsOf(
    unfinished.filter((task) => named.has(task) || !mayStillCount(task, earlier.stateOf(task))),
    graph,
    () => false,
  );
  // A job that was sent with missing variables left out is outdated once the tasks that give them run again.
  const hasChanged = (old: Task) =>
    named.has(old) || outdated.has(old) || (earlier.stateOf(old).dropped !== undefined && dependants.has(old));
  const before = new Map(graph.tasks.map((task) => [task.name, task]));
  const counts = ({ name }: Task) => {
    const old = before.get(name);
    return !old || !again.has(old) || (isUnsettled(earlier.stateOf(old)) && !hasChanged(old));
  };
  const setup = {
    ...{ revision: 0, found, earlierIds, things, lateLists: lateLists.filter(({ label }) => !listChanges(label)) },
    ...remainsOf(new EarlierRun(earlier, batchId), counts, () => undefined),
  };
  const next = new Ledger(plan, { ...newState(), priority: earlier.state.priority, setup });
  const follows = ({ reason, tasks }: Wait) => reason === 'after' && tasks.some((task) => again.has(task));
  for (const task of next.graph.tasks) {
    const old = before.get(task.name);
    if (!old) continue;
    const state = earlier.stateOf(old);
    const namedJobId = jobIds.get(task.name);
    if (namedJobId !== undefined) next.change(task, { inDoubt: state.inDoubt, namedJobId });
    else if (again.has(old)) next.change(task, inheritance(state, batchId, hasChanged(old)));
    else if (!isFinished(old) || (hasItsThing(old, state) && hasStepAfter(old) && old.waits.some(follows))) {
      next.change(task, takingOver(state, batchId));
    } else keep(next, task, state, batchId);
  }
  return { plan, state: next.state };
}
