import { describeProblem, type Problem } from '../batch/problems';
import type { FoundIds, Lookup } from '../batch/variables/lookups';
import { PlatformFailure } from '../platform/failure';
import { NameFinder } from '../platform/name-finder';
import { steadyReaderOf } from '../platform/steady-reader';
import { layout } from '../store/layout';
import { finalFailure, holdIfAway } from './failures';
import type { BatchCall, Services } from './services';
import type { Step } from './supervise';

/** The most wrong names that an error lists: enough for a large cycle, and small enough for a batch's summary. */
const MOST_SHOWN = 100;

export interface NamesToCheck {
  lookups: Lookup[];
  /** The keys of lookups that are skipped, because an earlier run of this request took their names. */
  ownNames?: string[];
}

interface Answers {
  found: FoundIds;
  /** Keyed by failure, so that a wrong EDM is reported once, and not again for each of its portfolios. */
  wrong: Map<PlatformFailure, Lookup>;
  /** Errors that may pass, such as an outage. */
  troubles: unknown[];
}

async function answerAll({ lookups, ownNames = [] }: NamesToCheck, { platform }: Services): Promise<Answers> {
  const [finder, own] = [new NameFinder(steadyReaderOf(platform)), new Set(ownNames)];
  const results = await Promise.allSettled(lookups.map(async (one) => (own.has(one.key) ? {} : finder.answer(one))));
  const answers: Answers = { found: {}, wrong: new Map(), troubles: [] };
  lookups.forEach((lookup, index) => {
    const result = results[index];
    if (result?.status === 'fulfilled') return void (answers.found[lookup.key] = result.value);
    const failure: unknown = result?.reason;
    if (!(failure instanceof PlatformFailure && failure.isFinal)) return void answers.troubles.push(failure);
    // Of the lookups that share a failure, report the one with the wrong name, not one that depends on it.
    const first = answers.wrong.get(failure);
    const isNamed = ({ name }: Lookup) => failure.message.includes(JSON.stringify(name));
    if (!first || (!isNamed(first) && isNamed(lookup))) answers.wrong.set(failure, lookup);
  });
  return answers;
}

async function findAll(order: BatchCall & NamesToCheck, services: Services): Promise<FoundIds> {
  await services.checkPlatformOf(order.batch);
  const { found, wrong, troubles } = await answerAll(order, services);
  if (troubles.length > 0) throw troubles[0];
  const [first] = wrong.keys();
  if (!first) return found;
  const lines = [...wrong].map(([{ message }, { at, path }]) =>
    at ? `${at}: ${message}` : describeProblem({ path, message }),
  );
  const distinct = [...new Set(lines)];
  const rest = distinct.length > MOST_SHOWN ? [`${distinct.length - MOST_SHOWN} more names are wrong.`] : [];
  throw finalFailure({ ...first.reason, message: [...distinct.slice(0, MOST_SHOWN), ...rest].join('\n') });
}

/** Finds every id of a request, or reports every name that is wrong. A batch keeps the ids that it found first. */
export const lookUpNames: Step<BatchCall & NamesToCheck, FoundIds> = async (order, services) => {
  const key = layout.lookups(order.batch.id);
  const found = (await services.documents.read<FoundIds>(key)) ?? (await findAll(order, services).catch(holdIfAway));
  await services.documents.create(key, found);
  return found;
};

/** Returns the names that are certainly wrong. Errors that may pass are ignored, because an API caller is waiting. */
export const findWrongNames: Step<BatchCall & NamesToCheck, Problem[]> = async (order, services) =>
  [...(await answerAll(order, services)).wrong].map(([{ reason, message }, { path }]) => ({
    code: reason.code,
    message,
    path,
  }));
