import type { BatchRef, ImportOrder, SubmitOrder, Submitted } from '../activities';
import { CATALOGUE } from '../batch/catalogue';
import { fansOutLate } from '../batch/graph/fan-out';
import { isDependency, type Task } from '../batch/graph/graph';
import { asId, textAt } from '../batch/json';
import { count } from '../batch/problems';
import { jobOf } from '../batch/records';
import type { Ledger } from '../batch/run/ledger';
import type { JobRequest } from '../batch/run/prepare';
import type { Scheduler, Start } from '../batch/run/scheduler';
import type { JobRef, Outcome, Priority, TaskRef, TaskState } from '../batch/state';
import { call, causeOf, verdictOf } from './calls';
import type { Checkpoints } from './checkpoints';
import { followJob, waitFor } from './follow-job';
import { uploadFiles } from './import-steps';
import { setAlarm, Stopper } from './stopper';

export interface BatchContext {
  batch: BatchRef;
  ledger: Ledger;
  scheduler: Scheduler;
  checkpoints: Checkpoints;
  /** Tells the batch that a run has moved on. */
  wake(): void;
}

/** While it is `waiting`, all that a run knows is in the ledger, so that the workflow can continue as new. */
type Stage = 'submitting' | 'waiting' | 'busy';

/** Takes one task, or one fused pair, from its submit to its end. */
export class JobRun {
  stage: Stage = 'submitting';
  readonly stopper = new Stopper();
  private readonly task: Task;
  private readonly request: JobRequest;
  private readonly taskId: number;
  readonly title: string;
  private geohaz: Task | undefined;
  private openJob: JobRef | undefined;
  private priorityCalls: Promise<void> | undefined;

  /** A pair that is resumed has no request to send, and so gives its geohaz apart. */
  constructor(
    private readonly context: BatchContext,
    private readonly start: Start,
    geohaz = start.fused?.geohaz,
  ) {
    ({ task: this.task, request: this.request } = start);
    this.geohaz = geohaz;
    this.taskId = this.state.id;
    this.title = this.tasks.map(({ name, kind }) => `${name} (${kind})`).join(' + ');
  }

  get isParked(): boolean {
    return this.stage === 'waiting' && !this.stopper.outcome && !this.priorityCalls;
  }

  /** Never rejects: whatever goes wrong becomes the end of its tasks. */
  async run(): Promise<void> {
    const disarm = this.armTimeout();
    let outcomes: Outcome[];
    try {
      outcomes = await this.perform();
    } catch (error) {
      const failed = verdictOf(error)?.outcomes[0] ??
        this.stopper.outcome ?? { status: 'FAILED', error: causeOf(error) };
      outcomes = this.tasks.map(() => failed);
    }
    disarm?.();
    this.stage = 'busy';
    this.end(outcomes);
    await this.priorityCalls;
  }

  /** One call after another, so that the last priority that was asked for is the one that holds. */
  applyPriority(priority: Priority): void {
    const { batch, ledger } = this.context;
    const job = this.openJob;
    if (!job || this.state.priority === priority) return;
    ledger.change(this.task, { priority });
    const send = () => call('setJobPriority', { batch, job, priority }, `${this.title}: set priority`);
    const calls: Promise<void> = (this.priorityCalls ?? Promise.resolve())
      .then(send)
      .catch((error: unknown) => ledger.warn(`Job ${job.id} kept its priority: ${causeOf(error).message}`))
      .then(() => {
        if (this.priorityCalls === calls) this.priorityCalls = undefined;
        this.context.wake();
      });
    this.priorityCalls = calls;
  }

  private get state(): TaskState {
    return this.context.ledger.stateOf(this.task);
  }

  private get tasks(): Task[] {
    return this.geohaz ? [this.task, this.geohaz] : [this.task];
  }

  private get importOrder(): ImportOrder | undefined {
    const { files, body } = this.request;
    return files && { batch: this.context.batch, taskId: this.taskId, files, body, reading: this.task.step.reading };
  }

