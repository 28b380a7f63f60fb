import { LRUCache } from 'lru-cache';
import type { Sighting } from '../../batch/contract';
import type { Cut } from '../../batch/ending';
import type { Graph } from '../../batch/graph/graph';
import { memoize } from '../../batch/json';
import { graphOf, Ledger } from '../../batch/run/ledger';
import {
  recordIdOf,
  type BatchHeader,
  type BatchInput,
  type BatchState,
  type Change,
  type Steering,
  type TaskState,
} from '../../batch/state';
import { summaryOf, type BatchSummary } from '../../batch/summary';
import { readEndingAsShown, readSnapshot } from '../../records/batch-records';
import { cutBy, endingFrom } from '../../records/closing';
import { readSteeringAndChanges } from '../../records/steering';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import { RecentFacts } from './recent-facts';
import type { TemporalGateway } from './temporal';

/** A batch as it stands now. Its parts are shared between readers, and must not be changed. */
export interface Batch {
  header: BatchHeader;
  ledger: Ledger;
  summary: BatchSummary;
  sightings: Map<number, Sighting>;
  changes: Change[];
  /** The names of the approvals that can be answered now. */
  waiting?: Set<string>;
  /** Why it is on hold, or why this may not be its latest state. */
  notice?: string;
  /**
   * Set if the workflow has closed but no ending is stored yet. The other fields then show what the ending would say.
   */
  unrecorded?: { input: BatchInput; cut: Cut };
}

const NO_WORKER = 'No worker answered in time, so this is the last saved state. The batch goes on when one runs.';
const NO_TEMPORAL = 'Temporal cannot be reached, so this is the last saved state. The batch goes on when it is back.';
/**
 * From this many tasks on, Temporal can be slow to describe the workflow, so readers share calls through `RecentFacts`.
 */
const MANY_TASKS = 100;

/** Reads batches from the store, and asks Temporal only about those that are open. It writes nothing. */
export class BatchReader {
  private readonly graphs = new LRUCache<string, Graph>({
    maxSize: 50_000,
    sizeCalculation: ({ tasks }) => tasks.length + 50,
  });
  private readonly batchOf = memoize((input: BatchInput) => memoize((state: BatchState) => this.build(input, state)));
  private readonly recent = new RecentFacts((batchId) => this.temporal.describe(batchId));

  constructor(
    private readonly documents: Documents,
    private readonly temporal: TemporalGateway,
  ) {}

  /** With `toShow`, what Temporal says of a large batch may be a few seconds old. */
  async read(batchId: string, { toShow = false } = {}): Promise<Batch | undefined> {
    const input = await this.documents.readShared<BatchInput>(layout.input(batchId));
    if (!input) return undefined;
    const { steering, changes } = await readSteeringAndChanges(this.documents, batchId);
    const batch = await this.readSteered(input, steering, toShow);
    if (batch?.summary.status !== 'RUNNING') return batch && { ...batch, changes };
    const waits = (task: TaskState) =>
      task.asks !== undefined && task.status === 'RUNNING' && !steering.answered?.includes(recordIdOf(task));
    const waiting = new Set(batch.ledger.state.tasks.filter(waits).map(({ name }) => name));
    return { ...batch, changes, waiting, summary: { ...batch.summary, awaitsApproval: waiting.size > 0 || undefined } };
  }

  private async readSteered(input: BatchInput, steering: Steering, toShow: boolean): Promise<Batch | undefined> {
    const ended = await this.readEnded(input);
    if (ended) return ended;

    const { id } = input.header;
    const asked = toShow && input.state.tasks.length >= MANY_TASKS ? this.recent.of(id) : this.temporal.describe(id);
    const [facts, saved] = await Promise.all([asked.catch(() => undefined), readSnapshot(this.documents, input)]);
    const cut = facts && cutBy(facts.status, facts.closedAt);
    if (cut) return (await this.readEnded(input)) ?? this.readCutShort(input, saved, cut);

    const { paused = saved.paused, priority = saved.priority, cancelled } = steering;
    const isCancelRequested = (cancelled || facts?.cancelRequested) && saved.status !== 'CANCELLING';
    const status = isCancelRequested ? 'CANCEL_REQUESTED' : saved.status;
    const isCurrent = status === saved.status && paused === saved.paused && priority === saved.priority;
    const batch = this.batchAt(input, isCurrent ? saved : { ...saved, status, paused, priority });
    if (!facts) return { ...batch, notice: NO_TEMPORAL };
    const { sightings, hold, lacksWorker } = facts;
    const notice = hold?.message ?? (lacksWorker ? NO_WORKER : undefined);
    return { ...batch, summary: { ...batch.summary, hold }, sightings, notice };
  }

  batchAt(input: BatchInput, state: BatchState): Batch {
    return this.batchOf(input)(state);
  }

  private async readEnded(input: BatchInput): Promise<Batch | undefined> {
    const ending = await readEndingAsShown(this.documents, input.header.id);
    return ending && this.batchAt(input, ending);
  }

  private async readCutShort(input: BatchInput, saved: BatchState, cut: Cut): Promise<Batch | undefined> {
    // No workflow and no summary means that the start failed, so the batch was never accepted.
    const isGone = cut.error.code === 'WORKFLOW-GONE';
    if (isGone && !(await this.documents.store.head(layout.summary(input.header.id)))) return undefined;
    return { ...this.build(input, await endingFrom(this.documents, input, saved, cut)), unrecorded: { input, cut } };
  }

  private build({ header, plan }: BatchInput, state: BatchState): Batch {
    const { found, lateLists } = state.setup;
    const key = JSON.stringify([header.nonce, found !== undefined, lateLists.map(({ label }) => label)]);
    const graph = this.graphs.get(key) ?? graphOf(plan, state.setup);
    this.graphs.set(key, graph);
    return {
      header,
      ledger: new Ledger(plan, state, graph),
      summary: summaryOf(header, plan, state),
      sightings: new Map(),
      changes: [],
    };
  }
}
