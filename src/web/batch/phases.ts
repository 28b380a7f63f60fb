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
  // With no `runningAt`, a finished or running task is taken never to have queued, and any other never to have run.
  const unseen = status === 'FINISHED' || status === 'RUNNING' ? start : end;
  // `runningAt` is by the platform's clock, so keep it between the start and the end.
  return { start, running: Math.min(Math.max(runningAt ? Date.parse(runningAt) : unseen, start), end), end };
}
