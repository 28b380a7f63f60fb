import { CancellationScope, isCancellation } from '@temporalio/workflow';
import type { BatchRef, ResultsOrder } from '../activities';
import { count } from '../batch/problems';
import { analysesOf } from '../batch/results/analyses';
import type { Ledger } from '../batch/run/ledger';
import { call, causeOf, ignoreFailure } from './calls';

/** Few enough for an activity's input to stay in the history. */
const TASKS_AT_ONCE = 50;

const read = (order: ResultsOrder) =>
  call('readResults', order, `Read the losses of ${count(order.analyses.length, 'analysis', 'analyses')}`);

export async function fetchResults(order: ResultsOrder): Promise<void> {
  await read(order).catch(ignoreFailure);
}

/** Has the losses of a batch's analyses read as they finish. No task waits for that, and none can fail by it. */
export class ResultsReader {
  private reading: CancellationScope | undefined;
  /** How many tasks had finished when none was left to read. */
  private doneWith = 0;

  constructor(
    private readonly batch: BatchRef,
    private readonly ledger: Ledger,
    private readonly wake: () => void,
  ) {}

  get isBusy(): boolean {
    return this.reading !== undefined;
  }

  /** One activity at a time takes whatever has finished meanwhile. */
  goOn(): void {
    const { batch, ledger } = this;
    const { results: wanted } = ledger.plan;
    const finished = ledger.counts.get('FINISHED') ?? 0;
    if (ledger.state.status === 'CANCELLING') return this.reading?.cancel();
    if (!wanted || this.reading || finished === this.doneWith) return;
    const tasks = ledger.graph.tasks
      .filter((task) => ledger.stateOf(task).lossesReadBy !== batch.id && analysesOf(task, ledger).length > 0)
      .slice(0, TASKS_AT_ONCE);
    if (tasks.length === 0) return void (this.doneWith = finished);

    const analyses = tasks.flatMap((task) => analysesOf(task, ledger));
    this.reading = new CancellationScope();
    void this.reading
      .run(() => read({ batch, analyses, wanted }))
      .catch((error: unknown) => {
        const why = isCancellation(error) ? 'The batch was cancelled.' : causeOf(error).message;
        return [`Some losses were not read. ${why} To try again: perilflow results ${batch.id} --fetch`];
      })
      .then((warnings) => {
        for (const warning of warnings) ledger.warn(warning);
        for (const task of tasks) ledger.change(task, { lossesReadBy: batch.id });
        this.reading = undefined;
        this.wake();
      });
  }
}
