import type { BatchInput, BatchState } from '../batch/state';
import { summaryOf } from '../batch/summary';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import { Versions } from '../store/versions';
import { addToList, isListed, updateInList } from './listing';

/** A batch's input, its snapshot while it is open, and its ending. */

/** What has happened since a batch ended. It is only shown to callers: retries ignore it. */
export interface Postscript {
  warnings: string[];
  /** The tasks whose jobs a cancel has reached. */
  stopped: string[];
  /** The jobs that a cancel has found for submits in doubt. */
  found?: [task: string, jobId: string][];
  /** The webhook has been delivered, or given up. */
  notified: boolean;
}

const NO_POSTSCRIPT: Postscript = { warnings: [], stopped: [], notified: false };

const postscriptsOf = (documents: Documents, batchId: string) =>
  new Versions<Postscript>(documents, (version) => layout.postscript(batchId, version));

/** Gives nothing for a batch that has been pruned. */
export async function readInput(documents: Documents, batchId: string): Promise<BatchInput | undefined> {
  const input = await documents.readShared<BatchInput>(layout.input(batchId));
  if (input || (await documents.store.head(layout.pruned(batchId)))) return input;
  throw new Error(`It has no batch ${batchId}. Do all processes have the same PERILFLOW_STORE?`);
}

/**
 * The last saved state, or else the first state. It may lag the workflow, so nothing that costs money may depend on it.
 */
export async function readSnapshot(documents: Documents, { header, state }: BatchInput): Promise<BatchState> {
  return (await documents.readShared<BatchState>(layout.progress(header.id))) ?? state;
}

/** `asOf` is the workflow's time. */
export async function writeSnapshot(
  documents: Documents,
  batchId: string,
  state: BatchState,
  asOf: number,
): Promise<void> {
  const input = await readInput(documents, batchId);
  const stored = await documents.read<BatchState & { asOf?: number }>(layout.progress(batchId));
  // Skip the write if another worker has stored a newer snapshot. Compare both time and revision: a restore of Temporal
  // can set the revision back, and a clock change the time.
  if (!input || (stored && (stored.asOf ?? 0) >= asOf && stored.revision > state.revision)) return;
  // The API may have died between starting the workflow and listing the batch.
  if (!stored && !(await isListed(documents, input.header))) {
    await addToList(documents, summaryOf(input.header, input.plan, state));
  }
  await documents.write(layout.progress(batchId), { ...state, asOf });
}

export async function readPostscript(documents: Documents, batchId: string): Promise<Postscript> {
  return (await postscriptsOf(documents, batchId).latest())?.document ?? NO_POSTSCRIPT;
}

/** An ended batch as callers are shown it. Without a postscript that is the same object each time. */
export async function readEndingAsShown(documents: Documents, batchId: string): Promise<BatchState | undefined> {
  const ending = await documents.readShared<BatchState>(layout.ending(batchId));
  if (!ending) return undefined;
  const { warnings, stopped, found } = await readPostscript(documents, batchId);
  if (warnings.length + stopped.length === 0) return ending;
  const [names, jobIds] = [new Set(stopped), new Map(found)];
  const tasks = ending.tasks.map((task) =>
    names.has(task.name) ? { ...task, jobStopped: true, foundJobId: jobIds.get(task.name) } : task,
  );
  return { ...ending, tasks, warnings: [...ending.warnings, ...warnings] };
}

export async function addPostscript(
  documents: Documents,
  { header, plan }: BatchInput,
  news: Partial<Postscript>,
): Promise<void> {
  const joined = (known: string[], more: string[] = []) => [...new Set([...known, ...more])];
  await postscriptsOf(documents, header.id).update((before = NO_POSTSCRIPT) => ({
    warnings: joined(before.warnings, news.warnings),
    stopped: joined(before.stopped, news.stopped),
    found: [...new Map([...(before.found ?? []), ...(news.found ?? [])])],
    notified: news.notified ?? before.notified,
  }));
  const shown = await readEndingAsShown(documents, header.id);
  if (shown) await updateInList(documents, summaryOf(header, plan, shown));
}
