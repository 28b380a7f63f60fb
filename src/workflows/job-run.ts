import type { StepOrder, SubmitOrder, Submitted, WaitOrder } from '../activities';
import { CATALOGUE, type Operation, type OwnStep } from '../batch/catalogue';
import { activityIdOf } from '../batch/contract';
import { DOWNLOAD_STEP } from '../batch/downloads';
import { isDependency, type Task } from '../batch/graph/task';
import type { Json } from '../batch/json';
import { count } from '../batch/problems';
import { jobOf } from '../batch/records';
import type { Start } from '../batch/run/scheduler';
import { poolOf } from '../batch/slots/pools';
import {
  outcomeOfMade,
  recordIdOf,
  type JobRef,
  type Outcome,
  type Pool,
  type Priority,
  type RecordId,
  type TaskRef,
  type TaskState,
} from '../batch/state';
import { awaitAnswer } from './await-answer';
import type { BatchContext } from './batch-context';
import { call, causeOf, verdictOf } from './calls';
import { followJob, waitFor } from './follow-job';
import { setAlarm, Stopper } from './stopper';

type Stage = 'submitting' | 'waiting' | 'in a step' | 'asking';

/** Stands for the outcomes of tasks that have no job, and wait for their turn again. */
const BACK_IN_LINE: Outcome[] = [];

const summaryOf = ({ name }: Task, step: string) => `${name}: ${step.replace(/[A-Z]/g, ' $&').toLowerCase()}`;

/** Takes one task, or one fused pair, from its submit to its end. */
export class JobRun {
  stage: Stage = 'submitting';
  readonly stopper = new Stopper();
  readonly title: string;
  private readonly task: Task;
  private readonly operation: Operation;
  private pair: Start['fused'];
  private openJob: JobRef | undefined;
  private isJobOver = false;
  private priority: Priority | undefined;
  private priorityCalls = Promise.resolve();

  constructor(
    private readonly context: BatchContext,
    private readonly start: Start,
  ) {
    ({ task: this.task, fused: this.pair } = start);
    this.operation = CATALOGUE[start.request.operation];
    this.priority = this.state.priority;
    this.title = this.tasks.map(({ name, kind }) => `${name} (${kind})`).join(' + ');
  }

  /** Whatever an activity fails with becomes the end of its tasks. */
  async run(): Promise<void> {
    const disarm = this.armTimeout();
    const outcomes = await this.perform().catch((error: unknown) => {
      const failed = this.outcomeOfFailure(error);
      return this.tasks.map(() => failed);
    });
    disarm?.();
    this.end(outcomes);
  }

  /** One call after another, so that the last priority that was asked for is the one that holds. */
  applyPriority(priority: Priority): void {
    const { batch, ledger } = this.context;
    const job = this.openJob;
    if (!job || this.priority === priority) return;
    this.priority = priority;
    this.priorityCalls = this.priorityCalls.then(async () => {
      try {
        await call('setJobPriority', { batch, job, priority }, `${this.title}: set priority`);
      } catch (error) {
        ledger.warn(`Job ${job.id} kept its priority: ${causeOf(error).message}`);
      }
      if (this.openJob === job) ledger.change(this.task, { priority });
      this.context.wake();
    });
  }

  /** Its task, if that needs a slot of this pool: from its start to its job's end, unless the job is an earlier batch's. */
  userOf(pool: Pool): RecordId[] {
    const needsOne = poolOf(this.start.request.operation) === pool && !this.isJobOver && !this.state.earlierJob;
    return needsOne ? [recordIdOf(this.state)] : [];
  }

  private get state(): TaskState {
    return this.context.ledger.stateOf(this.task);
  }

  private get tasks(): Task[] {
    return this.pair ? [this.task, this.pair.geohaz] : [this.task];
  }

  private get order(): StepOrder {
    const { inDoubt: repeats, namedJobId } = this.state;
    const { reading } = this.task.step;
    return {
      batch: this.context.batch,
      taskId: recordIdOf(this.state),
      ...this.start.request,
      reading,
      repeats,
      namedJobId,
    };
  }

  private enter(stage: Stage): void {
    this.stage = stage;
    this.context.wake();
  }

  private outcomeOfFailure(error: unknown): Outcome {
    const failed: Outcome = { status: 'FAILED', error: causeOf(error) };
    return verdictOf(error)?.outcomes[0] ?? this.stopper.outcome ?? failed;
  }

