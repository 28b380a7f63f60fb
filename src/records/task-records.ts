import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Recorded } from '../batch/ending';
import type { Submission } from '../batch/records';
import type { JobRef, TaskRef } from '../batch/state';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import { Versions } from '../store/versions';

/** A request can be megabytes, so a version that leaves it unchanged only says which version has it. */
type Stored = Omit<Submission, 'request' | 'sentAt'> &
  Partial<Pick<Submission, 'request' | 'sentAt'>> & { requestIn?: number; firstSentAt?: number };

export interface TaskRecord extends Recorded {
  version: number;
  requestIn: number;
}

const PERIOD_MS = 10 * 60_000;
const READS_AT_ONCE = 16;

const nameOf = ({ batchId, taskId }: TaskRef): string => `${batchId}-${taskId}`;

/** The record of each task's submit, and an index of them by time. */
export class TaskRecords {
  /** A record that has its job never changes again. */
  private readonly jobs = new LRUCache<string, JobRef>({ max: 50_000 });

  constructor(private readonly documents: Documents) {}

  async read(ref: TaskRef): Promise<TaskRecord | undefined> {
    const versions = this.versionsOf(ref);
    const latest = await versions.latest();
    if (!latest) return undefined;
    const { requestIn = latest.version, firstSentAt = 0, sentAt = firstSentAt, ...stored } = latest.document;
    const request = stored.request ?? (await versions.read(requestIn))?.request;
    if (!request)
      throw new Error(`${layout.submission(ref.batchId, ref.taskId, requestIn)} is missing from the store.`);
    return { ref, version: latest.version, requestIn, submission: { ...stored, request, sentAt } };
  }

  /** Gives nothing if someone else has changed the record since it was `before`. */
  async write(ref: TaskRef, before: TaskRecord | undefined, submission: Submission): Promise<TaskRecord | undefined> {
    const version = (before?.version ?? -1) + 1;
    const isSame = before && JSON.stringify(before.submission.request) === JSON.stringify(submission.request);
    const requestIn = isSame ? before.requestIn : version;
    const stored = isSame ? { ...submission, request: undefined, requestIn } : submission;
    return (await this.versionsOf(ref).create(version, stored)) ? { ref, version, requestIn, submission } : undefined;
  }

  /** As `write`, for some fields of a record that exists. */
  amend(before: TaskRecord, change: Partial<Submission>): Promise<TaskRecord | undefined> {
    return this.write(before.ref, before, { ...before.submission, ...change });
  }

  noteSend(ref: TaskRef, at: number): Promise<void> {
    return this.documents.store.put(layout.sendsIn(Math.floor(at / PERIOD_MS)) + nameOf(ref), String(at));
  }

  /** What other tasks sent within so long of a submit: the jobs that they have, and the submits that are in doubt. */
  async neighboursOf(
    { ref, submission }: Recorded,
    withinMs: number,
  ): Promise<{ jobs: JobRef[]; inDoubt: Submission[] }> {
    const names = new Set<string>();
    const periodOf = (time: number) => Math.floor(time / PERIOD_MS);
    for (let at = periodOf(submission.sentAt - withinMs); at <= periodOf(submission.sentAt + withinMs); at++) {
      const folder = layout.sendsIn(at);
      for await (const { key } of this.documents.store.list(folder)) names.add(key.slice(folder.length));
    }
    names.delete(nameOf(ref));
    const jobs: JobRef[] = [];
    const inDoubt: Submission[] = [];
    const look = async (name: string) => {
      const [batchId = '', taskId = ''] = name.split('-');
      const other = this.jobs.has(name) ? undefined : (await this.read({ batchId, taskId }))?.submission;
      const job = this.jobs.get(name) ?? other?.job;
      if (job) this.jobs.set(name, job);
      if (job) jobs.push(job);
      else if (other?.inDoubt) inDoubt.push(other);
    };
    const limit = pLimit(READS_AT_ONCE);
    await Promise.all([...names].map((name) => limit(look, name)));
    return { jobs, inDoubt };
  }

  private versionsOf({ batchId, taskId }: TaskRef): Versions<Stored> {
    return new Versions(this.documents, (version) => layout.submission(batchId, taskId, version));
  }
}
