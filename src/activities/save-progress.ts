import { applyChanges, isOpen, type BatchInput, type BatchState, type Changes } from '../batch/state';
import { summaryOf } from '../batch/summary';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import type { Step } from './supervise';

/** Gives nothing for a batch that was pruned between the saving of its end and the report of that. */
async function readInput(documents: Documents, batchId: string): Promise<BatchInput | undefined> {
  const input = await documents.readShared<BatchInput>(layout.input(batchId));
  if (input || (await documents.store.head(layout.pruned(batchId)))) return input;
  const { location } = documents.store;
  throw new Error(`The store at ${location} has no batch ${batchId}. Do all processes have the same PERILFLOW_STORE?`);
}

/**
 * Copies a batch's changes to the store, from where it can be read without a worker or a history.
 * Gives the revision that the store now has: if that is older than was sent, the workflow sends from there.
 */
export const saveProgress: Step<{ batchId: string; changes: Changes }, number> = async (order, services) => {
  const { batchId, changes } = order;
  const { documents, metrics, log } = services;
  const [input, progress] = await Promise.all([
    readInput(documents, batchId),
    documents.readShared<BatchState>(layout.progress(batchId)),
  ]);
  if (!input) return changes.revision;
  const before = progress ?? input.state;
  const state = applyChanges(before, changes);
  const summary = summaryOf(input.header, input.plan, state);
  const hasEnded = !isOpen(state.status);
  const isFirstEnding = hasEnded && !(await documents.store.head(layout.ending(batchId)));
  await documents.write(hasEnded ? layout.ending(batchId) : layout.progress(batchId), state);
  await documents.write(layout.summary(batchId), summary);

  if (hasEnded && !isFirstEnding) return state.revision;
  for (const { id, status } of state === before ? [] : changes.tasks) {
    if (!isOpen(status) && isOpen(before.tasks[id - 1]?.status ?? 'QUEUED')) metrics.tasksEnded.inc({ status });
  }
  if (hasEnded) {
    metrics.batchesEnded.inc({ status: state.status });
    log.info({ batchId, status: state.status, summary: summary.summary }, 'A batch ended');
  }
  return state.revision;
};
