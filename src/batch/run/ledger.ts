import { fansOutLate } from '../graph/fan-out';
import { Graph } from '../graph/graph';
import type { Task } from '../graph/task';
import type { Plan } from '../plan';
import type { BatchProgress, BatchState, Setup, TaskState, TaskStatus } from '../state';
import { settleVariables, standInVariables } from '../variables/lookups';

const MOST_WARNINGS = 100;

export function graphOf(plan: Plan, { found, lateLists }: Setup): Graph {
  const { variables } = plan;
  const values = found
    ? settleVariables(variables, ({ key }) => found[key] ?? null).values
    : standInVariables(variables);
  return new Graph(plan, values, lateLists);
}

/** A batch's graph and state. Every change goes through here, and is stamped with a revision. */
export class Ledger {
  graph: Graph;
  readonly counts = new Map<TaskStatus, number>();
  private readonly byName = new Map<string, TaskState>();

  constructor(
    readonly plan: Plan,
    readonly state: BatchState,
    graph = graphOf(plan, state.setup),
  ) {
    this.graph = graph;
    for (const task of state.tasks) {
      this.byName.set(task.name, task);
      this.tally(task.status, 1);
    }
    this.enrol();
  }

  stateOf({ name }: Pick<Task, 'name'>): TaskState {
    const state = this.byName.get(name);
    if (!state) throw new Error(`The batch has no task named ${name}`);
    return state;
  }

  change(task: Pick<Task, 'name'>, change: Partial<TaskState>): void {
    const state = this.stateOf(task);
    this.tally(state.status, -1);
    Object.assign(state, change, { revision: ++this.state.revision });
    this.tally(state.status, 1);
  }

  changeBatch(change: Partial<BatchProgress>): void {
    Object.assign(this.state, change, { revision: this.state.revision + 1 });
  }

  warn(warning: string): void {
    const { warnings } = this.state;
    if (warnings.length >= MOST_WARNINGS || warnings.includes(warning)) return;
    this.changeBatch({ warnings: [...warnings, warning] });
  }

  /** Replaces the graph, so tasks of the old one are good for their names only. */
  changeSetup(change: Partial<Setup>): void {
    this.state.setup = { ...this.state.setup, ...change, revision: ++this.state.revision };
    this.graph = graphOf(this.plan, this.state.setup);
    this.enrol();
  }

  /** Gives each new task an id. The first item of a late `forEach` takes over the id of the task that stood for it. */
  private enrol(): void {
    for (const { name, step, member } of this.graph.tasks) {
      if (this.byName.has(name)) continue;
      const standIn = member === 0 ? this.byName.get(step.label) : undefined;
      if (standIn) this.byName.delete(step.label);
      else this.tally('QUEUED', 1);
      const id = standIn?.id ?? this.state.tasks.length + 1;
      const recordId =
        member && fansOutLate(step) ? `${this.stateOf({ name: `${step.label}[0]` }).id}.${member}` : undefined;
      const state: TaskState = {
        id,
        ...(recordId && { recordId }),
        name,
        status: 'QUEUED',
        revision: this.state.setup.revision,
      };
      this.state.tasks[id - 1] = state;
      this.byName.set(name, state);
    }
  }

  private tally(status: TaskStatus, by: number): void {
    this.counts.set(status, (this.counts.get(status) ?? 0) + by);
  }
}
