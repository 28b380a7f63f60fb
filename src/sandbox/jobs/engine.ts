import type { Faults } from '../faults';
import type { Folders } from '../imports/folders';
import type { Journal, Table } from '../journal';
import { Objections, type Objection } from '../objections';
import { refuse, Refusal } from '../refusal';
import type { SandboxSettings } from '../settings';
import { describeEdits } from '../tenant/bulk-edit';
import type { Tenant } from '../tenant/tenant';
import { Agenda } from './agenda';
import { dialectOf, findOperation, type Job, type JobInput, type Member, type Operation, type Order } from './job';
import { Slots } from './slots';
import { expand } from './variables';
import { Workshop } from './workshop';

const JOB_ID_BASE = 5_100_000;
const MAX_CANCEL_MS = 500;
const READING_RECHECK_MS = 10;
const CANCELLABLE_WHEN_RUNNING = ['ALM', 'DLM', 'HD', 'BATCH', 'DOWNLOAD_RDM', 'CONVERT_RESULT_CURRENCY'];

interface Surroundings {
  journal: Journal;
  tenant: Tenant;
  folders: Folders;
  settings: SandboxSettings;
  faults: Faults;
  operations: Operation[];
}

type Request = Omit<JobInput, 'work'>;
type Accepted = Order & { warnings: Objection[] };

/**
 * The life of jobs. There are no timers: each request first calls `catchUp`, which plays every change that has fallen
 * due, in order and at its own time. That is also how jobs go on across a restart.
 */
export class Engine {
  readonly jobs: Table<Job>;
  readonly inputs: Table<JobInput>;
  readonly workshop: Workshop;
  private readonly agenda = new Agenda();
  private readonly slots: Slots;

  constructor(private readonly around: Surroundings) {
    this.jobs = around.journal.table('jobs');
    this.inputs = around.journal.table('inputs');
    this.workshop = new Workshop(around.tenant, around.folders, around.settings);
    for (const { jobId, dueAt, endedAt } of this.jobs.all()) {
      const input = this.inputs.get(jobId);
      if (input && endedAt === undefined) this.workshop.open(jobId, input.work);
      if (dueAt !== undefined) this.agenda.add({ jobId, at: dueAt });
    }
    this.slots = new Slots(around.journal, around.settings, this.jobs.all());
    this.applyLimits();
  }

  /** Call this when the settings may have changed. Running jobs go on, even above a lower limit. */
  applyLimits(): void {
    this.slots.saveLimits();
    this.fillSlots(Date.now());
  }

  /** Without the members of native batches. */
  submitted(): Job[] {
    return this.jobs.all().filter((job) => job.parentId === undefined);
  }

  membersOf(job: Job): Job[] {
    return (job.memberIds ?? []).flatMap((jobId) => this.jobs.get(jobId) ?? []);
  }

  submit(request: Request, owner: Pick<Job, 'resourceGroupId' | 'userName'>): Job {
    const { operation, order } = this.prepare(request);
    const common = { api: order.api ?? operation.api, ...owner, createdAt: Date.now() };
    const job = this.create({
      ...common,
      type: operation.type,
      name: order.name,
      queueMs: this.around.settings.queueMs,
    });
    if (order.work.kind === 'batch') {
      job.memberIds = order.work.members.map(
        ({ type, label }) => this.create({ ...common, type, name: label, queueMs: 0, parentId: job.jobId }).jobId,
      );
    }
    this.enqueue(job, request, order, job.createdAt);
    return job;
  }

  catchUp(): void {
    const now = Date.now();
    for (let due; (due = this.agenda.takeDue(now));) {
      const job = this.jobs.get(due.jobId);
      if (job?.dueAt !== due.at) continue;
      if (job.cancelRequested) this.end(job, 'CANCELLED', due.at);
      else if (job.status === 'QUEUED') this.startOrWait(job, due.at);
      else if (this.workshop.pending(job.jobId)) this.schedule(job, now + READING_RECHECK_MS);
      else this.finish(job, due.at);
    }
    this.around.journal.commit();
  }

  /** Starts to cancel a job. If its status or its type does not allow that, returns which. */
  cancel(job: Job): 'status' | 'type' | undefined {
    if (job.endedAt !== undefined || job.cancelRequested) return 'status';
    if (job.status !== 'QUEUED' && !CANCELLABLE_WHEN_RUNNING.includes(job.type)) return 'type';
    job.status = 'CANCEL_REQUESTED';
    job.cancelRequested = true;
    this.slots.leaveLine(job);
    this.stopMembers(job, Date.now());
    this.schedule(job, Date.now() + Math.min(this.around.settings.jobMs, MAX_CANCEL_MS));
    return undefined;
  }

  /** Lets one held job go on, or all of them. */
  release(jobId?: number): void {
    for (const job of this.jobs.all()) {
      const { hold, ...rule } = job.rule;
      if (!hold || (jobId !== undefined && jobId !== (job.parentId ?? job.jobId))) continue;
      job.rule = rule;
      const earliest = job.startedAt === undefined ? job.createdAt + job.queueMs : job.startedAt + job.runMs;
      const waiting = job.status === hold && job.endedAt === undefined;
      this.schedule(job, waiting ? Math.max(earliest, Date.now()) : job.dueAt);
    }
  }

