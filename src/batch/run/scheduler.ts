import { fansOutLate, listsOf, sizeOf } from '../graph/fan-out';
import type { Task, Wait } from '../graph/task';
import { memoize } from '../json';
import { LIMITS } from '../limits';
import { CODES, count, quote } from '../problems';
import { SlotLine } from '../slots/line';
import { isOpen, type Cause, type Outcome } from '../state';
import type { OutputResolver } from '../variables/named';
import { Blockage, failureOf } from './blockage';
import { fuse, type FusedPair } from './fusion';
import { waitsBehindKept } from './kept-waits';
import type { Ledger } from './ledger';
import { EMPTY_LIST, outputsFor } from './outputs';
import { endIfTooFew, judge, prepare, type JobRequest } from './prepare';
import { ReadyQueue } from './ready-queue';

/** Work to begin: a task, or a bulk edit with the geohaz that is fused with it. */
export interface Start {
  task: Task;
  request: JobRequest;
  fused?: FusedPair & { geohaz: Task };
}

export const ENDS_EMPTY: Outcome = {
  status: 'SKIPPED',
  error: { code: EMPTY_LIST, message: 'Its forEach list is empty.' },
};

/** How a `forEach` ends when it makes no tasks, or more than fit beside the others. */
function endForSize(size: number, others: number): Outcome | undefined {
  if (size === 0) return ENDS_EMPTY;
  if (others + size <= LIMITS.tasks) return undefined;
  const message = `Its forEach makes ${count(size, 'task')}, and a batch holds ${count(LIMITS.tasks, 'task')} at most.`;
  return { status: 'FAILED', error: { code: CODES.overLimit, message } };
}

/** Decides what starts next, and what a task's end means for the rest. It does no I/O and reads no clock. */
export class Scheduler {
  readonly line: SlotLine;
  private queue!: ReadyQueue;
  private current = new Map<string, Task>();
  /** Late `forEach` steps whose list gave no tasks. */
  private readonly barren = new Set<string>();
  private readonly blockage: Blockage;
  private readonly behindKept = memoize((tasks: Task[]) => waitsBehindKept(tasks, this.ledger));

  /** With `rehearsal`, outputs come from there and late lists stay folded: a plan is the same run without the jobs. */
  constructor(
    private readonly ledger: Ledger,
    private readonly rehearsal?: (task: Task) => OutputResolver,
  ) {
    this.blockage = new Blockage(ledger);
    this.line = new SlotLine(ledger);
    this.rebuild();
  }

  /**
   * The next task in list order that may start, now marked as pending. On the way, tasks that cannot be sent end, and those
   * that lack a slot join the line.
   */
  next(now: number): Start | undefined {
    while (!this.halted) {
      const task = this.line.take() ?? (this.line.holdsAllBack ? undefined : this.queue.take());
      if (!task) return undefined;
      if (this.ledger.stateOf(task).status !== 'QUEUED') continue;
      const blocked = this.blockage.endOf(this.waitsOf(task));
      if (blocked) {
        this.end(task, blocked, now);
        continue;
      }
      if (task.unexpanded && !this.rehearsal) {
        this.fanOut(task, now);
        continue;
      }
      if (!this.line.admits(task)) continue;
      const {
        request,
        dropped,
        end = this.endIfTooFew(task, request, dropped),
      } = prepare(task, this.ledger, this.rehearsal?.(task));
      this.ledger.change(task, { status: 'PENDING', startedAt: now, dropped, awaitsSlot: undefined });
      if (end) this.end(task, end, now);
      else if (request) return { task, request, fused: this.findPartner(task, request, now) };
    }
    return undefined;
  }

  end(task: Task, outcome: Outcome, now: number): void {
    if (!isOpen(this.ledger.stateOf(task).status)) return;
    this.ledger.change(task, { ...outcome, endedAt: now });
    this.queue.markEnded(this.current.get(task.name) ?? task);
    // A failure counts during a cancel too: if nothing was left to cancel, it is how the batch ends.
    const failed = outcome.status === 'FAILED' || (outcome.status === 'CANCELLED' && !this.halted);
    if (failed && !task.step.continueOnFailure && !this.ledger.plan.keepGoing) this.fail(failureOf(task, outcome));
  }

  /** What an earlier run of the workflow had under way. */
  resume(): Start[] {
    const { ledger } = this;
    const isUnderWay = (task: Task) => ['PENDING', 'RUNNING', 'CANCELLING'].includes(ledger.stateOf(task).status);
    return ledger.graph.tasks.filter(isUnderWay).flatMap((task) => {
      const partner = this.current.get(ledger.stateOf(task).fusedWith ?? '');
      const geohaz = partner && isUnderWay(partner) ? partner : undefined;
      if (geohaz && task.kind === 'geohaz') return [];
      const { request } = prepare(task, ledger);
      const pair = request && geohaz && fuse(task, request, geohaz, ledger);
      if (!request || (geohaz && !pair)) throw new Error(`${task.name} is under way, and has no request`);
      return [{ task, request, fused: pair && { ...pair, geohaz } }];
    });
  }

  /** Takes back a task that has no job after all, such as the geohaz of a refused pair, to wait for its own turn. */
  requeue(task: Task): void {
    const { fusedWith } = this.ledger.stateOf(task);
    const unstarted = { startedAt: undefined, job: undefined, dropped: undefined, recordedAt: undefined };
    this.ledger.change(task, { status: 'QUEUED', fusedWith: undefined, ...unstarted });
    if (fusedWith !== undefined) this.ledger.change({ name: fusedWith }, { fusedWith: undefined });
    this.queue.offer(this.current.get(task.name) ?? task);
    this.dropUnstarted();
  }

