import { CATALOGUE } from '../catalogue';
import { isDependency, type Task, type Wait } from '../graph/task';
import { memoize } from '../json';
import { count, quote } from '../problems';
import type { Cause, Outcome, TaskState } from '../state';
import type { Ledger } from './ledger';

const NOT_STARTED = 'SKIPPED';

const verbOf = ({ status }: Pick<TaskState, 'status'>) => (status === 'FAILED' ? 'failed' : 'was cancelled');

/** The batch's error, made from that of the task that failed. */
export function failureOf({ name }: Task, end: Pick<TaskState, 'status' | 'error'>): Cause {
  const { code = end.status, message = '', logId } = end.error ?? {};
  return { code, message: `${quote(name)} ${verbOf(end)}: ${message}`, logId };
}

/** What failures mean in a batch that keeps going: they stop their dependants, and fail the batch at its end. */
export class Blockage {
  /** Memoized, since many tasks wait for the same group, and an ended task does not change. */
  private readonly causeAmong = memoize((sources: Task[]) => sources.map((one) => this.causeIn(one)).find(Boolean));

  constructor(private readonly ledger: Ledger) {}

  /** Skips a task whose waits are over, if a task that it needs has failed. */
  endOf(waits: Wait[]): Outcome | undefined {
    if (!this.ledger.plan.keepGoing) return undefined;
    const needed = waits.filter((wait) => isDependency(wait) || wait.reason === 'after' || this.prepares(wait));
    const error = needed.map(({ tasks }) => this.causeAmong(tasks)).find(Boolean);
    return error && { status: 'SKIPPED', error };
  }

  /** The batch's failure, once all its tasks have ended. */
  failure(): Cause | undefined {
    const { ledger } = this;
    const endedAt = (task: Task) => ledger.stateOf(task).endedAt ?? 0;
    const failed = ledger.plan.keepGoing ? ledger.graph.tasks.filter((task) => this.hasFailed(task)) : [];
    const [first, ...others] = failed.sort((a, b) => endedAt(a) - endedAt(b));
    if (!first) return undefined;
    const cause = failureOf(first, ledger.stateOf(first));
    const more = others.length > 0 ? ` ${count(others.length, 'more task')} failed.` : '';
    return { ...cause, message: cause.message + more };
  }

  /**
   * Whether a wait is for a task that prepares the exposure. A model after a failed import would be paid for, and
   * wrong.
   */
  private prepares({ reason, tasks: [source] }: Wait): boolean {
    return (
      reason === 'searches' || (source !== undefined && CATALOGUE[source.step.operation].preparesExposure === true)
    );
  }

  private hasFailed(task: Task): boolean {
    return ['FAILED', 'CANCELLED'].includes(this.ledger.stateOf(task).status) && !task.step.continueOnFailure;
  }

  private causeIn(source: Task): Cause | undefined {
    const state = this.ledger.stateOf(source);
    if (!this.hasFailed(source)) return state.error?.code === NOT_STARTED ? state.error : undefined;
    return { code: NOT_STARTED, message: `Not started: ${quote(source.name)} ${verbOf(state)}.` };
  }
}
