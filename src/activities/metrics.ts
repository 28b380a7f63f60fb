import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import type { PlatformMeter } from '../platform/client';

export interface Metrics extends PlatformMeter {
  batchesEnded: Counter<'status'>;
  tasksEnded: Counter<'status'>;
  retries: Counter<'activity'>;
  openJobs: Gauge;
}

export function createMetrics(registry: Registry): Metrics {
  const registers = [registry];
  const counter = <Label extends string>(name: string, help: string, ...labelNames: Label[]) =>
    new Counter({ name: `perilflow_${name}_total`, help, labelNames, registers });
  const calls = counter('platform_calls', 'Calls to the platform.', 'purpose', 'result');
  const lag = new Histogram({
    name: 'perilflow_poll_lag_seconds',
    help: 'How long a job had been over, by the clock of the platform, when the poller saw it.',
    buckets: [0.25, 0.5, 1, 2, 5, 10, 20, 60, 300],
    registers,
  });
  return {
    call: (purpose, result) => calls.inc({ purpose, result }),
    lag: (seconds) => lag.observe(seconds),
    batchesEnded: counter('batches_ended', 'Batches that have ended.', 'status'),
    tasksEnded: counter('tasks_ended', 'Tasks that have ended.', 'status'),
    retries: counter('activity_retries', 'Attempts of an activity after its first.', 'activity'),
    openJobs: new Gauge({ name: 'perilflow_open_jobs', help: 'Platform jobs that this worker waits for.', registers }),
  };
}
