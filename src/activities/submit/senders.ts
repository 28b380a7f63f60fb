import { createHmac } from 'node:crypto';
import { memoize, textAt } from '../../batch/json';
import type { JobRef } from '../../batch/state';
import type { Credential } from '../../platform/access';
import { PlatformFailure } from '../../platform/failure';
import { layout } from '../../store/layout';
import type { Services } from '../services';

/** The platform cannot be asked whose key we have, so the user's name is taken from a job that the key surely started. */

const knownTo = memoize<Services, { isNoted: boolean; names: Map<string, string> }>(() => ({
  isNoted: false,
  names: new Map(),
}));

/** A login is known by its user: tokens change, and a hash of the password would let the store's reader guess at it. */
export function senderOf(credential: Credential): string {
  const identity =
    'login' in credential
      ? JSON.stringify([credential.login.tenantName, credential.login.username])
      : credential.apiKey;
  return createHmac('sha256', identity).update('sender').digest('hex').slice(0, 16);
}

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
