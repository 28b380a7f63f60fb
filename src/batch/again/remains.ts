import { CATALOGUE, startsJob } from '../catalogue';
import type { Task } from '../graph/task';
import { valueAt, type JsonObject } from '../json';
import type { Setup, Superseded } from '../state';
import { settleVariables } from '../variables/lookups';
import { signatureOf, type HashOf } from './content';
import type { EarlierRun } from './earlier-run';
import { wasSent } from './hand-over';
import { loadsLeftBy } from './loads';

/** What a family of batches has left on the platform, which each member hands on to the next. */
export type Remains = Pick<Setup, 'ownNames' | 'superseded' | 'loads'>;

function ownNamesOf(earlier: EarlierRun): string[] {
  const { plan, state } = earlier.ledger;
  const sent = earlier.tasks.filter((task) => wasSent(earlier.stateOf(task)));
  const senders = new Set<string | undefined>(sent.flatMap(({ name, step }) => [name, step.label]));
  const taken = settleVariables(plan.variables, () => null).lookups.filter(({ madeBy }) => senders.has(madeBy));
  return [...new Set([...(state.setup.ownNames ?? []), ...taken.map(({ key }) => key)])];
}

/** The analysis, group or RDM that a task's job has left. */
function resultOf(task: Task, earlier: EarlierRun): Superseded[] {
  const { output, keptFrom } = earlier.stateOf(task);
  const { operation } = (task.step.operation === 'fromOutput' && earlier.requestOf(task)) || task.step;
  const { yields, kind } = CATALOGUE[operation];
  const fields = yields === 'analysis' ? ['analysisId'] : ['rdmName', 'databaseId'];
  const known = fields.map((field) => [field, valueAt(output, field)]).filter(([, id]) => id !== undefined);
  if (known.length === 0 || !startsJob(operation)) return [];
  const ids = Object.fromEntries(known) as JsonObject;
  return [{ task: task.name, batchId: keptFrom ?? earlier.batchId, operation: kind, ids }];
}

function supersededIn(earlier: EarlierRun, counts: (task: Task) => boolean): Superseded[] {
  const resultsOf = (tasks: Task[]) => tasks.flatMap((task) => resultOf(task, earlier));
  // Several exports may fill one database.
  const keyOf = ({ ids }: Superseded) => signatureOf(ids.databaseId ?? ids);
  const seen = new Set(resultsOf(earlier.tasks.filter(counts)).map(keyOf));
  const replaced = resultsOf(earlier.tasks.filter((task) => !counts(task)));
  return [...(earlier.ledger.state.setup.superseded ?? []), ...replaced].filter(
    (result) => !seen.has(keyOf(result)) && seen.add(keyOf(result)),
  );
}

/** `counts` says whether the new batch keeps a task's result, or takes over its job. */
export function remainsOf(earlier: EarlierRun, counts: (task: Task) => boolean, hashOf: HashOf): Remains {
  const lists = {
    ownNames: ownNamesOf(earlier),
    superseded: supersededIn(earlier, counts),
    loads: loadsLeftBy(earlier, counts, hashOf),
  };
  return Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0));
}
