import type { NamesToCheck } from '../activities';
import { count, type Problem } from '../batch/problems';
import { call } from './calls';

/** Lets the API, which does not call the platform, report wrong names together with a request's other problems. */
export function checkNames(names: NamesToCheck): Promise<Problem[]> {
  const noBatch = { id: 'none', nonce: '' };
  return call('findWrongNames', { ...names, batch: noBatch }, `Look up ${count(names.lookups.length, 'name')}`);
}
