import type { Steering } from '../batch/state';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import { Versions } from '../store/versions';

const versionsOf = (documents: Documents, batchId: string) =>
  new Versions<Steering>(documents, (version) => layout.steering(batchId, version));

export async function readSteering(documents: Documents, batchId: string): Promise<Steering> {
  const [latest, ending] = await Promise.all([
    versionsOf(documents, batchId).latest(),
    documents.store.head(layout.ending(batchId)),
  ]);
  return { ...latest?.document, ...(ending && { closed: true }) };
}

/** It binds every submit that has not yet been claimed, whatever Temporal knows of it. */
export function steer(documents: Documents, batchId: string, change: Steering): Promise<void> {
  return versionsOf(documents, batchId).update((before) => ({ ...before, ...change }));
}
