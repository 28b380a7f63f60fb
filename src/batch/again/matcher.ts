import { CATALOGUE } from '../catalogue';
import { fansOutLate, isLateList, listsOf, sizeOf } from '../graph/fan-out';
import { Graph } from '../graph/graph';
import { sourcesOf } from '../graph/sources';
import { isDependency, type Task, type Wait } from '../graph/task';
import { memoize, type JsonObject } from '../json';
import { LIMITS } from '../limits';
import type { Plan } from '../plan';
import { Ledger } from '../run/ledger';
import { outputsFor } from '../run/outputs';
import { fillTask, judge, type JobRequest } from '../run/prepare';
import { ReadyQueue } from '../run/ready-queue';
import { unknownOutputs } from '../run/rehearsal';
import { ENDS_EMPTY } from '../run/scheduler';
import { newState, type LateLists, type Outcome } from '../state';
import { Candidates, type Candidate } from './candidates';
import { contentOf, signatureOf, type HashOf } from './content';
import { variablesWith, type EarlierRun } from './earlier-run';
import { isUnsettled, mayStillCount } from './hand-over';
import { makesThing } from './things';

/** What is known of a task of the new request before it runs. */
export interface Match {
  /** Its request, with variables filled in from the outputs of kept tasks. */
  request?: JobRequest;
  content?: JsonObject;
  /** The earlier task with the same content. */
  same?: Candidate;
  /** A task that this one builds on and that has to run, which makes an earlier result stale. */
  outdatedBy?: Task;
  /** Set if it will be skipped for certain: its `forEach` list is empty, or a missing variable leaves it no subject. */
  skipped?: Outcome;
}

const isInput = (wait: Wait): boolean =>
  wait.reason === 'sameSubject'
    ? wait.tasks.some(({ step }) => CATALOGUE[step.operation].preparesExposure)
    : isDependency(wait) || wait.reason === 'searches';

const membersOf = memoize((tasks: Task[]) => new Set(tasks));

/** Walks a new plan in the order in which it would run, and pairs each task with the same task of an earlier run. */
export class Matcher {
  readonly matches = new Map<string, Match>();
  readonly candidates: Candidates;
  readonly lateLists: LateLists[] = [];
  /** Holds the outputs that are kept. */
  private ledger: Ledger;
  private readonly emptyLists = new Set<string>();

  constructor(
    private readonly earlier: EarlierRun,
    private readonly plan: Plan,
    private readonly hashOf: HashOf,
  ) {
    this.candidates = new Candidates(earlier, hashOf);
    this.ledger = new Ledger(plan, newState(), new Graph(plan, variablesWith(plan, earlier.ids)));
    while (this.walk() === 'a list is known');
  }

  /** Whether a task's result is there without a new job. */
  stands({ name }: Task): boolean {
    const match = this.matches.get(name);
    return Boolean(match?.same?.stands || match?.skipped);
  }

  private walk(): 'over' | 'a list is known' {
    const isFolded = (task: Task) => task.unexpanded && fansOutLate(task.step) && !this.emptyLists.has(task.name);
    const queue = new ReadyQueue(
      this.ledger.graph.tasks,
      ({ name }) => this.matches.has(name),
      (task) => (isFolded(task) ? task.waits.filter(({ reason }) => reason === 'list') : task.waits),
    );
    for (let task = queue.take(); task; task = queue.take()) {
      const waits = task.waits.filter(isFolded(task) ? ({ reason }) => reason === 'list' : isInput);
      const outdatedBy = waits.map(({ tasks }) => this.firstNotKept(tasks)).find(Boolean);
      if (isFolded(task) && !outdatedBy && this.openList(task)) return 'a list is known';
      const isEmpty = task.unexpanded && !isFolded(task) && !outdatedBy;
      const match = task.unexpanded ? { skipped: isEmpty ? ENDS_EMPTY : undefined } : this.match(task, outdatedBy);
      this.note(task, { ...match, outdatedBy });
      queue.markEnded(task);
    }
    return 'over';
  }

  private note(task: Task, match: Match): void {
    const { same, skipped } = match;
    this.matches.set(task.name, match);
    if (same) this.candidates.take(same);
    if (same?.stands) this.ledger.change(task, { status: 'FINISHED', output: same.state.output });
    else if (skipped) this.ledger.change(task, skipped);
  }

  private readonly firstNotKept = memoize((tasks: Task[]) => tasks.find((task) => !this.stands(task)));