  private prepare({ method, path, body }: Request): { operation: Operation; order: Accepted } {
    const { operations, tenant, folders, settings } = this.around;
    const { operation, params, query } =
      findOperation(operations, path, method) ?? refuse('WORKFLOW-408', `${path} is not a supported operation.`);
    const objections = new Objections(settings.strict);
    const order = operation.prepare({ tenant, folders, objections, settings, params, query, body });
    this.workshop.admit(order.work, objections);
    return { operation, order: { ...order, warnings: objections.raised } };
  }

  private create(fields: Omit<Job, 'jobId' | 'status' | 'priority' | 'cancelRequested' | 'runMs' | 'rule'>): Job {
    const jobId = JOB_ID_BASE + this.around.journal.next('jobs');
    const job = { ...fields, jobId, status: 'QUEUED', priority: 'medium', cancelRequested: false, runMs: 0, rule: {} };
    this.jobs.put(jobId, job);
    return job;
  }

  private enqueue(job: Job, request: Request, { work, type = job.type, warnings }: Accepted, at: number): void {
    if (warnings.length > 0) job.warnings = warnings;
    job.type = type;
    job.kind = work.kind;
    const scope = 'scope' in work && work.scope?.level === 'portfolio' ? work.scope : undefined;
    const portfolio = scope && this.around.tenant.edm(scope.edmId).portfolio(scope.id).name;
    job.rule = this.around.faults.forJob(type, request.path, request.body, portfolio);
    // A batch takes the time of its members.
    job.runMs = job.rule.ms ?? (work.kind === 'batch' ? 0 : this.around.settings.jobMs);
    this.inputs.put(job.jobId, { ...request, work });
    this.workshop.open(job.jobId, work);
    this.schedule(job, job.rule.hold === 'QUEUED' ? undefined : at + job.queueMs);
  }

  private schedule(job: Job, at: number | undefined): void {
    job.dueAt = at;
    this.jobs.put(job.jobId, job);
    if (at !== undefined) this.agenda.add({ jobId: job.jobId, at });
  }

  private startOrWait(job: Job, at: number): void {
    if (this.slots.hasRoomFor(job)) return this.start(job, at);
    job.inLineSince = at;
    this.slots.join(job);
    this.schedule(job, undefined);
  }

  private fillSlots(at: number): void {
    for (let job; (job = this.slots.next());) this.start(job, at);
  }

  private start(job: Job, at: number): void {
    this.slots.leaveLine(job);
    this.slots.take(job);
    job.status = 'RUNNING';
    job.startedAt = at;
    this.schedule(job, job.rule.hold === 'RUNNING' ? undefined : at + job.runMs);
  }

  private finish(job: Job, at: number): void {
    const { fail, status = fail ? 'FAILED' : 'FINISHED' } = job.rule;
    const work = this.inputs.get(job.jobId)?.work;
    job.error = fail;
    if (status !== 'FINISHED' || !work) return this.end(job, status, at);
    if (work.kind === 'batch') return this.advanceBatch(job, work.members, at);
    this.failOnRefusal(job, at, () => {
      job.outcome = this.workshop.perform(job, work, at);
      this.end(job, status, at);
    });
  }

  /** Called whenever a native batch has no member running. Queues the next one, or ends the batch. */
  private advanceBatch(batch: Job, members: Member[], at: number): void {
    const outputs: Record<string, object> = {};
    for (const [index, member] of members.entries()) {
      const job = this.jobs.get(batch.memberIds?.[index] ?? 0);
      if (!job) continue;
      if (job.endedAt === undefined) {
        this.schedule(batch, undefined);
        return this.failOnRefusal(job, at, () => {
          const path = String(expand(member.path, outputs, false));
          const request = { path, body: expand(member.body, outputs, member.skipMissingVariables) };
          this.enqueue(job, request, this.prepare(request).order, at);
        });
      }
      if (job.status === 'FINISHED') outputs[member.label] = { output: variablesOf(job) };
      else if (!member.continueOnFailure) {
        batch.error = job.error;
        return this.end(batch, 'FAILED', at);
      }
    }
    this.end(batch, 'FINISHED', at);
  }

  private failOnRefusal(job: Job, at: number, step: () => void): void {
    try {
      step();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      job.error = { code: error.code, message: error.message };
      this.end(job, 'FAILED', at);
    }
  }

  private end(job: Job, status: string, at: number): void {
    job.status = status;
    job.endedAt = at;
    this.slots.leaveLine(job);
    this.slots.free(job);
    this.schedule(job, undefined);
    const input = this.inputs.get(job.jobId);
    if (input) this.workshop.close(job.jobId, input.work);
    this.stopMembers(job, at);
    const batch = this.jobs.get(job.parentId ?? 0);
    if (batch?.status === 'RUNNING' && batch.endedAt === undefined) this.schedule(batch, at);
    this.fillSlots(at);
  }

  private stopMembers(batch: Job, at: number): void {
    for (const member of this.membersOf(batch)) if (member.endedAt === undefined) this.end(member, 'CANCELLED', at);
  }
}

/** What later members of a batch can read as `output`. */
function variablesOf(job: Job): object {
  const { edits, analysis } = job.outcome ?? {};
  if (edits) return describeEdits(edits, ['platform', 'legacy']);
  return analysis ? { analysisId: dialectOf(job) === 'legacy' ? analysis.appId : analysis.id } : {};
}
