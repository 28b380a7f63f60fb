import type { Change, RecordId, Steering } from '../batch/state';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import { Versions } from '../store/versions';

/** Only the latest changes are kept, because every version of the document repeats the whole list. */
const MOST_CHANGES = 500;

const versionsOf = (documents: Documents, batchId: string) =>
  new Versions<Steering & { changes?: Change[] }>(documents, (version) => layout.steering(batchId, version));

export async function readSteeringAndChanges(
  documents: Documents,
  batchId: string,
): Promise<{ steering: Steering; changes: Change[] }> {
  const { changes = [], ...steering } = (await versionsOf(documents, batchId).latest())?.document ?? {};
  return { steering, changes };
}

export async function readSteering(documents: Documents, batchId: string): Promise<Steering> {
  const [{ steering }, ending] = await Promise.all([
    readSteeringAndChanges(documents, batchId),
    documents.store.head(layout.ending(batchId)),
  ]);
  return { ...steering, ...(ending && { closed: true }) };
}

export function noteAnswered(documents: Documents, batchId: string, recordId: RecordId): Promise<void> {
  return versionsOf(documents, batchId).update((before) => ({
    ...before,
    answered: [...new Set([...(before?.answered ?? []), recordId])],
  }));
}

/**
 * Stores steering. Every submit not yet claimed obeys it, even before the workflow is told. `change` says who asked.
 */
export function steer(documents: Documents, batchId: string, steering: Steering, change?: Change): Promise<void> {
  return versionsOf(documents, batchId).update((before) => ({
    ...before,
    ...steering,
    ...(change && { changes: [...(before?.changes ?? []), change].slice(-MOST_CHANGES) }),
  }));
}
