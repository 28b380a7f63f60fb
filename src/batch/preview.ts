import type { Again } from './again/from';
import { jobTypeOf, startsJob } from './catalogue';
import { fansOutLate } from './graph/fan-out';
import { Graph } from './graph/graph';
import type { Task, WaitReason } from './graph/task';
import type { Json, JsonObject } from './json';
import type { Dialect, Plan } from './plan';
import { Ledger } from './run/ledger';
import { fillTask } from './run/prepare';
import { unknownOutputs } from './run/rehearsal';
import { Scheduler, type Start } from './run/scheduler';
import { newState, type Superseded } from './state';
import { encodeUriPart } from './variables/expand';
import { describeItem } from './variables/named';
import { settleVariables } from './variables/lookups';

const WHY: Record<WaitReason, string> = {
  dependsOn: 'it is named in dependsOn',
  after: 'it is named in after',
  reads: 'this task reads its output',
  list: 'the forEach list comes from its output',
  searches: 'it is an earlier bulk edit, which a $.. variable searches',
  sameSubject: 'it works on the same account, portfolio or analysis, and is listed earlier',
};

/** Past this much text in all, a plan leaves the bodies out. */
const MOST_BODY_BYTES = 10 * 1024 * 1024;

export interface PlannedTask {
  name: string;
  /** The label in the request, which the items of a `forEach` share. */
  step: string;
  operation: string;
  type: string;
  /** Tasks of one stage can overlap. */
  stage: number;
  item?: Record<string, string>;
  /** True for the one entry that stands for a `forEach` whose list comes from an earlier output. */
  fansOutLater?: boolean;
  fusedWith?: string;
  /** Only when running again from an earlier batch: whether the result is kept (at stage 0), and if not, why. */
  kept?: boolean;
  why?: string;
  waitsFor: { task: string; reason: WaitReason; why: string }[];
  request?: { path: string; body?: Json };
}

export interface Preview {
  name: string;
  dialect: Dialect;
  /** The paid jobs that will start. A late `forEach` counts as one, and a new portfolio as none. */
  jobs: number;
  jobsAreExact: boolean;
  lookups: { kind: string; name: string }[];
  fused: [string, string][];
  tasks: PlannedTask[];
  superseded?: Superseded[];
  warnings: string[];
}

export function describeItems({ item }: Task): Record<string, string> | undefined {
  const items = Object.entries(item).map(([name, value]) => [name, describeItem(value)]);
  return items.length > 0 ? (Object.fromEntries(items) as Record<string, string>) : undefined;
}

/** Runs the real scheduler as though every job took the same time and finished. */
function rehearse(ledger: Ledger): Start[][] {
  const scheduler = new Scheduler(ledger, (task) => unknownOutputs(task, ledger.graph));
  const stages: Start[][] = [];
  for (;;) {
    const stage: Start[] = [];
    while (stage.length < (ledger.plan.maxConcurrentTasks ?? Infinity)) {
      const start = scheduler.next(stages.length + 1);
      if (!start) break;
      stage.push(start);
    }
    if (stage.length === 0) return stages;
    stages.push(stage);
    for (const { task, fused } of stage) {
      for (const ended of fused ? [task, fused.geohaz] : [task]) scheduler.end(ended, { status: 'FINISHED' }, 0);
    }
  }
}

/** What a plan will do, without doing it. */
export function previewOf(plan: Plan, again?: Again): Preview {
  const state = again?.state ?? newState();
  const ledger = new Ledger(plan, { ...state, tasks: state.tasks.map((task) => ({ ...task })) });
  const reasons = new Map(Object.entries(again?.reasons ?? {}));
  const starts = rehearse(ledger).flat();
  // No ids are known yet, so each lookup is shown by its key, such as `<portfolio "Cat">`.
  const { values, lookups } = settleVariables(plan.variables, ({ key }) => key);
  const shown = new Graph(plan, values, state.setup.lateLists);
  const decoded = new Map(lookups.map(({ key }) => [encodeUriPart(key), JSON.stringify(key).slice(1, -1)]));
  let bodyBytes = 0;
  const requestOf = (task: Task, variables: JsonObject): PlannedTask['request'] => {
    const { request } = fillTask(task, variables, unknownOutputs(task, shown));
    if (!request) return undefined;
    const text = JSON.stringify([request.path, request.body]);
    bodyBytes += text.length;
    const readable = text.replace(/%3C\w+%20[^/?&"]{1,2000}?%3E/g, (part) => decoded.get(part) ?? part);
    const [path, body] = JSON.parse(readable) as [string, Json];
    return { path, ...(bodyBytes <= MOST_BODY_BYTES && { body }) };
  };

  const tasks = ledger.graph.tasks.map((task): PlannedTask => {
    const { startedAt, fusedWith, keptFrom } = ledger.stateOf(task);
    const request = requestOf(shown.tasks[task.index] ?? task, values);
    return {
      name: task.name,
      step: task.step.label,
      operation: task.kind,
      type: jobTypeOf(task.step.operation, request?.body ?? task.step.body),
      stage: keptFrom ? 0 : (startedAt ?? 0),
      item: describeItems(task),
      fansOutLater: (task.unexpanded && fansOutLate(task.step) && !keptFrom) || undefined,
      fusedWith,
      ...(again && { kept: keptFrom !== undefined, why: reasons.get(task.name) }),
      waitsFor: task.waits.flatMap((wait) =>
        ledger.graph.namesOf(wait).map((name) => ({ task: name, reason: wait.reason, why: WHY[wait.reason] })),
      ),
      request,
    };
  });
  const paid = starts.filter(({ task }) => {
    const isPaidFor = ledger.stateOf(task).earlierJob?.counts;
    return startsJob(task.step.operation) && !isPaidFor && (!task.unexpanded || fansOutLate(task.step));
  });
  const fused = starts.flatMap(({ task, fused: pair }): Preview['fused'] =>
    pair ? [[task.name, pair.geohaz.name]] : [],
  );
  const unfused = 'settings.combine-batch-edit-and-geohaz: No bulk edit and geohaz of this request can run as one job.';
  return {
    name: plan.name,
    dialect: plan.dialect,
    jobs: paid.length,
    jobsAreExact: !tasks.some(({ fansOutLater }) => fansOutLater),
    lookups: lookups.map(({ kind, name }) => ({ kind, name })),
    fused,
    tasks,
    ...(again && { superseded: state.setup.superseded ?? [] }),
    warnings: [...plan.warnings, ...(plan.fuse && !again && fused.length === 0 ? [unfused] : [])],
  };
}
