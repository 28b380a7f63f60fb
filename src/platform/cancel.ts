import type { JobRef } from '../batch/state';
import type { PlatformClient } from './client';
import { PlatformFailure } from './failure';
import { isLegacy } from './job-status';

/** The vendor's pages disagree on the body of a cancel. Most show the first. */
export const CANCEL_BODIES = [{ status: 'CANCELLED' }, { jobStatus: 'cancelled' }] as const;

/** Whether the platform refused a cancel for the form of its body: an unknown field, or no known one. */
export const isMisspelt = ({ reason }: PlatformFailure): boolean => ['CLIENT-402', 'JOB-608'].includes(reason.code);

export async function askToCancel(client: PlatformClient, job: JobRef): Promise<void> {
  if (isLegacy(job)) return void (await client.send('DELETE', job.path));
  const [usual, other] = CANCEL_BODIES;
  try {
    await client.send('PATCH', job.path, { body: usual });
  } catch (first) {
    if (!(first instanceof PlatformFailure && first.isFinal && first.status === 400)) throw first;
    await client.send('PATCH', job.path, { body: other }).catch((second: unknown) => {
      // Of two refusals, the one that understood the request has the real reason.
      throw second instanceof PlatformFailure && second.isFinal && !isMisspelt(first) ? first : second;
    });
  }
}