  private enter(stage: Stage): void {
    this.stage = stage;
    this.context.wake();
  }

  private armTimeout(): (() => void) | undefined {
    const seconds = this.task.step.timeoutSeconds;
    if (seconds === undefined) return undefined;
    const error = { code: 'TIMEOUT', message: `It did not end within its timeout of ${count(seconds, 'second')}.` };
    const left = (this.state.startedAt ?? Date.now()) + seconds * 1000 - Date.now();
    return setAlarm(left, `Timeout of task ${this.taskId}`, () => this.stopper.stop({ status: 'FAILED', error }));
  }

  private async perform(): Promise<Outcome[]> {
    const order = this.importOrder;
    if (order && !this.state.job) {
      this.enter('busy');
      await this.stopper.unlessStopped(() => call('checkFiles', order, `${this.task.name}: check files`, this.taskId));
    }
    const outcomes = (await this.adoptEarlierJob()) ?? (await this.submitAndFollow());
    const [finished] = outcomes;
    if (!order || finished?.status !== 'FINISHED') return outcomes;
    this.enter('busy');
    const verify = () =>
      call(
        'verifyImport',
        { ...order, finished, recordedAt: this.state.recordedAt },
        `${this.task.name}: verify`,
        this.taskId,
      );
    return this.stopper.unlessStopped(verify).then(
      (outcome) => [outcome],
      (error: unknown) => {
        // The files are loaded, so a retry must verify this job, and not import them again.
        const unverified = this.stopper.outcome ?? { status: 'FAILED', error: causeOf(error) };
        const told = verdictOf(error)?.outcomes[0];
        const warnings = ['The import job finished, but was not verified. A retry verifies it, and imports nothing.'];
        return [told?.output ? told : { ...unverified, output: finished.output ?? {}, warnings, jobGoesOn: true }];
      },
    );
  }

  /** In a retry: lets the earlier batch's job end first, and takes its result unless the task or its inputs have changed. */
  private async adoptEarlierJob(): Promise<Outcome[] | undefined> {
    const { batch, ledger, scheduler } = this.context;
    if (!this.state.earlierJob) return undefined;
    const { job, recordedAt, counts } = this.state.earlierJob;
    const sources = this.task.waits.filter(isDependency).flatMap(({ tasks }) => tasks);
    if (counts && !sources.some((source) => ledger.stateOf(source).recordedAt?.batchId === batch.id)) {
      ledger.change(this.task, { status: 'RUNNING', job, recordedAt });
      const outcomes = await this.follow(job, recordedAt);
      ledger.change(this.task, { earlierJob: undefined });
      const stands = outcomes.some(({ status, jobGoesOn }) => status === 'FINISHED' || jobGoesOn);
      if (stands || this.stopper.outcome) return outcomes;
    } else if (!this.makesPortfolio) {
      ledger.change(this.task, { earlierJob: { job, recordedAt, counts: false } });
      this.enter('waiting');
      await this.stopper.unlessStopped(() => waitFor(this.waitOrder(job, recordedAt), this.title, this.taskId));
    }
    // The batch may have been paused or have failed meanwhile, so a new job waits for its turn.
    ledger.change(this.task, { earlierJob: undefined, priority: undefined });
    scheduler.requeue(this.task);
    return [];
  }

  private async submitAndFollow(): Promise<Outcome[]> {
    const { batch, ledger } = this.context;
    const recordedAt = { batchId: batch.id, taskId: this.taskId };
    if (!this.state.job) {
      const submitted = await this.submit();
      for (const task of this.tasks) {
        const job = jobOf(submitted, task.name);
        ledger.change(task, { job, inDoubt: undefined, ...(job && { status: 'RUNNING', recordedAt }) });
      }
    }
    const { job } = this.state;
    if (!job) throw new Error('The task was stopped before its job began');
    return this.follow(job, recordedAt);
  }