  private armTimeout(): (() => void) | undefined {
    const seconds = this.task.step.timeoutSeconds;
    if (seconds === undefined) return undefined;
    const error = { code: 'TIMEOUT', message: `It did not end within its timeout of ${count(seconds, 'second')}.` };
    const left = (this.state.startedAt ?? Date.now()) + seconds * 1000 - Date.now();
    return setAlarm(left, `Timeout of task ${this.state.id}`, () => this.stopper.stop({ status: 'FAILED', error }));
  }

  private async perform(): Promise<Outcome[]> {
    if (this.operation.performedBy) return [await this.performItself(this.operation.performedBy)];
    if (!this.state.job && !this.state.earlierJob) this.accept(await this.submit(await this.runStepsBefore()));
    const { earlierJob } = this.state;
    if (earlierJob) return this.takeOver(earlierJob);
    const { job, recordedAt } = this.state;
    if (job && recordedAt) return this.runStepAfter(await this.follow(job, recordedAt), job, recordedAt);
    const { outcome: stopped } = this.stopper;
    if (stopped) return this.tasks.map(() => stopped);
    this.context.noteSteered();
    return BACK_IN_LINE;
  }

  private async performItself(step: OwnStep): Promise<Outcome> {
    const { task, context, order } = this;
    const message = this.operation.asks?.(order.body);
    if (message !== undefined) {
      this.enter('asking');
      await this.stopper.unlessStopped(() => awaitAnswer(task, message, context));
    }
    context.ledger.change(task, { status: 'RUNNING', recordedAt: { batchId: order.batch.id, taskId: order.taskId } });
    this.enter('in a step');
    return this.stopper.unlessStopped(() =>
      call(step, order, summaryOf(task, step), activityIdOf(step, this.state.id)),
    );
  }

  /** In a retry: lets the earlier batch's job end first, and takes its result unless the task or its inputs have changed. */
  private async takeOver({ job, recordedAt, counts }: NonNullable<TaskState['earlierJob']>): Promise<Outcome[]> {
    const { batch, ledger } = this.context;
    const sources = this.task.waits.filter(isDependency).flatMap(({ tasks }) => tasks);
    const isOutdated = sources.some((source) => ledger.stateOf(source).recordedAt?.batchId === batch.id);
    // A portfolio or the like that exists is taken even if its inputs have changed, since it cannot be made twice.
    if (counts && (!isOutdated || this.state.output !== undefined)) {
      ledger.change(this.task, { status: 'RUNNING', job, recordedAt });
      const outcomes = await this.follow(job, recordedAt);
      ledger.change(this.task, { earlierJob: undefined });
      const stands = outcomes.some(({ status, jobGoesOn }) => status === 'FINISHED' || jobGoesOn);
      if (stands || this.stopper.outcome) return this.runStepAfter(outcomes, job, recordedAt);
    } else if (!this.operation.makes) {
      ledger.change(this.task, { earlierJob: { job, recordedAt, counts: false } });
      this.enter('waiting');
      await this.stopper.unlessStopped(() =>
        waitFor(this.waitOrder(job, recordedAt, false), this.title, this.state.id),
      );
    }
    // The batch may have been paused or have failed meanwhile, so a new job waits for its turn.
    ledger.change(this.task, { earlierJob: undefined, priority: undefined });
    return BACK_IN_LINE;
  }

  /** Gives the body to send. */
  private async runStepsBefore(): Promise<Json> {
    let { body } = this.start.request;
    for (const step of this.operation.before?.(this.start.request) ?? []) {
      this.enter('in a step');
      const run = () =>
        call(step, { ...this.order, body }, summaryOf(this.task, step), activityIdOf(step, this.state.id));
      body = (await this.stopper.unlessStopped(run)) ?? body;
    }
    return body;
  }

  private async submit(ownBody: Json): Promise<Submitted> {
    const { title, pair, state } = this;
    const { batch, taskId, path, repeats, namedJobId } = this.order;
    const members = pair?.members.map((label, at) => ({ task: this.tasks[at]?.name ?? '', label }));
    const known = { batch, taskId, repeats, namedJobId };
    const order: SubmitOrder = { ...known, path: pair?.path ?? path, body: pair?.body ?? ownBody, members };
    this.enter('submitting');
    try {
      return await this.stopper.unlessStopped(() =>
        call('submitJob', order, `${title}: submit`, activityIdOf('submitJob', state.id)),
      );
    } catch (error) {
      const [verdict, { message }] = [verdictOf(error), causeOf(error)];
      if (this.stopper.outcome && !verdict) {
        return call('settleSubmit', known, `${title}: find its job`, activityIdOf('settleSubmit', state.id));
      }
      // Someone has failed the activity, whose POST may be on its way.
      if (!verdict) this.context.ledger.change(this.task, { inDoubt: repeats ?? { batchId: batch.id, taskId } });
      if (!pair || !verdict?.refused) throw error;
      this.context.ledger.warn(
        `The platform refused ${state.name} and ${pair.geohaz.name} as one job, so they run as two: ${message}`,
      );
      this.split();
      return this.submit(ownBody);
    }
  }

