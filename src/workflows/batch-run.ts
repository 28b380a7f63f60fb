import { condition, setCurrentDetails, workflowInfo } from '@temporalio/workflow';
import type { BatchRef } from '../activities';
import { asSummary } from '../batch/contract';
import { count } from '../batch/problems';
import { Ledger } from '../batch/run/ledger';
import { Scheduler, type Start } from '../batch/run/scheduler';
import { isOpen, type BatchInput, type Outcome, type Pool, type RecordId } from '../batch/state';
import { describeCounts } from '../batch/summary';
import { changedIds, settleVariables } from '../batch/variables/lookups';
import { call, causeOf, ignoreFailure } from './calls';
import { JobRun } from './job-run';
import { Publisher } from './publisher';
import { ResultsReader } from './results';
import { SlotRequests } from './slot-requests';
import { Stopper } from './stopper';

/** Temporal lets one workflow task send 4 MB in all, and the input of each submit has up to 32 KB. */
const MOST_SUBMITTING = 50;
/** What Temporal advises for the pending activities of one workflow. */
const MOST_OPEN = 500;
/** A fifth of what the server allows: a run's history is replayed whenever its worker changes. */
const HISTORY = { events: 10_000, bytes: 8 * 1024 * 1024 };
/** A new run would start an upload again, so continuing as new waits for it, up to this multiple of the history's limit. */
const OVERRUN_FOR_STEPS = 1.5;

const CANCELLED: Outcome = { status: 'CANCELLED', error: { code: 'CANCELLED', message: 'The batch was cancelled.' } };
const NOT_ASKED: Outcome = {
  status: 'SKIPPED',
  error: { code: 'SKIPPED', message: 'No longer needed: the batch has failed.' },
};

/** Runs a batch's tasks as the scheduler releases them, for one run of the workflow. */
export class BatchRun {
  readonly batch: BatchRef;
  private readonly ledger: Ledger;
  private readonly scheduler: Scheduler;
  private readonly publisher: Publisher;
  private readonly results: ResultsReader;
  private readonly slots: SlotRequests;
  private readonly runs = new Set<JobRun>();
  private readonly lookupStopper = new Stopper();
  private steering: 'known' | 'changed' | 'being read' = 'known';
  private answered = new Set<RecordId>();
  private isClosed = false;
  private runsEnded = 0;
  private woken = false;

  constructor(private readonly input: BatchInput) {
    const { id, nonce, sandbox } = input.header;
    this.batch = { id, nonce, sandbox };
    this.ledger = new Ledger(input.plan, input.state);
    this.scheduler = new Scheduler(this.ledger);
    this.publisher = new Publisher(id, this.ledger);
    this.results = new ResultsReader(this.batch, this.ledger, () => void (this.woken = true));
    this.scheduler.line.capped = input.capped ?? [];
    this.slots = new SlotRequests(this.batch, this.scheduler.line, () => void (this.woken = true));
    if (input.state.status === 'QUEUED') this.ledger.changeBatch({ status: 'RUNNING', startedAt: Date.now() });
  }

  cancel(): void {
    if (!isOpen(this.ledger.state.status)) return;
    this.scheduler.cancel();
    for (const stopper of [this.lookupStopper, ...[...this.runs].map((run) => run.stopper)]) stopper.stop(CANCELLED);
    this.woken = true;
  }

  /** Nothing starts until the store has been read again. */
  noteSteered(): void {
    this.steering = 'changed';
  }

  noteGranted(taskIds: RecordId[]): void {
    this.scheduler.line.grant(taskIds);
    this.woken = true;
  }

  /** For the run that continues this one. Its state has been kept up to date, open jobs and all. */
  get nextInput(): BatchInput {
    return { ...this.input, capped: this.scheduler.line.capped };
  }

  /** Resolves when nothing is left to do, or earlier if the workflow must continue as new. */
  async run(): Promise<'over' | 'handing over'> {
    const { ledger, scheduler, runs } = this;
    for (const start of scheduler.resume()) this.launch(start);
    // A cancel may have arrived just as the previous run continued as new.
    if (ledger.state.status === 'CANCELLING') this.cancel();
    void this.followSteering();
    await this.lookUpNames();
    while (!this.isClosed) {
      if (this.mustHandOver()) return 'handing over';
      this.startWhatCan();
      this.askForSlots();
      this.spreadPriority();
      this.withdrawQuestions();
      this.results.goOn();
      this.show();
      if (runs.size === 0 && !ledger.counts.get('QUEUED') && !this.results.isBusy && !this.slots.isBusy) {
        scheduler.finish(Date.now());
        break;
      }
      this.woken = false;
      await condition(() => this.woken);
    }
    this.describe();
    return 'over';
  }

