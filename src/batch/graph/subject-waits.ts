import { CATALOGUE } from '../catalogue';
import { append } from '../json';
import { expand } from '../variables/expand';
import { namesIn, resolverFor } from '../variables/named';
import { templatesOf, type StepOrder } from './step-order';
import { analysesNamedBy, exposureOf } from './targets';
import type { Task, Tasks } from './task';

/** A task's place in the line for one account, portfolio or analysis. */
interface Turn {
  task: Task;
  group: Task[];
  /** False for a task that only reads an analysis: it was ordered against the holders in the line, not the readers. */
  isPlaced: boolean;
  /** It waits for all that are ahead of it, so a task that waits for it need look no further up the line. */
  followsAll: boolean;
  /** The request makes all that are ahead of it run after it. A task that must run before it need look no further. */
  precedesAll: boolean;
}

/** Adds to a task its waits for those in a line, from the last backwards. Returns its place relative to them. */
function waitInLine(task: Task, line: Turn[], order: StepOrder): Pick<Turn, 'followsAll' | 'precedesAll'> {
  const place = { followsAll: true, precedesAll: true };
  const waitedFor = new Set(task.waits.map(({ tasks }) => tasks));
  const stated = task.waits.filter(({ reason }) => reason !== 'sameSubject');
  for (let at = line.length - 1, other = line[at]; other; other = line[--at]) {
    const { task: source, group } = other;
    if (!order.imply(task.stepIndex, source.stepIndex)) {
      place.followsAll = false;
      if (other.precedesAll) break;
      continue;
    }
    place.precedesAll = false;
    const said = stated.some(({ tasks }) => tasks[0]?.step === source.step && tasks.includes(source));
    if (!said && !waitedFor.has(group)) task.waits.push({ reason: 'sameSubject', tasks: group });
    if (other.followsAll) break;
    // An earlier item of the same step already waits for all that this one could.
    if (other.isPlaced && source.step === task.step) return { ...place, followsAll: false };
  }
  return place;
}

/** Each task waits for the earlier-listed tasks that prepare its account or portfolio. */
function addExposureWaits(graph: Tasks, order: StepOrder): void {
  const lines = new Map<string, Turn[]>();
  for (const task of graph.tasks) {
    const { preparesExposure, readsExposureIn } = CATALOGUE[task.step.operation];
    const source = readsExposureIn && !task.unexpanded ? exposureOf(task, graph, readsExposureIn) : undefined;
    if (source) waitInLine(task, lines.get(source.key) ?? [], order);
    const key = task.unexpanded || (!preparesExposure && lines.size === 0) ? undefined : exposureOf(task, graph)?.key;
    if (key === undefined) continue;
    const place = waitInLine(task, lines.get(key) ?? [], order);
    if (preparesExposure) append(lines, key, { task, group: [task], isPlaced: true, ...place });
  }
}

function holdsAnalyses({ step, member, item }: Task, { variables }: Tasks): boolean {
  const holds = CATALOGUE[step.operation].holdsAnalyses;
  const { body = null } = templatesOf(step, member);
  return holds?.(expand(body, resolverFor(namesIn(item, variables))).value ?? null) ?? false;
}

/** A task that holds an analysis waits for all earlier-listed tasks on it, and all later ones wait for it. */
function addAnalysisWaits(graph: Tasks, order: StepOrder): void {
  if (!graph.tasks.some(({ step }) => CATALOGUE[step.operation].holdsAnalyses)) return;
  const [holders, users] = [new Map<string, Turn[]>(), new Map<string, Turn[]>()];
  for (const task of graph.tasks) {
    const keys = new Set(task.unexpanded ? [] : analysesNamedBy(task, graph).map(({ key }) => key));
    const [group, holds] = [[task], keys.size > 0 && holdsAnalyses(task, graph)];
    for (const key of keys) {
      const place = waitInLine(task, (holds ? users : holders).get(key) ?? [], order);
      const turn = {
        task,
        group,
        isPlaced: holds,
        followsAll: holds && place.followsAll,
        precedesAll: holds && place.precedesAll,
      };
      for (const lines of holds ? [users, holders] : [users]) append(lines, key, turn);
    }
  }
}

/** Keeps tasks that would get in each other's way in list order. */
export function addSubjectWaits(graph: Tasks, order: StepOrder): void {
  addExposureWaits(graph, order);
  addAnalysisWaits(graph, order);
}
