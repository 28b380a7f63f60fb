import { randomUUID } from 'node:crypto';
import type { BatchSummary } from '../batch/summary';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import { inGroups } from '../store/store';

/**
 * A batch's summary is stored twice: under its id, and as a row of the list, whose keys sort newest first. Every step
 * here is safe to repeat, so after a crash a retry by Temporal or by the caller completes the work.
 */

/** The API caches its count of old rows, so adding a row this long after its submission must trigger a recount. */
export const LATE_MS = 5 * 60_000;

const askForRecount = ({ store }: Documents) => store.put(layout.recount, randomUUID());

/** The summary comes last, because its existence tells the next attempt that nothing is left to do. */
export async function addToList(documents: Documents, summary: BatchSummary): Promise<void> {
  await documents.create(layout.row(summary), summary);
  if (Date.now() - summary.submittedAt > LATE_MS) await askForRecount(documents);
  await documents.create(layout.summary(summary.id), summary);
}

export async function isListed({ store }: Documents, batch: { id: string; submittedAt: number }): Promise<boolean> {
  return (await Promise.all([store.head(layout.row(batch)), store.head(layout.summary(batch.id))])).every(Boolean);
}

export async function updateInList(documents: Documents, summary: BatchSummary): Promise<void> {
  if (!(await isListed(documents, summary))) await addToList(documents, summary);
  await Promise.all([layout.row(summary), layout.summary(summary.id)].map((key) => documents.write(key, summary)));
}

export async function removeRow(documents: Documents, key: string): Promise<void> {
  await documents.store.delete(key);
  await askForRecount(documents);
}

export async function hasAllRows({ store }: Documents): Promise<boolean> {
  return (await store.head(layout.allRows)) !== undefined;
}

/** Adds the list rows that batches of earlier releases lack, and returns how many. The service may be running. */
export async function addMissingRows(documents: Documents): Promise<number> {
  const { store } = documents;
  if (await hasAllRows(documents)) return 0;
  const done = new Set<string>();
  for await (const { key } of store.list(layout.rows)) done.add(layout.summary(layout.inRow(key).id));
  let added = 0;
  const add = async (key: string) => {
    const summary = key.endsWith('.json') && !done.has(key) && (await documents.read<BatchSummary>(key));
    // A row that has appeared meanwhile is newer than what was read here.
    if (!summary || !(await documents.create(layout.row(summary), summary))) return;
    if (await store.head(layout.pruned(summary.id))) await removeRow(documents, layout.row(summary));
    else added++;
  };
  for await (const group of inGroups(store.list(layout.summaries))) await Promise.all(group.map(({ key }) => add(key)));
  await documents.write(layout.allRows, { since: Date.now() });
  return added;
}
