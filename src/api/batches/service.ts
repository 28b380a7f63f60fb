import type { Request } from 'express';
import type { Counter } from 'prom-client';
import type { Dialect, Plan } from '../../batch/plan';
import { quote, suggest, type Problem } from '../../batch/problems';
import { FILE_ID, type Submission } from '../../batch/records';
import { readRequest } from '../../batch/request/read-request';
import { planRetry } from '../../batch/retry';
import { Ledger } from '../../batch/run/ledger';
import { isOpen, newState, type TaskState } from '../../batch/state';
import { asId, textAt, valueAt, type Json } from '../../batch/json';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import { checkMayChange, checkMayStart, isUnderwriteIq, type Caller } from '../access';
import { readBody, type Body } from '../http/body';
import { badRequest, Refused } from '../http/refusal';
import type { Batch, BatchReader } from './reader';
import type { BatchStarter, StartOrder } from './starter';

/** The vendor's codes for the same faults differ between its two APIs. */
const CODES = {
  batch: { badId: 'JOB-607', missing: 'JOB-001', ended: 'JOB-602' },
  legacy: { badId: 'WORKFLOW-511', missing: 'WORKFLOW-511', ended: 'WORKFLOW-515' },
};

export interface TaskRecords {
  request?: Submission['request'];
  subTasks: Json[];
}

/** What the routes of both dialects do alike. */
export class Batches {
  constructor(
    private readonly documents: Documents,
    private readonly reader: BatchReader,
    private readonly starter: BatchStarter,
    private readonly webhookOrigins: string[],
    private readonly accepted: Counter<'dialect'>,
  ) {}

  async find(id = '', dialect: Dialect): Promise<Batch> {
    if (!asId(id)) throw new Refused(400, CODES[dialect].badId, `${quote(id)} is not an id: ids are whole numbers.`);
    const batch = await this.reader.read(id);
    if (batch) return batch;
    throw new Refused(404, CODES[dialect].missing, `There is no batch ${id}.`);
  }

  /** An open batch that the caller may change. */
  async findToChange(id: string | undefined, dialect: Dialect, caller: Caller): Promise<Batch> {
    const batch = await this.find(id, dialect);
    checkMayChange(caller, batch.header);
    const { status } = batch.summary;
    if (isOpen(status)) return batch;
    throw new Refused(409, CODES[dialect].ended, `Batch ${id} has ended (${status}), and cannot be changed.`);
  }

  /** A number is a task's id, unless only a label matches it. */
  findTask({ header, ledger }: Batch, idOrName = ''): TaskState {
    const { tasks } = ledger.state;
    const task = tasks[(asId(idOrName) ?? 0) - 1] ?? tasks.find(({ name }) => name === idOrName);
    if (task) return task;
    const advice = asId(idOrName)
      ? ''
      : suggest(
          idOrName,
          tasks.map(({ name }) => name),
        );
    throw new Refused(404, 'JOB-615', `Batch ${header.id} has no task ${quote(idOrName)}.${advice}`);
  }

  async recordsOf({ header, ledger }: Batch, task: TaskState): Promise<TaskRecords> {
    // Until its pair has a job, a geohaz does not know where their request is recorded.
    const sender =
      task.status === 'PENDING' || !task.job
        ? ledger.state.tasks.find(({ name }) => name === task.fusedWith)
        : undefined;
    const places = task.recordedAt
      ? [task.recordedAt]
      : [task, sender].flatMap((one) => (one ? { batchId: header.id, taskId: one.id } : []));
    for (const { batchId, taskId } of places) {
      const submission = await this.documents.read<Submission>(layout.submission(batchId, taskId));
      if (!submission) continue;
      const subTasks = await this.documents.read<Json[]>(layout.subTasks(batchId, taskId, task.job?.member));
      return { request: submission.request, subTasks: subTasks ?? [] };
    }
    return { subTasks: [] };
  }

  /** Refuses a request for every problem that it has, those that only this service can know of included. */
  async check({ value, locate }: Body, dialect: Dialect, caller: Caller): Promise<Plan> {
    const reading = readRequest(value, dialect, { underwriteIq: isUnderwriteIq(caller) });
    const problems: Problem[] = [...(reading.problems ?? [])];
    const url = reading.plan?.notify?.url ?? textAt(valueAt(value, 'notify'), 'url') ?? '';
    const { origin, username, password } =
      /^https?:/.test(url) && URL.canParse(url) ? new URL(url) : ({} as Partial<URL>);
    if (origin && (username || password || !this.webhookOrigins.includes(origin))) {
      const message =
        username || password
          ? 'A webhook is signed, and takes no user or password.'
          : `${origin} is not in this service's PERILFLOW_WEBHOOK_ORIGINS.`;
      problems.push({ code: 'WEBHOOK-ORIGIN', path: ['notify', 'url'], message });
    }
    const named = new Map((reading.plan ? reading.files : []).map((file) => [file.fileId, file]));
    for (const { fileId, path } of named.values()) {
      if (FILE_ID.test(fileId) && (await this.documents.store.head(layout.file(fileId)))) continue;
      const message = `No file has the id ${quote(fileId)}. Upload it with POST /v1/files, or let "perilflow run" do so.`;
      problems.push({ code: 'UNKNOWN-FILE', path, message });
    }
    if (reading.plan && problems.length === 0) return reading.plan;
    throw badRequest(problems, locate);
  }

  async submit(request: Request, dialect: Dialect, caller: Caller): Promise<Batch> {
    checkMayStart(caller, dialect);
    const body = await readBody(request);
    const prepare = async () => {
      const plan = await this.check(body, dialect, caller);
      return { plan, state: new Ledger(plan, newState()).state };
    };
    return this.start(request, { caller, asked: [dialect, body.value], prepare });
  }

  async retry(request: Request, id: string | undefined, caller: Caller): Promise<Batch> {
    const { header, ledger, summary } = await this.find(id, 'batch');
    checkMayChange(caller, header);
    checkMayStart(caller, summary.dialect);
    if (isOpen(summary.status)) {
      throw new Refused(
        409,
        CODES.batch.ended,
        `Batch ${id} is ${summary.status}. Only one that has ended can be retried.`,
      );
    }
    const { value, locate } = await readBody(request, {});
    const prepare = () => {
      const retry = planRetry(ledger, header.id, value);
      return retry.problems ? Promise.reject(badRequest(retry.problems, locate)) : Promise.resolve(retry);
    };
    return this.start(request, { caller, asked: ['retry', header.id, value], retryOf: header, prepare });
  }

  private async start(request: Request, order: Omit<StartOrder, 'requestId'>): Promise<Batch> {
    const { batch, isNew } = await this.starter.start({ ...order, requestId: request.get('x-rms-requestid')?.trim() });
    if (isNew) this.accepted.inc({ dialect: batch.summary.dialect });
    return batch;
  }
}
