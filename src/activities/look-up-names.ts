import { describeProblem } from '../batch/problems';
import type { Cause } from '../batch/state';
import type { FoundIds, Lookup } from '../batch/variables/lookups';
import { PlatformFailure } from '../platform/failure';
import { findByName, type NamedKind } from '../platform/names';
import { layout } from '../store/layout';
import { finalFailure, holdIfAway } from './failures';
import type { BatchCall, Services } from './services';
import type { Step } from './supervise';

const MOST_SHOWN = 10;

export interface LookupOrder extends BatchCall {
  lookups: Lookup[];
}

async function findAll(order: LookupOrder, services: Services): Promise<FoundIds> {
  await services.checkPlatformOf(order.batch);
  const exposures = new Map<string, Promise<number>>();
  const findExposure = (name: string) => {
    const found = exposures.get(name) ?? findByName(services.platform, { kind: 'exposure', name }).then(({ id }) => id);
    exposures.set(name, found);
    return found;
  };
  const find = async ({ exposure, ...wanted }: Lookup) => {
    if (wanted.kind === 'exposure') return findExposure(wanted.name);
    const exposureId = typeof exposure === 'string' ? await findExposure(exposure) : exposure;
    const { kind, name, perilCode, modelRegionCode } = wanted;
    const scope = { perilCode, modelRegionCode };
    return (await findByName(services.platform, { kind: kind as NamedKind, name, exposureId, scope })).id;
  };

  const found: FoundIds = {};
  // By failure, so that a wrong EDM is told once, and not again for each of its portfolios.
  const causes = new Map<PlatformFailure, Cause>();
  const results = await Promise.allSettled(order.lookups.map(find));
  order.lookups.forEach(({ key, path }, index) => {
    const result = results[index];
    if (result?.status === 'fulfilled') return void (found[key] = result.value);
    const failure: unknown = result?.reason;
    if (!(failure instanceof PlatformFailure && failure.isFinal)) throw failure;
    const message = describeProblem({ path, message: failure.message });
    if (!causes.has(failure)) causes.set(failure, { ...failure.reason, message });
  });
  const [first] = causes.values();
  if (!first) return found;
  const messages = [...new Set([...causes.values()].map(({ message }) => message))];
  const rest = messages.length > MOST_SHOWN ? ` ${messages.length - MOST_SHOWN} more names are wrong.` : '';
  throw finalFailure({ ...first, message: messages.slice(0, MOST_SHOWN).join(' ') + rest });
}

/** Finds every id of a request, or reports every name that is wrong. A batch keeps the ids that it found first. */
export const lookUpNames: Step<LookupOrder, FoundIds> = async (order, services) => {
  const key = layout.lookups(order.batch.id);
  const found = (await services.documents.read<FoundIds>(key)) ?? (await findAll(order, services).catch(holdIfAway));
  await services.documents.create(key, found);
  return found;
};
