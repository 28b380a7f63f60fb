import type { JobTask } from '../../client';

/** Milliseconds since 1970. A task queues from `start` to `running`, and runs from then to `end`. */
export interface Phases {
  start: number;
  running: number;
  end: number;
}

export function phasesOf({ startedAt, runningAt, endedAt, status }: JobTask, now: number): Phases | undefined {
  if (!startedAt) return undefined;
  const start = Date.parse(startedAt);
  const end = Math.max(endedAt ? Date.parse(endedAt) : now, start);
  // Work that was done at once never queued. Any other task without this time never left the queue.
  const unseen = status === 'FINISHED' || status === 'RUNNING' ? start : end;
  // The platform's clock is not ours.
  return { start, running: Math.min(Math.max(runningAt ? Date.parse(runningAt) : unseen, start), end), end };
}
