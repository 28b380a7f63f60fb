import type { Json } from '../../batch/json';
import type { Submission } from '../../batch/records';
import { recordIdOf, type TaskRef, type TaskState } from '../../batch/state';
import { TaskRecords } from '../../records/task-records';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import type { Batch } from './reader';

/** What the store holds of one task, beside its state. */
export interface SentAndSteps {
  request?: Submission['request'];
  subTasks: Json[];
}

function placesOf({ header, ledger }: Batch, task: TaskState): TaskRef[] {
  if (task.recordedAt) return [task.recordedAt];
  const { fusedWith } = task;
  // Until a fused pair has its job, the request may be recorded under either task, so try both.
  const isUnsure = fusedWith !== undefined && (task.status === 'PENDING' || !task.job);
  const senders = isUnsure ? [task, ledger.stateOf({ name: fusedWith })] : [task];
  return senders.map((sender) => ({ batchId: header.id, taskId: recordIdOf(sender) }));
}

export async function recordsOf(batch: Batch, task: TaskState, documents: Documents): Promise<SentAndSteps> {
  for (const { batchId, taskId } of placesOf(batch, task)) {
    const submission = (await new TaskRecords(documents).read({ batchId, taskId }))?.submission;
    if (!submission) continue;
    const subTasks = await documents.read<Json[]>(layout.subTasks(batchId, taskId, task.job?.member));
    return { request: submission.request, subTasks: subTasks ?? [] };
  }
  return { subTasks: [] };
}
