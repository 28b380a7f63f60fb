import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import { FAILURE_KINDS } from '../platform/failure';
import type { PlatformMeter } from '../platform/client';

export interface Metrics extends PlatformMeter {
  batchesEnded: Counter<'status'>;
  tasksEnded: Counter<'status'>;
  retries: Counter<'activity'>;
  openJobs: Gauge;
}

const ENDINGS = ['FINISHED', 'FAILED', 'CANCELLED'];

export function createMetrics(registry: Registry): Metrics {
  const registers = [registry];
  /** Each series starts at 0: Prometheus sees no increase in one that appears with its first count. */
  const counter = <Label extends string>(name: string, help: string, labels: Record<Label, readonly string[]>) => {
    const made = new Counter({ name: `perilflow_${name}_total`, help, labelNames: Object.keys(labels), registers });
    const series = Object.entries<readonly string[]>(labels).reduce<Record<string, string>[]>(
      (all, [label, values]) => all.flatMap((one) => values.map((value) => ({ ...one, [label]: value }))),
      [{}],
    );
    for (const one of series) made.inc(one, 0);
    return made;
  };
  const calls = counter('platform_calls', 'Calls to the platform.', {
    purpose: ['submit', 'status', 'other'],
    result: ['ok', ...FAILURE_KINDS],
  });
  const lag = new Histogram({
    name: 'perilflow_poll_lag_seconds',
    help: 'How long a job had been over, by the clock of the platform, when the poller saw it.',
    buckets: [0.25, 0.5, 1, 2, 5, 10, 20, 60, 300],
    registers,
  });
  return {
    call: (purpose, result) => calls.inc({ purpose, result }),
    lag: (seconds) => lag.observe(seconds),
    batchesEnded: counter('batches_ended', 'Batches that have ended.', { status: ENDINGS }),
    tasksEnded: counter('tasks_ended', 'Tasks that have ended.', { status: [...ENDINGS, 'SKIPPED'] }),
    retries: counter('activity_retries', 'Attempts of an activity after its first.', { activity: [] }),
    openJobs: new Gauge({ name: 'perilflow_open_jobs', help: 'Platform jobs that this worker waits for.', registers }),
  };
}
