import { CATALOGUE } from '../catalogue';
import { append, memoize, type Json, type JsonObject } from '../json';
import type { Plan, Step } from '../plan';
import type { LateLists } from '../state';
import { fansOutLate, listsOf, positionsOf, reopenedLists, sizeOf } from './fan-out';
import { StepOrder, variablesOf } from './step-order';
import { addSubjectWaits } from './subject-waits';
import type { Task, Tasks, Wait, WaitReason } from './task';

const textOfList = memoize((list: Json[]) => JSON.stringify(list));

/** The tasks of a plan, and what each waits for. The plan must have passed its checks. */
export class Graph implements Tasks {
  readonly tasks: Task[] = [];
  private readonly members = new Map<string, Task[]>();
  private readonly groups = new Map<string, Map<string, Task[]>>();
  private readonly listKeys = new Map<string, string>();

  constructor(
    readonly plan: Plan,
    readonly variables: JsonObject,
    lateLists: LateLists[] = [],
  ) {
    const late = new Map(lateLists.map(({ label, lists }) => [label, lists]));
    plan.steps.forEach((step, stepIndex) => {
      const opened = late.get(step.label);
      const lists = fansOutLate(step)
        ? opened && reopenedLists(step, variables, opened)
        : listsOf(step, variables).lists;
      this.addTasks(step, stepIndex, lists);
    });
    const order = new StepOrder(plan.steps);
    const edits = new Map<number, string>();
    plan.steps.forEach((step, stepIndex) => {
      this.addWaits(step, stepIndex, order, edits);
      if (CATALOGUE[step.operation].yields === 'exposures') edits.set(stepIndex, step.label);
    });
    addSubjectWaits(this, order);
  }

  membersOf(label: string): Task[] {
    return this.members.get(label) ?? [];
  }

  counterparts(task: Task, label: string): Task[] {
    const members = this.membersOf(label);
    const shared = [...(members[0]?.positions.keys() ?? [])].filter((key) => task.positions.has(key));
    if (shared.length === 0) return members;
    const placeOf = ({ positions }: Task) => shared.map((key) => positions.get(key)).join();
    const grouping = `${shared.join()} ${label}`;
    if (!this.groups.has(grouping)) {
      const groups = new Map<string, Task[]>();
      for (const member of members) append(groups, placeOf(member), member);
      this.groups.set(grouping, groups);
    }
    return this.groups.get(grouping)?.get(placeOf(task)) ?? [];
  }

  /** Names what a wait is for: a whole step by its label, and a part of one by its tasks. */
  namesOf({ tasks }: Wait): string[] {
    const label = tasks[0]?.step.label ?? '';
    return tasks.length === this.membersOf(label).length ? [label] : tasks.map(({ name }) => name);
  }

  private addTasks(step: Step, stepIndex: number, lists: Json[][] | undefined): void {
    const add = (own: Pick<Task, 'name' | 'member' | 'item' | 'positions' | 'unexpanded'>) => {
      const task = {
        ...own,
        index: this.tasks.length,
        step,
        stepIndex,
        kind: CATALOGUE[step.operation].kind,
        waits: [],
      };
      this.tasks.push(task);
      append(this.members, step.label, task);
    };
    if (!step.forEach || !lists || sizeOf(lists) === 0) {
      add({ name: step.label, item: {}, positions: new Map(), unexpanded: step.forEach !== undefined });
      return;
    }
    const dimensions = step.forEach.map(({ name }, at) => {
      const list = lists[at] ?? [];
      const identity = `${name} ${textOfList(list)}`;
      if (!this.listKeys.has(identity)) this.listKeys.set(identity, String(this.listKeys.size));
      return { name, list, key: this.listKeys.get(identity) ?? '' };
    });
    for (let member = 0, size = sizeOf(lists); member < size; member++) {
      const places = positionsOf(member, lists);
      add({
        name: `${step.label}[${member}]`,
        member,
        item: Object.fromEntries(dimensions.map(({ name, list }, at) => [name, list[places[at] ?? 0] ?? null])),
        positions: new Map(dimensions.map(({ key }, at) => [key, places[at] ?? 0])),
        unexpanded: false,
      });
    }
  }

  private addWaits(step: Step, stepIndex: number, order: StepOrder, earlierEdits: Map<number, string>): void {
    const sources = new Map<string, { label: string; reason: WaitReason; whole: boolean }>();
    const add = (label: string, reason: WaitReason, whole = false) => {
      const key = `${reason === 'list'} ${whole} ${label}`;
      if (!sources.has(key)) sources.set(key, { label, reason, whole });
    };
    for (const label of step.dependsOn) add(label, 'dependsOn');
    for (const { variable, path } of variablesOf(step)) {
      const forList = path[0] === 'forEach';
      if (variable.source === 'task') add(variable.label, forList ? 'list' : 'reads', forList || 'member' in variable);
    }
    for (const label of step.after ?? []) add(label, 'after');
    const searches = variablesOf(step).filter(({ variable }) => variable.source === 'search');
    const listSearches = searches.some(({ path }) => path[0] === 'forEach');
    // A `forEach` list that comes from a `$..` search must wait for every task that the search can see.
    if (listSearches) for (const { label } of [...sources.values()]) add(label, 'list', true);
    for (const [index, label] of searches.length > 0 ? earlierEdits : []) {
      if (order.imply(stepIndex, index)) add(label, listSearches ? 'list' : 'searches', listSearches);
    }
    for (const task of this.membersOf(step.label)) {
      for (const { label, reason, whole } of sources.values()) {
        task.waits.push({ reason, tasks: whole ? this.membersOf(label) : this.counterparts(task, label) });
      }
    }
  }
}
