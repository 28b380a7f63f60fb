import { CATALOGUE, startsJob, type Operation } from '../catalogue';
import { onlyInserts } from '../graph/subject';
import type { Task } from '../graph/task';
import { asId, listAt, valueAt, type JsonObject } from '../json';
import { quote } from '../problems';
import type { Setup, Superseded } from '../state';
import { settleVariables } from '../variables/lookups';
import { signatureOf, type HashOf } from './content';
import type { EarlierRun } from './earlier-run';
import { wasSent } from './hand-over';
import { loadsLeftBy } from './loads';

/** What a batch and its retries have left on the platform. Each hands it on to the next. */
export type Remains = Pick<Setup, 'ownNames' | 'superseded' | 'loads'>;

function ownNamesOf(earlier: EarlierRun): string[] {
  const { plan, state } = earlier.ledger;
  const sent = earlier.tasks.filter((task) => wasSent(earlier.stateOf(task)));
  const senders = new Set<string | undefined>(sent.flatMap(({ name, step }) => [name, step.label]));
  const taken = settleVariables(plan.variables, () => null).lookups.filter(({ madeBy }) => senders.has(madeBy));
  return [...new Set([...(state.setup.ownNames ?? []), ...taken.map(({ key }) => key)])];
}

function idsIn(output: JsonObject | undefined, yields: Operation['yields']): JsonObject {
  if (yields === 'exposures') {
    const idsOf = (list: string) => listAt(output, list).flatMap((entity) => asId(valueAt(entity, 'id')) ?? []);
    const lists = Object.entries({ accountIds: idsOf('accounts'), portfolioIds: idsOf('portfolios') });
    return Object.fromEntries(lists.filter(([, ids]) => ids.length > 0));
  }
  const fields = yields === 'analysis' ? ['analysisId'] : ['rdmName', 'databaseId'];
  return Object.fromEntries(Object.entries(output ?? {}).filter(([field]) => fields.includes(field)));
}

/** The accounts, analysis, group or RDM that a task's job has left. */
function resultOf(task: Task, earlier: EarlierRun): Superseded[] {
  const { output, keptFrom } = earlier.stateOf(task);
  const { operation } = (task.step.operation === 'fromOutput' && earlier.requestOf(task)) || task.step;
  const { yields, kind } = CATALOGUE[operation];
  const ids = idsIn(output, yields);
  // An edit that only updates gives the ids of accounts that it did not make.
  const hasMade = startsJob(operation) && (yields !== 'exposures' || onlyInserts(task.step));
  if (!hasMade || Object.keys(ids).length === 0) return [];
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

/** Warns of each dropped export whose results stay in an RDM that a kept export also filled. */
export function leftInRdms(earlier: EarlierRun, counts: (task: Task) => boolean): string[] {
  const rdmOf = (task: Task) => (task.kind === 'export' ? asId(earlier.stateOf(task).output?.databaseId) : undefined);
  const kept = new Set(earlier.tasks.filter(counts).flatMap((task) => rdmOf(task) ?? []));
  return earlier.tasks
    .filter((task) => !counts(task) && kept.has(rdmOf(task) ?? NaN))
    .map((task) => {
      const [name, batchId] = [quote(task.name), earlier.stateOf(task).keptFrom ?? earlier.batchId];
      return `${name} of batch ${batchId} has put results into the same RDM as an export that is kept, and they stay there. For an RDM without them, give it a new rdmName.`;
    });
}
