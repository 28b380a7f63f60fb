import type { Plan } from '../../batch/plan';
import { jobOf, type Submission } from '../../batch/records';
import { Ledger } from '../../batch/run/ledger';
import { isOpen, type BatchState, type TaskState } from '../../batch/state';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import type { WorkflowFacts } from './temporal';

/** What the store knows of each task's submit, which may be more than the last saved state does. */
async function submitsOf(batchId: string, { tasks }: BatchState, stored: Set<string>, documents: Documents) {
  const submits = new Map<string, Partial<TaskState>>();
  for (const { id, name, status } of tasks) {
    const key = layout.submission(batchId, id);
    const submission = isOpen(status) && stored.has(key) && (await documents.read<Submission>(key));
    if (!submission) continue;
    const recordedAt = { batchId, taskId: id };
    for (const task of submission.members?.map((member) => member.task) ?? [name]) {
      const job = jobOf(submission, task);
      if (job) submits.set(task, { job, recordedAt, jobGoesOn: true });
      else if (submission.inDoubt) submits.set(task, { recordedAt, inDoubt: recordedAt });
    }
  }
  return submits;
}

/** The end of a batch whose workflow closed without recording one, as when an operator terminates it. */
export async function cutShort(
  batchId: string,
  plan: Plan,
  lastKnown: BatchState,
  { status, closedAt }: WorkflowFacts,
  documents: Documents,
): Promise<BatchState> {
  const ledger = new Ledger(plan, structuredClone(lastKnown));
  const stored = new Set<string>();
  for await (const { key } of documents.store.list(layout.tasks(batchId))) stored.add(key);
  const submits = await submitsOf(batchId, lastKnown, stored, documents);
  const credentials = lastKnown.tasks.map(({ id }) => layout.credentials(batchId, id)).filter((key) => stored.has(key));
  await Promise.all(credentials.map((key) => documents.store.delete(key)));
  const endedAt = closedAt ?? Date.now();
  const error =
    status === 'GONE'
      ? { code: 'WORKFLOW-GONE', message: "Temporal no longer has this batch's workflow." }
      : {
          code: status,
          message: `Its workflow was ended in Temporal (${status.toLowerCase()}), before the batch had ended.`,
        };
  for (const task of ledger.state.tasks.filter((one) => isOpen(one.status))) {
    const submit = submits.get(task.name) ?? (task.job && { jobGoesOn: true });
    if (submit || task.status !== 'QUEUED') ledger.change(task, { status: 'CANCELLED', error, endedAt, ...submit });
    else
      ledger.change(task, { status: 'SKIPPED', error: { code: 'SKIPPED', message: `Not started. ${error.message}` } });
  }
  ledger.changeBatch({ status: 'FAILED', error, endedAt, paused: false });
  return ledger.state;
}
