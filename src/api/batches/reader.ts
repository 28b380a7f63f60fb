import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Sighting } from '../../batch/contract';
import type { Graph } from '../../batch/graph/graph';
import { memoize } from '../../batch/json';
import { graphOf, Ledger } from '../../batch/run/ledger';
import { applyChanges, isOpen, type BatchHeader, type BatchInput, type BatchState } from '../../batch/state';
import { summaryOf, type BatchSummary } from '../../batch/summary';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import type { StoredObject } from '../../store/store';
import { cutShort } from './cut-short';
import type { TemporalGateway, WorkflowFacts } from './temporal';

/** A batch as it stands now. Its parts are shared between readers, and must not be changed. */
export interface Batch {
  header: BatchHeader;
  ledger: Ledger;
  summary: BatchSummary;
  sightings: Map<number, Sighting>;
  /** Why this may not be the latest state. */
  notice?: string;
}

const NO_WORKER = 'No worker answered in time, so this is the last saved state. The batch goes on when one runs.';
const NO_TEMPORAL = 'Temporal cannot be reached, so this is the last saved state. The batch goes on when it is back.';
/** A list asks workers about this many open batches. The others are at most a checkpoint behind. */
const MOST_ASKED_IN_LIST = 20;
const READS_AT_ONCE = 32;

/** Reads batches from the store, and asks Temporal only about those that are open. */
export class BatchReader {
  private readonly graphs = new LRUCache<string, Graph>({
    maxSize: 50_000,
    sizeCalculation: ({ tasks }) => tasks.length + 50,
  });
  private readonly batchOf = memoize((input: BatchInput) => memoize((state: BatchState) => this.build(input, state)));

  constructor(
    private readonly documents: Documents,
    private readonly temporal: TemporalGateway,
  ) {}

  async read(batchId: string): Promise<Batch | undefined> {
    const input = await this.documents.readShared<BatchInput>(layout.input(batchId));
    if (!input) return undefined;
    const ended = await this.readEnded(input);
    if (ended) return ended;

    const saved = (await this.documents.readShared<BatchState>(layout.progress(batchId))) ?? input.state;
    const [facts, changes] = await Promise.all([
      this.temporal.describe(batchId).catch(() => undefined),
      this.temporal.changesSince(batchId, saved.revision),
    ]);
    const state = changes ? applyChanges(saved, changes) : saved;
    const isClosed = facts !== undefined && facts.status !== 'RUNNING' && facts.status !== 'CONTINUED_AS_NEW';
    const endedMeanwhile = (isClosed || !isOpen(state.status)) && (await this.readEnded(input));
    if (endedMeanwhile) return endedMeanwhile;
    if (isClosed) return this.recordClosing(input, state, facts);

    // A batch has ended only once that is in the store, so that whoever sees its end can rely on it.
    const cancelling = facts?.cancelRequested && state.status !== 'CANCELLING';
    const status = cancelling ? 'CANCEL_REQUESTED' : isOpen(state.status) ? state.status : 'RUNNING';
    const batch = this.batchOf(input)(status === state.status ? state : { ...state, status, endedAt: undefined });
    const notice = changes ? undefined : facts ? NO_WORKER : NO_TEMPORAL;
    return { ...batch, sightings: facts?.sightings ?? batch.sightings, notice };
  }

  /** A batch as it was accepted, for the reply that says so. */
  fresh(input: BatchInput): Batch {
    return this.build(input, input.state);
  }

  /** Every batch, or those with these ids, in no order. */
  async summaries(ids?: string[]): Promise<BatchSummary[]> {
    const wanted = ids && new Set(ids.map(layout.summary));
    const entries: StoredObject[] = [];
    for await (const entry of this.documents.store.list(layout.summaries)) {
      if (wanted?.has(entry.key) ?? entry.key.endsWith('.json')) entries.push(entry);
    }
    const limit = pLimit(READS_AT_ONCE);
    const read = (entry: StoredObject) => limit(() => this.documents.readShared<BatchSummary>(entry.key, entry));
    const stored = (await Promise.all(entries.map(read))).filter((summary) => summary !== undefined);
    const open = stored.filter(({ status }) => isOpen(status)).sort((a, b) => b.submittedAt - a.submittedAt);
    const current = open.map(async (summary, place) => {
      const facts = place < MOST_ASKED_IN_LIST ? undefined : await this.temporal.describe(summary.id).catch(() => null);
      if (facts === null || facts?.status === 'RUNNING') return summary;
      return (await this.read(summary.id))?.summary ?? summary;
    });
    return [...stored.filter(({ status }) => !isOpen(status)), ...(await Promise.all(current))];
  }

  private async readEnded(input: BatchInput): Promise<Batch | undefined> {
    const ending = await this.documents.readShared<BatchState>(layout.ending(input.header.id));
    return ending && this.batchOf(input)(ending);
  }

  private async recordClosing(
    input: BatchInput,
    lastKnown: BatchState,
    facts: WorkflowFacts,
  ): Promise<Batch | undefined> {
    const { header, plan } = input;
    // Without a summary it was never accepted: Temporal did not take it.
    if (facts.status === 'GONE' && !(await this.documents.store.head(layout.summary(header.id)))) return undefined;
    const state = isOpen(lastKnown.status)
      ? await cutShort(header.id, plan, lastKnown, facts, this.documents)
      : lastKnown;
    const batch = this.build(input, state);
    // An API that is set to the wrong cluster finds no workflow either, and must not end a batch for good.
    if (facts.status !== 'GONE' && (await this.documents.create(layout.ending(header.id), state))) {
      await this.documents.write(layout.summary(header.id), batch.summary);
    }
    return batch;
  }

  private build({ header, plan }: BatchInput, state: BatchState): Batch {
    const key = `${header.nonce} ${state.setup.revision}`;
    const graph = this.graphs.get(key) ?? graphOf(plan, state.setup);
    this.graphs.set(key, graph);
    return {
      header,
      ledger: new Ledger(plan, state, graph),
      summary: summaryOf(header, plan, state),
      sightings: new Map(),
    };
  }
}
