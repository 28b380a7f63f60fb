import { Graph } from '../graph/graph';
import type { Task } from '../graph/task';
import { memoize, type JsonObject } from '../json';
import type { Plan } from '../plan';
import { Ledger } from '../run/ledger';
import { outputsFor } from '../run/outputs';
import { fillTask, type JobRequest } from '../run/prepare';
import type { TaskState } from '../state';
import { settleVariables, type FoundIds } from '../variables/lookups';
import { hasItsThing } from './hand-over';

/** A plan's variables with the ids that are known. A lookup without an id gets its key, which matches no earlier id. */
export function variablesWith({ variables }: Plan, ids: FoundIds): JsonObject {
  return settleVariables(variables, ({ key }) => ids[key] ?? key).values;
}

/** An ended batch, and the requests that its tasks sent. */
export class EarlierRun {
  /** Includes the ids of the run before: a batch that failed during its lookups has none, yet holds kept tasks. */
  readonly ids: FoundIds;
  readonly ledger: Ledger;
  /** A copy of the ledger in which each task that has made its thing is FINISHED, so that its output can be read. */
  private readonly withThings: Ledger;

  constructor(
    { plan, state, graph: own }: Ledger,
    readonly batchId: string,
  ) {
    const { found, earlierIds, lateLists } = state.setup;
    this.ids = { ...earlierIds, ...found };
    const graph = found ? own : new Graph(plan, variablesWith(plan, this.ids), lateLists);
    this.ledger = new Ledger(plan, state, graph);
    this.withThings = new Ledger(plan, { ...state, tasks: state.tasks.map((task) => ({ ...task })) }, graph);
    for (const task of graph.tasks) {
      if (hasItsThing(task, this.stateOf(task))) this.withThings.change(task, { status: 'FINISHED' });
    }
  }

  get tasks(): Task[] {
    return this.ledger.graph.tasks;
  }

  stateOf(task: Task): TaskState {
    return this.ledger.stateOf(task);
  }

  readonly requestOf = memoize((task: Task): JobRequest | undefined => {
    const ledger = this.stateOf(task).dropped ? this.ledger : this.withThings;
    return task.unexpanded ? undefined : fillTask(task, ledger.graph.variables, outputsFor(task, ledger)).request;
  });
}