  /** Nothing new starts after this. */
  fail(error: Cause): void {
    if (!this.ledger.state.error) this.ledger.changeBatch({ error });
    this.dropUnstarted();
  }

  cancel(): void {
    this.ledger.changeBatch({ status: 'CANCELLING' });
    this.dropUnstarted();
  }

  /** Ends the batch, once no task is under way. */
  finish(now: number): void {
    const { state, counts } = this.ledger;
    const cancelled = state.status === 'CANCELLING' && Boolean(counts.get('CANCELLED'));
    const error = cancelled || state.error ? undefined : this.blockage.failure();
    if (error) this.ledger.changeBatch({ error });
    const status = cancelled ? 'CANCELLED' : state.error ? 'FAILED' : 'FINISHED';
    this.ledger.changeBatch({ status, endedAt: now, paused: false });
  }

  /** Call after the ledger's graph has been replaced. */
  rebuild(): void {
    const { tasks } = this.ledger.graph;
    this.current = new Map(tasks.map((task) => [task.name, task]));
    this.line.clear();
    this.queue = new ReadyQueue(
      tasks,
      (task) => !isOpen(this.ledger.stateOf(task).status),
      (task) => this.waitsOf(task),
    );
  }

  /** A task that may have a job already goes on, so that the job is accounted for. */
  private endIfTooFew(task: Task, request?: JobRequest, dropped?: string[]): Outcome | undefined {
    return request && this.isFresh(task) ? endIfTooFew(request, dropped) : undefined;
  }

  private isFresh(task: Task): boolean {
    const { earlierJob, inDoubt } = this.ledger.stateOf(task);
    return !earlierJob && !inDoubt;
  }

  private waitsOf(task: Task): Wait[] {
    // Its items may each wait for less than the whole step would, so a late `forEach` opens as soon as it can.
    if (this.opensEarly(task)) return task.waits.filter(({ reason }) => reason === 'list');
    // With `--from`, a kept task may stand between this one and a task that runs again, which this must wait for.
    if (this.ledger.state.setup.earlierIds) {
      return [...task.waits, ...task.waits.flatMap(({ tasks }) => this.behindKept(tasks))];
    }
    // A geohaz that a retry keeps has ended, so this waits for the tasks on its subject that the geohaz waited for.
    const waits = new Set(task.waits);
    for (const { reason, tasks } of waits) {
      const kept = reason === 'sameSubject' ? tasks.filter((other) => this.ledger.stateOf(other).keptFrom) : [];
      for (const wait of kept.flatMap((other) => other.waits)) if (wait.reason === 'sameSubject') waits.add(wait);
    }
    return [...waits];
  }

  private opensEarly(task: Task): boolean {
    return task.unexpanded && fansOutLate(task.step) && !this.rehearsal && !this.barren.has(task.name);
  }

  private get halted(): boolean {
    return this.ledger.state.error !== undefined || this.ledger.state.status === 'CANCELLING';
  }

  private dropUnstarted(): void {
    if (!this.halted) return;
    this.line.clear();
    const { state } = this.ledger;
    const outcome: Outcome =
      state.status === 'CANCELLING'
        ? { status: 'CANCELLED', error: { code: 'CANCELLED', message: 'Not started: the batch was cancelled.' } }
        : { status: 'SKIPPED', error: { code: 'SKIPPED', message: 'Not started: the batch had failed.' } };
    for (const task of state.tasks) if (task.status === 'QUEUED') this.ledger.change(task, outcome);
  }

  private fanOut(task: Task, now: number): void {
    const { ledger } = this;
    const found = listsOf(task.step, ledger.graph.variables, outputsFor(task, ledger));
    const verdict = judge(found, !found.lost, task, ledger.plan.dialect);
    const end = verdict.end ?? endForSize(sizeOf(found.lists), ledger.graph.tasks.length - 1);
    if (verdict.dropped && !verdict.end) {
      ledger.warn(`${quote(task.name)} runs without some items of its list. ${verdict.dropped.slice(0, 5).join(' ')}`);
    }
    if (end && !this.opensEarly(task)) {
      if (verdict.end) ledger.change(task, { dropped: verdict.dropped });
      return this.end(task, end, now);
    }
    // A `forEach` with no items must not end before all its waits have, since its dependants rely on those too.
    if (end) this.barren.add(task.name);
    else {
      const opened = { label: task.step.label, lists: found.lists };
      ledger.changeSetup({ lateLists: [...ledger.state.setup.lateLists, opened] });
    }
    this.rebuild();
  }

  private findPartner(edit: Task, request: JobRequest, now: number): Start['fused'] {
    const { ledger } = this;
    // A task that inherits a job or a doubt from an earlier batch is never fused, since each is settled alone.
    if (!ledger.plan.fuse || edit.kind !== 'bulk edit' || edit.unexpanded || !this.isFresh(edit)) return undefined;
    const geohaz = this.queue.heldOnlyBy(edit).find((task) => {
      const direct = task.waits.some(({ reason, tasks }) => reason === 'dependsOn' && tasks.includes(edit));
      return task.kind === 'geohaz' && direct && !task.unexpanded && ledger.stateOf(task).status === 'QUEUED';
    });
    const mayStart =
      geohaz && this.isFresh(geohaz) && !this.blockage.endOf(geohaz.waits.filter(({ tasks }) => !tasks.includes(edit)));
    const pair = mayStart && fuse(edit, request, geohaz, ledger, this.rehearsal?.(geohaz));
    if (!pair) return undefined;
    ledger.change(edit, { fusedWith: geohaz.name });
    ledger.change(geohaz, { status: 'PENDING', startedAt: now, fusedWith: edit.name, dropped: pair.dropped });
    return { ...pair, geohaz };
  }
}
