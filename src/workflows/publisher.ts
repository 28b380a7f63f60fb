import { proxySinks, workflowInfo, type Sinks } from '@temporalio/workflow';
import type { Ledger } from '../batch/run/ledger';
import { isOpen, type TaskState, type TaskStatus } from '../batch/state';

/** Calls to the worker that add nothing to history, are not repeated in a replay, and may be lost. */
export interface BatchSinks extends Sinks {
  batch: {
    /** `state` is JSON. */
    snapshot(batchId: string, state: string, asOf: number): void;
    tasksEnded(status: TaskStatus, count: number): void;
  };
}

const { batch: worker } = proxySinks<BatchSinks>();

/** Hands a batch's whole state to its worker, which stores it for readers. */
export class Publisher {
  /** Each task's JSON, kept so that a change to one task of thousands does not serialise them all. */
  private readonly texts = new WeakMap<TaskState, { revision: number; text: string }>();
  private counted: ReadonlyMap<TaskStatus, number>;

  constructor(
    private readonly batchId: string,
    private readonly ledger: Ledger,
  ) {
    this.counted = new Map(ledger.counts);
  }

  publish(): void {
    const { state, counts } = this.ledger;
    for (const [status, count] of counts) {
      const more = count - (this.counted.get(status) ?? 0);
      if (more > 0 && !isOpen(status)) worker.tasksEnded(status, more);
    }
    this.counted = new Map(counts);
    if (workflowInfo().unsafe.isReplayingHistoryEvents) return;
    const { tasks, ...progress } = state;
    const text = `${JSON.stringify(progress).slice(0, -1)},"tasks":[${tasks.map((task) => this.textOf(task)).join()}]}`;
    worker.snapshot(this.batchId, text, Date.now());
  }

  private textOf(task: TaskState): string {
    const known = this.texts.get(task);
    if (known?.revision === task.revision) return known.text;
    const text = JSON.stringify(task);
    this.texts.set(task, { revision: task.revision, text });
    return text;
  }
}