  /** Expands a late `forEach` from kept outputs, and rebuilds the graph. False if the list must wait for the run. */
  private openList(task: Task): boolean {
    const { plan, ledger } = this;
    const found = listsOf(task.step, ledger.graph.variables, outputsFor(task, ledger));
    const size = sizeOf(found.lists);
    if (judge(found, !found.lost, task, plan.dialect).end || size + ledger.graph.tasks.length > LIMITS.tasks + 1) {
      return false;
    }
    // A list that reads outputs is stored as it is, so it must not hold a lookup whose id is still a placeholder.
    const stored = found.lists.filter((_, at) => isLateList(task.step.forEach?.[at]?.list ?? null));
    if (JSON.stringify(stored).includes('"id":"<')) return false;
    if (size === 0) this.emptyLists.add(task.name);
    else this.lateLists.push({ label: task.step.label, lists: found.lists });
    this.ledger = new Ledger(plan, ledger.state, new Graph(plan, ledger.graph.variables, this.lateLists));
    return true;
  }

  private match(task: Task, outdatedBy: Task | undefined): Match {
    const { ledger } = this;
    let isKnown = true;
    const filled = fillTask(task, ledger.graph.variables, (variable) => {
      const isKept = sourcesOf(variable, task, ledger.graph).sources.every((source) => this.stands(source));
      isKnown &&= isKept;
      return (isKept ? outputsFor(task, ledger) : unknownOutputs(task, ledger.graph))(variable);
    });
    const { request } = filled;
    const { end } = judge({ missing: filled.missing, faults: [] }, request !== undefined, task, this.plan.dialect);
    if (end?.status === 'SKIPPED' && isKnown && !outdatedBy && filled.faults.length === 0) return { skipped: end };
    if (!request || end) return { request };
    const content = contentOf(task, request, this.hashOf);
    const isThing = makesThing(request);
    const fits = (old: Candidate) => this.isFree(old, task) && (isThing || this.ranAfterInputs(old, task));
    const isCurrent = isKnown && (isThing || !outdatedBy);
    const same = isCurrent ? this.candidates.best(content, task.name, fits) : this.stillUnderWay(task);
    return { request, content, same };
  }

  /**
   * Whether `taker` may claim an earlier task of another name. It may not if that is half of a fused pair in doubt,
   * whose record names its tasks, or if the new task of that name is unchanged and will claim it.
   */
  private isFree({ task: old, state }: Candidate, taker: Task): boolean {
    if (!old || old.name === taker.name) return true;
    if (state.inDoubt && state.fusedWith !== undefined) return false;
    const heir = this.matches.has(old.name) ? undefined : this.tasksByName(this.ledger.graph).get(old.name);
    return !heir || !this.isWrittenAlike(old, heir);
  }

  private readonly tasksByName = memoize(({ tasks }: Graph) => new Map(tasks.map((task) => [task.name, task])));

  private isWrittenAlike(old: Task, task: Task): boolean {
    return this.sketchOf(old, this.earlier.ledger.graph) === this.sketchOf(task, this.ledger.graph);
  }

  private readonly sketches = new WeakMap<Task, string>();

  private sketchOf(task: Task, graph: Graph): string {
    if (!this.sketches.has(task)) {
      const { request } = fillTask(task, graph.variables, unknownOutputs(task, graph));
      this.sketches.set(task, signatureOf([task.item, request ? contentOf(task, request, this.hashOf) : null]));
    }
    return this.sketches.get(task) ?? '';
  }

  /** The earlier tasks that these were matched with, and when the last of them ended. */
  private readonly earlierOf = memoize((tasks: Task[]) => {
    const olds = tasks.flatMap(({ name }) => this.matches.get(name)?.same ?? []);
    return { olds, lastEnd: olds.reduce((last, { state }) => Math.max(last, state.endedAt ?? Infinity), -Infinity) };
  });

  /**
   * Whether the earlier task started after its inputs had ended. If not, the same request would now give another
   * result.
   */
  private ranAfterInputs({ task: old, state: { startedAt = -Infinity } }: Candidate, task: Task): boolean {
    const wasInput = (input: Task | undefined) =>
      input !== undefined && old?.waits.some(({ tasks }) => membersOf(tasks).has(input));
    return task.waits.filter(isInput).every(({ tasks }) => {
      const { olds, lastEnd } = this.earlierOf(tasks);
      if (lastEnd < startedAt) return true;
      return olds.every((input) => wasInput(input.task) || (input.state.endedAt ?? Infinity) <= startedAt);
    });
  }

  /**
   * Matches a task by name while its inputs have no output yet. This is for the geohaz of a fused pair, which was sent
   * together with its bulk edit: its job still counts if the edit's does.
   */
  private stillUnderWay(task: Task): Candidate | undefined {
    const old = this.candidates.named(task.name);
    if (!old?.task || old.stands || !isUnsettled(old.state) || old.state.dropped) return undefined;
    const goesOn = (input: Task) => {
      const state = this.matches.get(input.name)?.same?.state;
      return state && mayStillCount(input, state);
    };
    const inputs = task.waits.filter(isInput).flatMap(({ tasks }) => tasks);
    const areTheSame = inputs.every((input) => this.stands(input) || goesOn(input)) && this.ranAfterInputs(old, task);
    return areTheSame && this.isWrittenAlike(old.task, task) ? old : undefined;
  }
}
