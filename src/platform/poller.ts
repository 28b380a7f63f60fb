import type { Json } from '../batch/json';
import type { PlatformClient, PlatformMeter } from './client';
import { timeAt } from './job-status';
import { PollLane, type PollBounds, type Watch } from './poll-lane';

/** A worker's one poller, which all its waits share. A failing poll never fails a job. */
export class Poller {
  private readonly lanes = new Map<string, PollLane>();

  constructor(
    private readonly client: PlatformClient,
    private readonly bounds: PollBounds,
    private readonly meter: PlatformMeter,
  ) {}

  /** The job, whole, once it has ended. Rejects if the platform keeps saying that there is no such job. */
  untilEnded(watch: Pick<Watch, 'job' | 'since' | 'onSighting' | 'onTrouble'>, signal: AbortSignal): Promise<Json> {
    // Each API knows only its own jobs, so the URL that the submit gave decides where to ask.
    const listPath = watch.job.path.replace(/\/[^/?]*(\?.*)?$/, '');
    const lane = this.lanes.get(listPath) ?? new PollLane(listPath, this.client, this.bounds);
    this.lanes.set(listPath, lane);
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const onEnd = (job: Json) => {
        const endedAt = timeAt(job, 'endedAt', 'endTime');
        if (endedAt !== undefined) this.meter.lag(Math.max(Date.now() - endedAt, 0) / 1000);
        resolve(job);
      };
      const stop = lane.watch({ ...watch, onEnd, onLost: reject });
      signal.addEventListener('abort', () => {
        stop();
        reject(signal.reason as Error);
      });
    });
  }
}
