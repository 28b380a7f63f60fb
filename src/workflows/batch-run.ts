import { condition, setCurrentDetails, workflowInfo } from '@temporalio/workflow';
import { asSummary } from '../batch/contract';
import type { Task } from '../batch/graph/graph';
import { count } from '../batch/problems';
import { Ledger } from '../batch/run/ledger';
import { prepare } from '../batch/run/prepare';
import { Scheduler } from '../batch/run/scheduler';
import { isOpen, type BatchInput, type Outcome, type Priority } from '../batch/state';
import { describeCounts } from '../batch/summary';
import { settleVariables } from '../batch/variables/lookups';
import { call, causeOf } from './calls';
import { Checkpoints } from './checkpoints';
import { JobRun, type BatchContext } from './job-run';
import { Stopper } from './stopper';

/** One workflow task may send 4 MB in all, and each of these sends up to 32 KB. */
const MOST_SUBMITTING = 50;
/** What Temporal advises for the pending activities of one workflow. */
const MOST_OPEN = 500;
/** A fifth of what the server allows: a run's history is replayed whenever its worker changes. */
const HISTORY = { events: 10_000, bytes: 8 * 1024 * 1024 };

const CANCELLED: Outcome = { status: 'CANCELLED', error: { code: 'CANCELLED', message: 'The batch was cancelled.' } };

/** Runs a batch's tasks as the scheduler releases them, for one run of the workflow. */
export class BatchRun {
  readonly ledger: Ledger;
  readonly checkpoints: Checkpoints;
  private readonly scheduler: Scheduler;
  private readonly context: BatchContext;
  private readonly runs = new Set<JobRun>();
  private readonly lookupStopper = new Stopper();
  private runsEnded = 0;
  private woken = false;

  constructor(private readonly input: BatchInput) {
    const { id, nonce, sandbox } = input.header;
    this.ledger = new Ledger(input.plan, input.state);
    this.scheduler = new Scheduler(this.ledger);
    this.checkpoints = new Checkpoints(id, input.state);
    const wake = () => void (this.woken = true);
    const { ledger, scheduler, checkpoints } = this;
    this.context = { batch: { id, nonce, sandbox }, ledger, scheduler, checkpoints, wake };
    if (input.state.status === 'QUEUED') this.ledger.changeBatch({ status: 'RUNNING', startedAt: Date.now() });
  }

  cancel(): void {
    if (!isOpen(this.ledger.state.status)) return;
    this.scheduler.cancel();
    for (const stopper of [this.lookupStopper, ...[...this.runs].map((run) => run.stopper)]) stopper.stop(CANCELLED);
    this.woken = true;
  }

  setPaused(paused: boolean): void {
    if (isOpen(this.ledger.state.status)) this.ledger.changeBatch({ paused });
    this.woken = true;
  }

  setPriority(priority: Priority): void {
    if (!isOpen(this.ledger.state.status)) return;
    this.ledger.changeBatch({ priority });
    this.woken = true;
  }

  /** Resolves when the batch has ended, or earlier if the workflow must continue as new. */
  async run(): Promise<void> {
    this.resumeOpenJobs();
    // A cancel can arrive in the instant in which the run before this one hands over.
    if (this.ledger.state.status === 'CANCELLING') this.cancel();
    await this.lookUpNames();
    for (;;) {
      const handingOver = this.historyIsLong();
      if (!handingOver) this.startWhatCan();
      this.spreadPriority();
      if (this.runs.size === 0 && !this.ledger.counts.get('QUEUED')) break;
      if (handingOver && [...this.runs].every((run) => run.isParked)) return;
      this.show();
      this.checkpoints.noteChange();
      this.woken = false;
      await condition(() => this.woken);
    }
    this.scheduler.finish(Date.now());
    this.show();
  }

  private async lookUpNames(): Promise<void> {
    const { ledger, scheduler } = this;
    const { lookups } = settleVariables(ledger.plan.variables, () => null);
    if (ledger.state.setup.found || lookups.length === 0) return;
    const summary = `Look up ${count(lookups.length, 'name')}`;
    try {
      const order = { batch: this.context.batch, lookups };
      ledger.changeSetup({ found: await this.lookupStopper.unlessStopped(() => call('lookUpNames', order, summary)) });
      scheduler.rebuild();
    } catch (error) {
      if (!this.lookupStopper.outcome) scheduler.fail(causeOf(error));
    }
  }

  /** Picks up the jobs that the run before this one was waiting for. */
  private resumeOpenJobs(): void {
    const { ledger } = this;
    const isUnderWay = (task: Task) => ['PENDING', 'RUNNING', 'CANCELLING'].includes(ledger.stateOf(task).status);
    const underWay = new Map(ledger.graph.tasks.filter(isUnderWay).map((task) => [task.name, task]));
    for (const task of underWay.values()) {
      const { fusedWith = '' } = ledger.stateOf(task);
      if (task.kind === 'geohaz' && underWay.has(fusedWith)) continue;
      const { request } = prepare(task, ledger);
      if (!request) throw new Error(`${task.name} is under way, and has no request`);
      this.launch(new JobRun(this.context, { task, request }, underWay.get(fusedWith)));
    }
  }

  private startWhatCan(): void {
    const { state, plan, counts } = this.ledger;
    if (state.paused) return;
    const mostOpen = Math.min(plan.maxConcurrentTasks ?? MOST_OPEN, MOST_OPEN);
    let submitting = [...this.runs].filter(({ stage }) => stage === 'submitting').length;
    try {
      while (this.runs.size < mostOpen && submitting < MOST_SUBMITTING) {
        const start = this.scheduler.next(Date.now());
        if (!start) break;
        if (this.launch(new JobRun(this.context, start)).stage === 'submitting') submitting++;
      }
      if (this.runs.size === 0 && counts.get('QUEUED')) throw new Error('Some tasks can never start');
    } catch (error) {
      // A plain error would be retried for ever, with the batch stuck.
      this.scheduler.fail(causeOf(error));
    }
  }

  /** Not in the signal's handler, whose activities a cancel of the workflow would cut short. */
  private spreadPriority(): void {
    const { priority } = this.ledger.state;
    if (priority) for (const run of this.runs) run.applyPriority(priority);
  }

  private launch(run: JobRun): JobRun {
    this.runs.add(run);
    void run
      .run()
      .catch((error: unknown) => this.scheduler.fail(causeOf(error)))
      .then(() => {
        this.runs.delete(run);
        this.runsEnded++;
        this.woken = true;
      });
    return run;
  }

  private historyIsLong(): boolean {
    const { historyLength, historySize } = workflowInfo();
    if (this.ledger.state.status === 'CANCELLING') return false;
    // A run that has ended nothing would only be followed by its like.
    const limit = (this.runsEnded > 0 && this.input.historyLimit) || HISTORY.events;
    return historyLength >= limit || (this.runsEnded > 0 && historySize >= HISTORY.bytes);
  }

  /** Temporal's Web UI shows this as the workflow's current details. */
  private show(): void {
    const { state, counts, plan } = this.ledger;
    const open: string[] = [];
    for (const run of this.runs) if (open.push(`- ${asSummary(run.title)}`) === 10) break;
    // The name is here too, because a run that continues another has no summary.
    const headline = `${asSummary(plan.name)} is **${state.paused ? 'PAUSED' : state.status}**: ${describeCounts(counts)}`;
    const parts = [
      headline,
      state.error && asSummary(state.error.message),
      open.length > 0 && 'Under way:',
      open.join('\n'),
    ];
    setCurrentDetails(parts.filter(Boolean).join('\n\n'));
  }
}
