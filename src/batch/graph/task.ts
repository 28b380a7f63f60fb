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
  /** The `kind` of its operation, such as `bulk edit`. */
  kind: string;
  /** Its number among the items of a `forEach`. */
  member?: number;
  /** The value of each `forEach` name. */
  item: JsonObject;
  /** Its index in each `forEach` list. Steps whose lists have the same name and items share the key. */
  positions: Map<string, number>;
  /** True while it stands for a `forEach` whose list is not known yet, or is empty. */
  unexpanded: boolean;
  waits: Wait[];
}

/** The part of `Graph` that the code which builds its waits needs, without an import circle. */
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