  private split(): void {
    if (this.pair) this.context.scheduler.requeue(this.pair.geohaz);
    this.pair = undefined;
  }

  /** Notes a submit's job. Its record decides which tasks share the job: before a restore they may have been fused differently. */
  private accept(submitted: Submitted): void {
    if (!submitted) return;
    const { batch, ledger } = this.context;
    const { members = [], recordedAt } = submitted;
    const names = members.map(({ task }) => task);
    if (this.pair && !names.includes(this.pair.geohaz.name)) this.split();
    const settled = { inDoubt: undefined, namedJobId: undefined };
    const job = jobOf(submitted, this.task.name);
    if (job && recordedAt.batchId !== batch.id) {
      return ledger.change(this.task, { earlierJob: { job, recordedAt, counts: true }, ...settled });
    }
    for (const task of this.tasks) {
      ledger.change(task, { status: 'RUNNING', job: jobOf(submitted, task.name), recordedAt, ...settled });
    }
    for (const name of names) {
      const isLeftOut = ledger.state.tasks.some((other) => other.name === name && other.status === 'QUEUED');
      if (isLeftOut) ledger.change({ name }, { inDoubt: recordedAt });
    }
  }

  private waitOrder({ id, path, member }: JobRef, recordedAt: TaskRef, counts = true): WaitOrder {
    const { batch, ledger } = this.context;
    const tasks = this.tasks.map((task) => {
      const state = ledger.stateOf(task);
      const recordId = counts ? recordIdOf(state) : undefined;
      if (task === this.task)
        return { operation: this.start.request.operation, member, recordId, download: task.step.download };
      return { operation: task.step.operation, member: state.job?.member, recordId };
    });
    return { batch, job: { id, path }, since: this.state.startedAt ?? Date.now(), recordedAt, tasks };
  }

  private async follow(job: JobRef, recordedAt: TaskRef): Promise<Outcome[]> {
    const { ledger } = this.context;
    const { makes } = this.operation;
    if (makes) {
      ledger.change(this.task, { job: undefined });
      return [outcomeOfMade(makes.noun, job, this.start.request.path)];
    }
    this.openJob = job;
    this.enter('waiting');
    const onCancelling = () => {
      for (const task of this.tasks) ledger.change(task, { status: 'CANCELLING' });
      this.context.wake();
    };
    const { title, stopper, state } = this;
    const outcomes = await followJob(this.waitOrder(job, recordedAt), {
      title,
      taskId: state.id,
      stopper,
      onCancelling,
    });
    [this.openJob, this.isJobOver] = [undefined, true];
    return outcomes;
  }

  private async runStepAfter(outcomes: Outcome[], job: JobRef, recordedAt: TaskRef): Promise<Outcome[]> {
    const after = this.task.step.download ? DOWNLOAD_STEP : this.operation.after?.(this.start.request);
    const [finished] = outcomes;
    if (!after || finished?.status !== 'FINISHED') return outcomes;
    this.enter('in a step');
    const { step, ifCutShort } = after;
    const order = { ...this.order, finished, job, recordedAt };
    try {
      const run = () => call(step, order, summaryOf(this.task, step), activityIdOf(step, this.state.id));
      return [await this.stopper.unlessStopped(run)];
    } catch (error) {
      const failed = this.outcomeOfFailure(error);
      // The job has done its work, so a retry must run this step again, and not the job.
      const cutShort = { output: finished.output ?? {}, warnings: [ifCutShort], jobGoesOn: true };
      if (!failed.output) this.context.ledger.change(this.task, { job });
      return [failed.output ? failed : { ...failed, ...cutShort }];
    }
  }

  private end(outcomes: Outcome[]): void {
    const { scheduler } = this.context;
    this.tasks.forEach((task, at) => {
      const outcome = outcomes[at];
      // After a bulk edit that surely failed, the geohaz never ran: it is skipped or tried, as it would be unfused.
      const editFailed = at > 0 && this.state.status === 'FAILED' && !this.state.jobGoesOn && !this.state.inDoubt;
      if (!outcome || (editFailed && outcome.status !== 'FINISHED')) scheduler.requeue(task);
      else scheduler.end(task, outcome, Date.now());
    });
  }
}
