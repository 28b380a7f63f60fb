import { CATALOGUE, findOperation, startsJob, type OperationId } from '../catalogue';
import type { Pool } from '../state';

/** The platform has one quota for model jobs and one for all others, and Perilflow can cap each. */

export const POOLS: readonly Pool[] = ['model', 'other'];

/** The most jobs that may be open at once. A pool that is left out has no cap. */
export type Caps = Partial<Record<Pool, number>>;

export const cappedPools = (caps: Caps): Pool[] => POOLS.filter((pool) => caps[pool] !== undefined);

/** Gives nothing for an operation that starts no job. */
export function poolOf(operation: OperationId): Pool | undefined {
  if (!startsJob(operation)) return undefined;
  return CATALOGUE[operation].kind === 'model' ? 'model' : 'other';
}

/** The only path that is sent and is no operation's is that of a fused pair, which is one job. */
export function poolOfPath(path: string): Pool | undefined {
  const operation = findOperation(path)?.id;
  return operation ? poolOf(operation) : 'other';
}
