import { lacksOnlyFile } from '../downloads';
import type { Task } from '../graph/task';
import { textAt, type JsonObject } from '../json';
import type { Plan } from '../plan';
import { Findings, quote, type Problem } from '../problems';
import { graphOf, Ledger } from '../run/ledger';
import { fillTask } from '../run/prepare';
import { unknownOutputs } from '../run/rehearsal';
import { isJob, mayStillRun, newState, type BatchState, type Setup, type TaskState } from '../state';
import type { Candidate } from './candidates';
import type { HashOf } from './content';
import { EarlierRun } from './earlier-run';
import { hasItsThing, hasStepAfter, inheritance, isUnsettled, keep, takingOver } from './hand-over';
import { checkLoads } from './loads';
import { Matcher, type Match } from './matcher';
import { reasonFor } from './reasons';
import { leftInRdms, remainsOf } from './remains';
import { checkThings } from './things';

export interface Again {
  state: BatchState;
  /** Why each task that is not kept has to run, by the task's name. */
  reasons: Record<string, string>;
}

export type From = (Again & { plan: Plan; problems?: undefined }) | { problems: Problem[] };

/** The files whose hashes `planFrom` will ask for. */
export function fileIdsOf(source: Ledger | Plan): string[] {
  const sets: (JsonObject | undefined)[] = [];
  const hasFiles = ({ step }: Task) => step.files !== undefined;
  if (source instanceof Ledger) {
    const earlier = new EarlierRun(source, '');
    for (const task of earlier.tasks.filter(hasFiles)) sets.push(earlier.requestOf(task)?.files);
    for (const { files } of source.state.setup.loads ?? []) sets.push(files);
  } else {
    const graph = graphOf(source, newState().setup);
    for (const task of graph.tasks.filter(hasFiles)) {
      sets.push(fillTask(task, graph.variables, unknownOutputs(task, graph)).request?.files);
    }
  }
  const ids = sets.flatMap((files) => Object.values(files ?? {}).flatMap((id) => textAt(id) ?? []));
  return [...new Set(ids)].filter((id) => !id.includes('{{'));
}

/**
 * Whether a task whose result is kept must repeat the step after its submit, such as adding a treaty's lines. It must
 * if that step never finished, or if a task named in its `after` runs now or ended later than it did.
 */
function mustFinishAgain(task: Task, { state }: Candidate, matcher: Matcher): boolean {
  const isLater = (other: Task) => {
    const { same, skipped } = matcher.matches.get(other.name) ?? {};
    return !skipped && !(same?.stands && (same.state.endedAt ?? 0) <= (state.endedAt ?? Infinity));
  };
  const waits = hasItsThing(task, state) && hasStepAfter(task) ? task.waits : [];
  return state.status !== 'FINISHED' || waits.some(({ reason, tasks }) => reason === 'after' && tasks.some(isLater));
}

function describeLeftover({ name, job, earlierJob, inDoubt }: TaskState, batchId: string): string {
  const has = inDoubt ? 'may have been submitted' : `may still have job ${(job ?? earlierJob?.job)?.id} running`;
  const advice = `"perilflow cancel ${batchId}" stops it, if it is given before this run starts.`;
  return `${quote(name)} of batch ${batchId} ${has}. No task of this request is the same, so nothing waits for it. ${advice}`;
}

/** Fills `next` with what each task inherits from the earlier run. Returns why each task that runs has to. */
function handOver(next: Ledger, matcher: Matcher, batchId: string): Again['reasons'] {
  const { matches, candidates } = matcher;
  const keptNames = new Map<string | undefined, string>();
  for (const [name, { same }] of matches) if (same?.task && same.stands) keptNames.set(same.state.name, name);
  const reasons = new Map<string, string>();
  for (const task of next.graph.tasks) {
    const match: Match = matches.get(task.name) ?? {};
    const { same, skipped } = match;
    if (skipped) next.change(task, { ...skipped, keptFrom: batchId });
    else if (same && lacksOnlyFile(task, same.state)) {
      next.change(task, inheritance({ ...same.state, jobGoesOn: true }, batchId, false));
      reasons.set(task.name, 'Its job is kept, and only its file is downloaded.');
    } else if (same?.stands && !mustFinishAgain(task, same, matcher)) {
      keep(next, task, { ...same.state, fusedWith: keptNames.get(same.state.fusedWith) }, batchId);
    } else if (same?.stands) {
      next.change(task, takingOver(same.state, batchId));
      reasons.set(task.name, 'What it made is kept, and only the step that completes it runs again.');
    } else {
      const namesake = same ? undefined : candidates.named(task.name);
      reasons.set(task.name, reasonFor(task, match, namesake));
      if (same) next.change(task, inheritance(same.state, batchId, false));
      // The task has changed, but its old job may still run on the same subject. Wait for that to end first.
      else if (namesake?.task?.step.operation === task.step.operation && !task.unexpanded) {
        next.change(task, inheritance(namesake.state, batchId, true));
      }
    }
  }
  return Object.fromEntries(reasons);
}

/** The plan and starting state of a batch that keeps each task of an ended one that is still the same. */
export function planFrom(ledger: Ledger, earlierId: string, plan: Plan, hashOf: HashOf): From {
  const earlier = new EarlierRun(ledger, earlierId);
  const matcher = new Matcher(earlier, plan, hashOf);
  const { matches, candidates, lateLists } = matcher;
  const counts = (old: Candidate | undefined) =>
    old !== undefined && (old.stands || (isUnsettled(old.state) && old.state.earlierJob?.counts !== false));
  const counted = new Set(
    [...matches.values()].map(({ same }) => same).flatMap((old) => (counts(old) ? old?.task : [])),
  );
  const remains = remainsOf(earlier, (task) => counted.has(task), hashOf);
  const things = [...candidates.left].flatMap(({ thing }) => thing ?? []);
  const setup: Setup = { revision: 0, lateLists, earlierIds: earlier.ids, ...remains, things };
  const next = new Ledger(plan, { ...newState(), priority: ledger.state.priority, setup });
  const reasons = handOver(next, matcher, earlierId);

  const findings = new Findings();
  const uses = next.graph.tasks.map((task) => {
    const match = matches.get(task.name);
    return { task, ...match, runs: !counts(match?.same) };
  });
  const remakes = uses.flatMap(({ task, request, content, runs }) =>
    runs && request && content ? { task, request, content } : [],
  );
  checkThings(remakes, things, plan.dialect, findings);
  const known = new Set(ledger.state.setup.loads);
  checkLoads(remains.loads ?? [], { plan, uses, hashOf, isNews: (load) => !known.has(load) }, findings);
  for (const warning of leftInRdms(earlier, (task) => counted.has(task))) findings.warn([], warning);
  const waitedFor = new Set(next.state.tasks.map(({ earlierJob }) => earlierJob?.job.path));
  for (const { task, state, stands } of candidates.left) {
    const job = state.earlierJob?.job ?? (mayStillRun(state) ? state.job : undefined);
    const isLeft = state.inDoubt || (job && isJob(job) && !waitedFor.has(job.path));
    if (task && !stands && isLeft && !state.jobStopped) findings.warn([], describeLeftover(state, earlierId));
  }
  if (findings.problems.length > 0) return { problems: findings.shown };
  return { plan: { ...plan, warnings: [...plan.warnings, ...findings.warnings] }, state: next.state, reasons };
}
