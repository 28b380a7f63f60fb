import { memoize, textAt } from '../../batch/json';
import type { JobRef } from '../../batch/state';
import { PlatformFailure } from '../../platform/failure';
import { layout } from '../../store/layout';
import type { Services } from '../services';

/** The platform cannot be asked whose key we have, so the user's name is taken from a job that the key surely started. */

const knownTo = memoize<Services, { isNoted: boolean; names: Map<string, string> }>(() => ({
  isNoted: false,
  names: new Map(),
}));

export async function noteOwnJob(job: JobRef, services: Services): Promise<void> {
  const known = knownTo(services);
  if (known.isNoted) return;
  await services.documents.write(layout.sender(services.sender), job);
  known.isNoted = true;
}

export async function userNameOf(sender: string, services: Services): Promise<string | undefined> {
  const { names } = knownTo(services);
  const job = names.has(sender) ? undefined : await services.documents.read<JobRef>(layout.sender(sender));
  try {
    const name = job && textAt(await services.platform.get(job.path), 'userName');
    if (name) names.set(sender, name);
  } catch (error) {
    if (!(error instanceof PlatformFailure && error.isFinal)) throw error;
  }
  return names.get(sender);
}
