import { setTimeout as sleep } from 'node:timers/promises';
import type { Sighting } from '../../batch/contract';
import type { Json } from '../../batch/json';
import type { Cause, Outcome } from '../../batch/state';
import type { PlatformFailure } from '../../platform/failure';
import { holdIfAway } from '../failures';
import { Patience } from '../patience';
import type { Services } from '../services';
import { outcomesOf, unread, type WaitOrder } from './outcomes';

export type OnSighting = (sighting: Sighting, hold?: Cause) => void;

/** Waits for a job to end, however long that takes, and gives the outcome of each task that it runs. */
export async function followJob(
  order: WaitOrder,
  services: Services,
  signal: AbortSignal,
  onSighting: OnSighting,
): Promise<Outcome[]> {
  const { batch, job, since } = order;
  const patience = new Patience(services, batch.id);
  const show = ({ message }: Cause, hold?: Cause) =>
    onSighting({ notice: `The job cannot be read just now: ${message}` }, hold);
  const onTrouble = ({ kind, reason }: PlatformFailure) => {
    if (kind === 'denied') services.logHold(batch.id, reason);
    show(reason, kind === 'denied' ? reason : undefined);
  };
  let ended: Json | undefined;
  const read = async () => {
    await services.checkPlatformOf(batch);
    ended ??= await services.poller.untilEnded({ job, since, onSighting, onTrouble }, signal);
    return outcomesOf(ended, order, services);
  };
  for (;;) {
    try {
      return await read().catch(holdIfAway);
    } catch (error) {
      signal.throwIfAborted();
      const { cause, pauseMs, isHold } = patience.judge(error);
      if (pauseMs === undefined && ended !== undefined) {
        return unread(order, {
          ...cause,
          message: `Job ${job.id} has ended, but its result cannot be read: ${cause.message}`,
        });
      }
      if (pauseMs === undefined) {
        const message = `Job ${job.id} cannot be found at ${job.path}, and is not submitted again: ${cause.message}`;
        return unread(order, { ...cause, code: 'JOB-NOT-FOUND', message });
      }
      show(cause, isHold ? cause : undefined);
      await sleep(pauseMs, undefined, { signal });
    }
  }
}