  /** Reads the steering after each signal. Reads never overlap, so an older one cannot overwrite a newer one. */
  private async followSteering(): Promise<void> {
    const { ledger, batch } = this;
    for (;;) {
      await condition(() => this.steering === 'changed' && isOpen(ledger.state.status));
      this.steering = 'being read';
      const steering = await call('readSteering', { batch }, 'Read pause, cancel and priority').catch(ignoreFailure);
      if (!isOpen(ledger.state.status)) return;
      if (this.steering === 'being read') this.steering = steering ? 'known' : 'changed';
      const { paused = ledger.state.paused, priority = ledger.state.priority, cancelled, closed } = steering ?? {};
      ledger.changeBatch({ paused, priority });
      if (steering?.answered) this.answered = new Set(steering.answered);
      if (steering) this.scheduler.line.capped = steering.capped ?? [];
      this.slots.forget();
      this.isClosed ||= closed === true;
      if (closed) this.lookupStopper.stop(CANCELLED);
      else if (cancelled) this.cancel();
      this.woken = true;
    }
  }

  private async lookUpNames(): Promise<void> {
    const { ledger, scheduler, batch } = this;
    const { lookups } = settleVariables(ledger.plan.variables, () => null);
    if (ledger.state.setup.found || lookups.length === 0) return;
    this.show();
    const { ownNames, earlierIds = {} } = ledger.state.setup;
    const lookUp = () => call('lookUpNames', { batch, lookups, ownNames }, `Look up ${count(lookups.length, 'name')}`);
    try {
      const found = await this.lookupStopper.unlessStopped(lookUp);
      ledger.changeSetup({ found });
      for (const warning of changedIds(lookups, earlierIds, found)) ledger.warn(warning);
      scheduler.rebuild();
    } catch (error) {
      const cause = causeOf(error);
      if (!this.lookupStopper.outcome) scheduler.fail(cause);
    }
  }

  /** How many more tasks may be under way. */
  private get room(): number {
    return Math.max(Math.min(this.ledger.plan.maxConcurrentTasks ?? MOST_OPEN, MOST_OPEN) - this.runs.size, 0);
  }

  private startWhatCan(): void {
    const { state, counts } = this.ledger;
    if (state.paused || this.steering !== 'known') return;
    let submitting = [...this.runs].filter(({ stage }) => stage === 'submitting').length;
    while (this.room > 0 && submitting < MOST_SUBMITTING) {
      const start = this.scheduler.next(Date.now());
      if (!start) break;
      if (this.launch(start).stage === 'submitting') submitting++;
    }
    const isStuck = this.runs.size === 0 && this.scheduler.line.isEmpty && counts.get('QUEUED');
    if (isStuck) throw new Error('Some tasks can never start');
  }

  private askForSlots(): void {
    if (this.scheduler.line.capped.length === 0 || this.steering !== 'known') return;
    const { paused, priority } = this.ledger.state;
    const usersOf = (pool: Pool) => [...this.runs].flatMap((run) => run.userOf(pool));
    this.slots.tell({ priority, room: paused ? 0 : this.room, usersOf });
  }

  private spreadPriority(): void {
    const { priority } = this.ledger.state;
    if (priority) for (const run of this.runs) run.applyPriority(priority);
  }

  /** Ends the open approvals of a batch that has failed: nothing starts after a failure, whatever the answer. */
  private withdrawQuestions(): void {
    if (this.ledger.state.error) for (const run of this.runs) if (run.stage === 'asking') run.stopper.stop(NOT_ASKED);
  }

  private launch(start: Start): JobRun {
    const { batch, ledger, scheduler } = this;
    const wake = () => void (this.woken = true);
    const [noteSteered, isAnswered] = [() => this.noteSteered(), (recordId: RecordId) => this.answered.has(recordId)];
    const run = new JobRun({ batch, ledger, scheduler, wake, noteSteered, isAnswered }, start);
    this.runs.add(run);
    void run.run().then(() => {
      this.runs.delete(run);
      this.runsEnded++;
      wake();
    });
    return run;
  }

  /** Submits and waits may be left at any moment: the next run picks them up from their records. */
  private mustHandOver(): boolean {
    const { historyLength, historySize } = workflowInfo();
    // A wish that is on its way could overwrite the next run's.
    if (this.ledger.state.status === 'CANCELLING' || this.slots.isBusy) return false;
    // A lowered limit applies only after a task has ended. Otherwise each new run could reach it at once, for ever.
    if (this.runsEnded === 0) return historyLength >= HISTORY.events;
    const fill = (events: number) => Math.max(historyLength / events, historySize / HISTORY.bytes);
    const { historyLimit = HISTORY.events } = this.input;
    if (fill(historyLimit) < 1) return false;
    const isInStep = [...this.runs].some(({ stage }) => stage === 'in a step');
    return !isInStep || fill(Math.max(historyLimit, HISTORY.events)) >= OVERRUN_FOR_STEPS;
  }

  private show(): void {
    this.publisher.publish();
    this.describe();
  }

  /** Temporal's Web UI shows this as the workflow's current details. */
  private describe(): void {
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
