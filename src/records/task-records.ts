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
const periodOf = (time: number): number => Math.floor(time / PERIOD_MS);

/** The keys under a batch's tasks. */
export async function keysOfTasks({ store }: Documents, batchId: string): Promise<Set<string>> {
  const keys = new Set<string>();
  for await (const { key } of store.list(layout.tasks(batchId))) keys.add(key);
  return keys;
}

export const recordIdsIn = (keys: Set<string>, batchId: string): string[] => [
  ...new Set([...keys].map((key) => key.slice(layout.tasks(batchId).length).replace(/\/.*/, ''))),
];

/** The record of each task's submit, and an index of the batches that sent something by time. */
export class TaskRecords {
  /** A record that has its job never changes again. */
  private readonly jobs = new LRUCache<string, JobRef>({ max: 50_000 });
  private readonly noted = new LRUCache<string, true>({ max: 10_000 });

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

  /** Writes the next version after `before`. Returns nothing if another writer was first. */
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

  /** Resolves once the index says that the batch has sent something at about this time. */
  async noteSend(batchId: string, at: number): Promise<void> {
    const key = layout.sendsIn(periodOf(at)) + batchId;
    if (this.noted.has(key)) return;
    await this.documents.store.put(key, String(at));
    this.noted.set(key, true);
  }

  /**
   * The jobs and the submits in doubt of all other tasks, in this batch and in those that sent within about `withinMs`
   * of this submit.
   */
  async neighboursOf(
    { ref, submission }: Recorded,
    withinMs: number,
  ): Promise<{ jobs: JobRef[]; inDoubt: Submission[] }> {
    const batchIds = new Set([ref.batchId]);
    for (let at = periodOf(submission.sentAt - withinMs); at <= periodOf(submission.sentAt + withinMs); at++) {
      const folder = layout.sendsIn(at);
      for await (const { key } of this.documents.store.list(folder)) batchIds.add(key.slice(folder.length));
    }
    const limit = pLimit(READS_AT_ONCE);
    const refsOf = async (batchId: string) =>
      recordIdsIn(await keysOfTasks(this.documents, batchId), batchId).map((taskId) => ({ batchId, taskId }));
    const refs = (await Promise.all([...batchIds].map((batchId) => limit(refsOf, batchId)))).flat();
    const jobs: JobRef[] = [];
    const inDoubt: Submission[] = [];
    const look = async (other: TaskRef) => {
      const known = this.jobs.get(nameOf(other));
      const read = known ? undefined : (await this.read(other))?.submission;
      const job = known ?? read?.job;
      if (job) {
        this.jobs.set(nameOf(other), job);
        jobs.push(job);
      } else if (read?.inDoubt) inDoubt.push(read);
    };
    await Promise.all(refs.filter((other) => nameOf(other) !== nameOf(ref)).map((other) => limit(look, other)));
    return { jobs, inDoubt };
  }

  private versionsOf({ batchId, taskId }: TaskRef): Versions<Stored> {
    return new Versions(this.documents, (version) => layout.submission(batchId, taskId, version));
  }
}
