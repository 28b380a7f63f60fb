import { isDeepStrictEqual } from 'node:util';
import { WorkflowNotFoundError } from '@temporalio/client';
import pLimit from 'p-limit';
import { ATTEMPTS_OF_A_STUCK_WORKFLOW, GRANTED_SIGNAL, workflowIdOf } from '../../batch/contract';
import { append } from '../../batch/json';
import { cappedPools } from '../../batch/slots/pools';
import {
  EMPTY_TABLE,
  fillSlots,
  isAskedFor,
  unlistedUsers,
  type Holder,
  type SlotTable,
  type Wish,
} from '../../batch/slots/table';
import type { Pool, RecordId } from '../../batch/state';
import { layout } from '../../store/layout';
import { tryAgain } from '../failures';
import type { BatchCall, Services } from '../services';
import type { Step } from '../supervise';
import { jobStateOf } from './open-job';

const CALL_TIMEOUT_MS = 5000;
const CALLS_AT_ONCE = 16;

async function those<Item>(items: Item[], passes: (item: Item) => Promise<boolean>): Promise<Item[]> {
  const limit = pLimit(CALLS_AT_ONCE);
  const verdicts = await Promise.all(items.map((item) => limit(passes, item)));
  return items.filter((_, at) => verdicts[at]);
}

const inTime = <Result>({ temporal }: Services, call: () => Promise<Result>): Promise<Result> =>
  temporal.withDeadline(Date.now() + CALL_TIMEOUT_MS, call);

/** Stores a batch's wish, and then tells the keeper. Gives the pools that have a cap. */
export const askForSlots: Step<BatchCall & { wish?: Wish }, Pool[]> = async ({ batch, wish }, services) => {
  const { slots, temporal, caps } = services;
  await slots.writeWish(batch.id, wish);
  await inTime(services, () => slots.askForRound(temporal, false)).catch((error: Error) => {
    throw tryAgain({ code: 'KEEPER-UNREACHED', message: `Temporal did not take the call: ${error.message}` }, 500);
  });
  return cappedPools(caps);
};

/**
 * Whether a batch cannot use slots: its workflow has closed, is paused in Temporal, or is stuck. Its wish is removed only
 * once it has an ending, since until then the workflow can come back.
 */
async function isAbsent(batchId: string, services: Services): Promise<boolean> {
  const { documents, slots, temporal } = services;
  const endings = await Promise.all([layout.ending, layout.pruned].map((key) => documents.store.head(key(batchId))));
  if (endings.some(Boolean)) return slots.writeWish(batchId, undefined).then(() => true);
  return inTime(services, () => temporal.workflow.getHandle(workflowIdOf(batchId)).describe()).then(
    ({ status, raw }) =>
      status.name !== 'RUNNING' || (raw.pendingWorkflowTask?.attempt ?? 0) >= ATTEMPTS_OF_A_STUCK_WORKFLOW,
    (error: unknown) => error instanceof WorkflowNotFoundError,
  );
}

/** A signal that is lost is sent again by the next audit. */
async function announce(holders: Holder[], wishes: Map<string, Wish>, services: Services): Promise<void> {
  const granted = new Map<string, RecordId[]>();
  for (const { batchId, taskId, pool } of holders) {
    if (wishes.get(batchId)?.[pool]?.wants.includes(taskId)) append(granted, batchId, taskId);
  }
  const tell = ([batchId, taskIds]: [string, RecordId[]]) =>
    inTime(services, () => services.temporal.workflow.getHandle(workflowIdOf(batchId)).signal(GRANTED_SIGNAL, taskIds));
  await Promise.allSettled([...granted].map(tell));
}

/**
 * One round of the keeper: frees the slots of jobs that have ended, and gives out those that are free. An audit also asks
 * Temporal which batches have gone, and the platform about the jobs that they left. Says whether there is a cap.
 */
export const shareSlots: Step<BatchCall & { isAudit: boolean }, boolean> = async ({ isAudit }, services) => {
  const { slots, caps } = services;
  const [stored, wishes] = await Promise.all([slots.readTable(), slots.readWishes()]);
  let { version, table } = stored ?? { version: -1, table: EMPTY_TABLE };
  const save = async (next: SlotTable) => {
    if (isDeepStrictEqual(next, table)) return;
    if (!(await slots.writeTable(version + 1, next))) {
      throw tryAgain({ code: 'OVERTAKEN', message: 'Another attempt has changed the slots.' }, 0);
    }
    [version, table] = [version + 1, next];
  };
  const absent = isAudit ? await those([...wishes.keys()], (batchId) => isAbsent(batchId, services)) : table.absent;
  for (const batchId of absent) wishes.delete(batchId);

  const asked = table.holders.filter((holder) => isAskedFor(holder, wishes));
  const kept = asked.map(({ batchId, taskId, pool }) => ({ batchId, taskId, pool }));
  const unasked = table.holders.filter((holder) => !asked.includes(holder));
  const doubtful = await those(unasked, async (holder) => (await jobStateOf(holder, services)) !== 'ended');
  const leftOver = doubtful.map((holder): Holder => ({ ...holder, isLeftOver: true }));
  // A submit claims its record and then reads the table. This does the reverse, so one of the two always sees the other.
  if (doubtful.some(({ isLeftOver }) => !isLeftOver)) await save({ ...table, holders: [...kept, ...leftOver] });
  const mayBeOpen = async (holder: Holder) => (await jobStateOf(holder, services, isAudit)) === 'may be open';
  const holders = [...kept, ...(await those([...leftOver, ...unlistedUsers(kept, wishes)], mayBeOpen))];

  await save(fillSlots({ ...table, caps, absent, holders }, wishes));
  const news = [...asked.filter(({ isLeftOver }) => isLeftOver), ...table.holders.slice(holders.length)];
  await announce(isAudit ? table.holders : news, wishes, services);
  return cappedPools(caps).length > 0;
};
