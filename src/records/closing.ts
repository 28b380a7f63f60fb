import pLimit from 'p-limit';
import { isAccountedFor, makeWhole, type Cut, type Records } from '../batch/ending';
import type { RecordedOutcome } from '../batch/records';
import { Ledger } from '../batch/run/ledger';
import { isOpen, recordIdOf, type BatchInput, type BatchState } from '../batch/state';
import { summaryOf } from '../batch/summary';
import type { FoundIds } from '../batch/variables/lookups';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import { readEndingAsShown } from './batch-records';
import { updateInList } from './listing';
import { steer } from './steering';
import { keysOfTasks, recordIdsIn, TaskRecords } from './task-records';

const READS_AT_ONCE = 16;

/** Temporal's statuses of a workflow that will do nothing more. `GONE` is ours, for one that it does not have. */
const CLOSED_STATUSES = ['COMPLETED', 'FAILED', 'CANCELLED', 'TERMINATED', 'TIMED_OUT', 'GONE'];

/** Why and when a workflow closed. Returns nothing if it may go on, which includes a paused or an unknown status. */
export function cutBy(status: string, closedAt = Date.now()): Cut | undefined {
  if (!CLOSED_STATUSES.includes(status)) return undefined;
  const error =
    status === 'GONE'
      ? { code: 'WORKFLOW-GONE', message: "Temporal no longer has this batch's workflow." }
      : {
          code: status,
          message: `Its workflow was ended in Temporal (${status.toLowerCase()}), before the batch had ended.`,
        };
  return { error, at: closedAt };
}

async function readRecords(documents: Documents, batchId: string, { tasks }: BatchState): Promise<Records> {
  const records: Records = { batchId, submissions: new Map(), outcomes: new Map(), inherited: new Map() };
  const [taskRecords, keys] = [new TaskRecords(documents), await keysOfTasks(documents, batchId)];
  const known = new Set(tasks.filter(isAccountedFor).map((task) => String(recordIdOf(task))));
  const readOwn = async (recordId: string) => {
    const record = await taskRecords.read({ batchId, taskId: /^\d+$/.test(recordId) ? Number(recordId) : recordId });
    const outcome =
      keys.has(layout.outcome(batchId, recordId)) &&
      (await documents.read<RecordedOutcome>(layout.outcome(batchId, recordId)));
    if (record) records.submissions.set(recordId, record);
    if (outcome) records.outcomes.set(recordId, outcome);
  };
  const readInherited = async ({ name, inDoubt }: (typeof tasks)[number]) => {
    const record = inDoubt && (await taskRecords.read(inDoubt));
    if (record) records.inherited.set(name, record);
  };
  const limit = pLimit(READS_AT_ONCE);
  await Promise.all([
    ...recordIdsIn(keys, batchId).flatMap((recordId) => (known.has(recordId) ? [] : limit(readOwn, recordId))),
    ...tasks.filter(({ inDoubt }) => inDoubt).map((task) => limit(readInherited, task)),
  ]);
  return records;
}

/** The ending that a batch would get now. This writes nothing. */
export async function endingFrom(
  documents: Documents,
  { header, plan }: BatchInput,
  lastKnown: BatchState,
  cut: Cut,
): Promise<BatchState> {
  const ledger = new Ledger(plan, structuredClone(lastKnown));
  const found = lastKnown.setup.found ? undefined : await documents.read<FoundIds>(layout.lookups(header.id));
  if (found) ledger.changeSetup({ found });
  makeWhole(ledger, await readRecords(documents, header.id, lastKnown), cut);
  return ledger.state;
}

/** Stops all sending, and only then reads the records, so that no job can start which the ending does not know of. */
async function closeUnfinished(documents: Documents, input: BatchInput, lastKnown: BatchState, cut: Cut) {
  const { id } = input.header;
  await steer(documents, id, { closed: true });
  const keys = await keysOfTasks(documents, id);
  const credentials = recordIdsIn(keys, id).map((recordId) => layout.credentials(id, recordId));
  await Promise.all(credentials.filter((key) => keys.has(key)).map((key) => documents.store.delete(key)));
  return endingFrom(documents, input, lastKnown, cut);
}

/** Gives a batch its ending, unless it has one: the first is final. `cut` applies if `lastKnown` is still open. */
export async function closeBatch(
  documents: Documents,
  input: BatchInput,
  lastKnown: BatchState,
  cut: Cut,
): Promise<{ ending: BatchState; isNew: boolean }> {
  const { header, plan } = input;
  const isWhole = !isOpen(lastKnown.status) && lastKnown.tasks.every(({ status }) => status === 'FINISHED');
  const hasOne = !isWhole && (await documents.store.head(layout.ending(header.id)));
  const own = isWhole || hasOne ? lastKnown : await closeUnfinished(documents, input, lastKnown, cut);
  const isNew = !hasOne && (await documents.create(layout.ending(header.id), own));
  const ending = isNew ? own : ((await readEndingAsShown(documents, header.id)) ?? own);
  await updateInList(documents, summaryOf(header, plan, ending));
  return { ending, isNew };
}
