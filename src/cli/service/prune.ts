import { append } from '../../batch/json';
import { count } from '../../batch/problems';
import type { StoredFile } from '../../batch/records';
import type { BatchInput, BatchState } from '../../batch/state';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import type { StoredObject } from '../../store/store';
import { UserError } from '../user-error';
import { openDocuments, readSettings } from './settings';

export interface PruneOptions {
  olderThan: string;
  dryRun?: boolean;
  json?: boolean;
}

interface StoredBatch {
  entries: StoredObject[];
  isOld: boolean;
  retryOf?: string;
  fileIds: string[];
}

const UNITS_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
/** What has no record yet may be an upload or a request that is still on its way. */
const UNFINISHED_MS = 86_400_000;

function readAge(text: string): number {
  const [, amount, unit = ''] = /^(\d{1,6})\s*([smhd])$/i.exec(text.trim()) ?? [];
  const unitMs = UNITS_MS[unit.toLowerCase()];
  if (unitMs) return Number(amount) * unitMs;
  throw new UserError(`--older-than needs an age such as 90d, 12h or 30m, and is ${JSON.stringify(text)}.`);
}

async function listAll({ store }: Documents, prefix: string): Promise<StoredObject[]> {
  const entries: StoredObject[] = [];
  for await (const entry of store.list(prefix)) entries.push(entry);
  return entries;
}

async function readBatch(
  documents: Documents,
  id: string,
  entries: StoredObject[],
  before: number,
): Promise<StoredBatch> {
  const input = await documents.read<BatchInput>(layout.input(id));
  const ending = await documents.read<BatchState>(layout.ending(id));
  const isAccepted = await documents.store.head(layout.summary(id));
  const lastWritten = entries.reduce((last, { modifiedAt }) => Math.max(last, modifiedAt.getTime()), 0);
  // A webhook that is still being tried belongs to a workflow that is still open.
  const mayNotify = input?.plan.notify !== undefined && Date.now() - lastWritten < UNFINISHED_MS;
  const isAbandoned = !isAccepted && (!input || lastWritten < Math.min(before, Date.now() - UNFINISHED_MS));
  return {
    entries,
    isOld: ending ? (ending.endedAt ?? 0) < before && !mayNotify : isAbandoned && lastWritten < before,
    retryOf: input?.header.retryOf,
    // An id can reach a task through a variable or a list, so anything that looks like one counts.
    fileIds: [...new Set(JSON.stringify(input?.plan ?? '').match(/\b[0-9a-f]{32}\b/g))],
  };
}

async function readBatches(documents: Documents, before: number): Promise<Map<string, StoredBatch>> {
  const entriesOf = new Map<string, StoredObject[]>();
  for (const entry of await listAll(documents, layout.batches)) {
    const [id = '', rest] = entry.key.slice(layout.batches.length).split('/');
    if (rest !== undefined) append(entriesOf, id, entry);
  }
  const batches = new Map<string, StoredBatch>();
  for (const [id, entries] of entriesOf) batches.set(id, await readBatch(documents, id, entries, before));
  // A retry reads the records of the batches that it carries on from.
  const kept = new Set([...batches.values()].filter(({ isOld }) => !isOld));
  for (const { retryOf } of kept) {
    const earlier = batches.get(retryOf ?? '');
    if (earlier) kept.add(Object.assign(earlier, { isOld: false }));
  }
  return batches;
}

async function findOldFiles(documents: Documents, needed: Set<string>, before: number) {
  const old: { record: string; file: StoredFile }[] = [];
  const recorded = new Set<string>();
  const contents = await listAll(documents, layout.contents);
  for (const { key, modifiedAt } of await listAll(documents, layout.files)) {
    const file = key.endsWith('.json') && (await documents.read<StoredFile>(key));
    if (!file) continue;
    recorded.add(file.content);
    if (modifiedAt.getTime() < before && !needed.has(file.fileId)) old.push({ record: key, file });
  }
  const cutOff = Math.min(before, Date.now() - UNFINISHED_MS);
  return { old, strays: contents.filter(({ key, modifiedAt }) => !recorded.has(key) && modifiedAt.getTime() < cutOff) };
}

export async function prune({ olderThan, dryRun = false, json }: PruneOptions): Promise<void> {
  const before = Date.now() - readAge(olderThan);
  const documents = await openDocuments(readSettings());
  const { store } = documents;
  const batches = [...(await readBatches(documents, before))];
  const oldBatches = batches.filter(([, { isOld }]) => isOld);
  const needed = new Set(batches.flatMap(([, { isOld, fileIds }]) => (isOld ? [] : fileIds)));
  const { old: oldFiles, strays } = await findOldFiles(documents, needed, before);

  if (!dryRun) {
    // What makes a thing visible goes first, so that a prune which is cut short leaves nothing half readable.
    for (const [id] of oldBatches) {
      for (const key of [layout.summary(id), layout.input(id)]) await store.delete(key);
      await store.deleteAll(layout.batch(id));
    }
    for (const { record, file } of oldFiles) for (const key of [record, file.content]) await store.delete(key);
    for (const { key } of strays) await store.delete(key);
  }
  const gone = [...oldBatches.flatMap(([, { entries }]) => entries), ...oldFiles.map(({ file }) => file), ...strays];
  const bytes = gone.reduce((sum, entry) => sum + entry.bytes, 0);
  const result = {
    dryRun,
    batches: oldBatches.length,
    files: oldFiles.length,
    bytes,
    batchesKept: batches.length - oldBatches.length,
  };
  const what = `${count(result.batches, 'batch', 'batches')} and ${count(result.files, 'file')} (${(bytes / 1e6).toFixed(1)} MB)`;
  console.log(
    json
      ? JSON.stringify(result, null, 2)
      : `${dryRun ? 'Would delete' : 'Deleted'} ${what}; ${result.batchesKept} kept.`,
  );
}
