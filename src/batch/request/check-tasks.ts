import { fansOutLate, listsOf, sizeOf } from '../graph/fan-out';
import { Graph } from '../graph/graph';
import type { JsonObject, JsonPath } from '../json';
import { LIMITS } from '../limits';
import { FIELD_NAMES, placeOf, type Plan, type Step } from '../plan';
import { CODES, count, quote, type Findings, type Problem } from '../problems';
import { fillTask } from '../run/prepare';
import { unknownOutputs } from '../run/rehearsal';

/** Items of one `forEach` tend to share a fault, so a few of them speak for all. */
const MOST_PER_STEP = 5;

/** Each file id that the plan names outright, with its place. */
export interface NamedFile {
  fileId: string;
  path: JsonPath;
}

function fitsLimits(plan: Plan, variables: JsonObject, findings: Findings): boolean {
  let [tasks, bytes] = [0, 0];
  plan.steps.forEach((step, index) => {
    const { lists, missing, faults } = listsOf(step, variables);
    const late = fansOutLate(step);
    for (const { code, path, message } of late ? [] : [...missing, ...faults]) {
      findings.problem(code, placeOf(plan.dialect, index, path), message);
    }
    const size = late ? 1 : sizeOf(lists);
    if (size === 0 && missing.length + faults.length === 0) {
      findings.warn(placeOf(plan.dialect, index, ['forEach']), 'A list is empty, so this task will be skipped.');
    }
    tasks += Math.max(size, 1);
    if (size > 1) bytes += size * JSON.stringify(step.body).length;
  });
  const place = [FIELD_NAMES[plan.dialect].steps];
  if (tasks > LIMITS.tasks) {
    const message = `A batch holds ${count(LIMITS.tasks, 'task')} at most, and this one has ${count(tasks, 'task')}.`;
    findings.problem(CODES.overLimit, place, message);
  } else if (bytes > LIMITS.expandedBytes) {
    const message = `After forEach, the bodies come to over ${LIMITS.expandedBytes / 1024 ** 2} MB. Split the batch.`;
    findings.problem(CODES.overLimit, place, message);
  }
  return tasks <= LIMITS.tasks && bytes <= LIMITS.expandedBytes;
}

/** Writes out every task as far as it is known, and checks it as it will be checked before it is sent. */
export function checkTasks(plan: Plan, variables: JsonObject, findings: Findings, unsound: Set<number>): NamedFile[] {
  if (!fitsLimits(plan, variables, findings)) return [];
  const graph = new Graph(plan, variables);
  const reported = new Map<Step, number>();
  return graph.tasks.flatMap((task) => {
    if (unsound.has(task.stepIndex)) return [];
    const { request, missing, faults } = fillTask(task, variables, unknownOutputs(task, graph));
    const report = ({ code, path, message }: Problem) => {
      const before = reported.get(task.step) ?? 0;
      if (task.member !== undefined && before >= MOST_PER_STEP) return;
      reported.set(task.step, before + 1);
      const where = task.member === undefined ? '' : `In ${quote(task.name)}: `;
      findings.problem(code, placeOf(plan.dialect, task.stepIndex, path), where + message);
    };
    [...faults, ...(task.step.skipMissingVariables ? [] : missing)].forEach(report);
    return Object.entries(request?.files ?? {}).flatMap(([role, fileId]) => {
      if (typeof fileId === 'string' && fileId.includes('{{')) return [];
      return {
        fileId: typeof fileId === 'string' ? fileId : JSON.stringify(fileId),
        path: placeOf(plan.dialect, task.stepIndex, ['files', role]),
      };
    });
  });
}
