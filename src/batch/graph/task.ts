import type { JsonObject } from '../json';
import type { Step } from '../plan';

export type WaitReason = 'dependsOn' | 'after' | 'reads' | 'list' | 'searches' | 'sameSubject';

export interface Wait {
  reason: WaitReason;
  /** Shared by every task that waits for the same ones, which keeps a wide graph linear in size. */
  tasks: Task[];
}

export interface Task {
  /** Its place in list order. */
  index: number;
  /** The step's label, with the item's number if it has `forEach`. */
  name: string;
  step: Step;
  stepIndex: number;
  /** Of its operation. */
  kind: string;
  /** Its number among the items of a `forEach`. */
  member?: number;
  /** The value of each `forEach` name. */
  item: JsonObject;
  /** Its place in each `forEach` list, by a key that is the same wherever both name and list are. */
  positions: Map<string, number>;
  /** True while it stands for a `forEach` whose list is not known yet, or is empty. */
  unexpanded: boolean;
  waits: Wait[];
}

/** The tasks of a plan, as those who look them up need them. */
export interface Tasks {
  readonly tasks: Task[];
  readonly variables: JsonObject;
  membersOf(label: string): Task[];
  /** The tasks of a step that have the same items as `task`, in every list that the two share. */
  counterparts(task: Task, label: string): Task[];
}

/** Whether a wait means that the task builds on the other's result, rather than only keeping out of its way. */
export function isDependency({ reason }: Wait): boolean {
  return reason === 'dependsOn' || reason === 'reads' || reason === 'list';
}