  private async submit(): Promise<Submitted> {
    const { batch, ledger, scheduler } = this.context;
    const { task, taskId, geohaz, importOrder } = this;
    const { inDoubt: repeats } = this.state;
    const pair = geohaz && this.start.fused;
    this.enter(importOrder ? 'busy' : 'submitting');
    if (this.tasks.some(({ step }) => fansOutLate(step))) await this.context.checkpoints.saveSetup();
    const body = importOrder && !repeats ? await uploadFiles(importOrder, task.name, this.stopper) : this.request.body;
    const members = pair?.members.map((label, at) => ({ task: this.tasks[at]?.name ?? '', label }));
    const order: SubmitOrder = {
      batch,
      taskId,
      path: (pair ?? this.request).path,
      body: pair?.body ?? body,
      members,
      repeats,
    };
    try {
      return await this.stopper.unlessStopped(() => call('submitJob', order, `${this.title}: submit`, taskId));
    } catch (error) {
      const verdict = verdictOf(error);
      if (this.stopper.outcome && !verdict) return call('settleSubmit', order, `${this.title}: find its job`, taskId);
      if (!geohaz || !verdict?.refused) throw error;
      const { message } = causeOf(error);
      ledger.warn(`The platform refused ${task.name} and ${geohaz.name} as one job, so they run as two: ${message}`);
      this.geohaz = undefined;
      scheduler.requeue(geohaz);
      return this.submit();
    }
  }

  private get makesPortfolio(): boolean {
    return CATALOGUE[this.request.operation].yields === 'portfolio';
  }

  private waitOrder({ id, path, member }: JobRef, recordedAt: TaskRef) {
    const { batch, ledger } = this.context;
    const { operation, body } = this.request;
    const analysisName = operation === 'grouping' ? textAt(body, 'settings', 'analysisName') : undefined;
    const partner = this.geohaz && {
      operation: this.geohaz.step.operation,
      member: ledger.stateOf(this.geohaz).job?.member,
    };
    const tasks = [{ operation, member, analysisName }, ...(partner ? [partner] : [])];
    return { batch, job: { id, path }, since: this.state.startedAt ?? Date.now(), recordedAt, tasks };
  }

  private async follow(job: JobRef, recordedAt: TaskRef): Promise<Outcome[]> {
    const { ledger } = this.context;
    if (this.makesPortfolio) {
      // It is made at once, so what the submit named is the portfolio itself.
      const id = asId(job.id) ?? job.id;
      ledger.change(this.task, { job: undefined });
      return [{ status: 'FINISHED', output: { portfolioId: id, id, uri: `${this.request.path}/${id}` } }];
    }
    this.openJob = job;
    this.enter('waiting');
    const onCancelling = () => {
      for (const task of this.tasks) ledger.change(task, { status: 'CANCELLING' });
      this.enter('busy');
    };
    const { title, taskId, stopper } = this;
    const outcomes = await followJob(this.waitOrder(job, recordedAt), { title, taskId, stopper, onCancelling });
    this.openJob = undefined;
    return outcomes;
  }

  private end([own, ofGeohaz]: Outcome[]): void {
    const { scheduler } = this.context;
    const { task, geohaz } = this;
    if (!own) return;
    const nested = ofGeohaz?.output && own.output && { output: { ...own.output, geohaz: ofGeohaz.output } };
    scheduler.end(task, { ...own, ...nested }, Date.now());
    if (!geohaz || !ofGeohaz) return;
    // After a bulk edit that surely failed, the geohaz never ran: it is skipped or tried, as it would be unfused.
    const neverRan = own.status === 'FAILED' && ofGeohaz.status !== 'FINISHED' && !own.jobGoesOn && !own.inDoubt;
    if (neverRan) scheduler.requeue(geohaz);
    else scheduler.end(geohaz, ofGeohaz, Date.now());
  }
}
