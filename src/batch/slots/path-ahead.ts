import { CATALOGUE, startsJob } from '../catalogue';
import type { Task, Tasks } from '../graph/task';
import { templatesOf } from '../graph/step-order';
import { append, textAt, valueAt, type JsonObject } from '../json';
import { expand } from '../variables/expand';
import { namesIn, resolverFor } from '../variables/named';

/** For a job of which no time has been recorded. */
const USUAL_MINUTES = 1;

function typicalMinutesOf({ step, member, item }: Task, variables: JsonObject): number {
  const { typicalMinutes = startsJob(step.operation) ? USUAL_MINUTES : 0 } = CATALOGUE[step.operation];
  if (typeof typicalMinutes === 'number') return typicalMinutes;
  // A cycle takes a model's type from the profile that it has looked up.
  const type = valueAt(templatesOf(step, member).body, 'type') ?? null;
  return typicalMinutes(textAt(expand(type, resolverFor(namesIn(item, variables))).value));
}

/** For each task, the typical minutes from its start to the end of the longest chain of tasks that wait for it. */
export function pathsAhead({ tasks, variables }: Tasks): Map<Task, number> {
  // Tasks that wait for the same ones share that list, so going by lists keeps a wide graph linear.
  const lists = new Map<Task[], { waitersLeft: number; longest: number }>();
  for (const { tasks: list } of tasks.flatMap(({ waits }) => waits)) {
    lists.set(list, { waitersLeft: (lists.get(list)?.waitersLeft ?? 0) + 1, longest: 0 });
  }
  const listsWith = new Map<Task, Task[][]>();
  for (const list of lists.keys()) for (const member of list) append(listsWith, member, list);
  const listsLeft = new Map([...listsWith].map(([task, { length }]) => [task, length]));

  const ahead = new Map<Task, number>();
  // From the last tasks backwards. A task joins this list once all that wait for it have their figure.
  const known = tasks.filter((task) => !listsWith.has(task));
  for (const task of known) {
    const after = (listsWith.get(task) ?? []).reduce((most, list) => Math.max(most, lists.get(list)?.longest ?? 0), 0);
    const minutes = typicalMinutesOf(task, variables) + after;
    ahead.set(task, minutes);
    for (const { tasks: list } of task.waits) {
      const tally = lists.get(list) ?? { waitersLeft: 0, longest: 0 };
      tally.longest = Math.max(tally.longest, minutes);
      for (const member of --tally.waitersLeft === 0 ? list : []) {
        listsLeft.set(member, (listsLeft.get(member) ?? 0) - 1);
        if (listsLeft.get(member) === 0) known.push(member);
      }
    }
  }
  return ahead;
}
