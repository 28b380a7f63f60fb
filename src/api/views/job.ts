import { criticalPath } from '../../batch/critical-path';
import { asId } from '../../batch/json';
import { reportViewsOf } from '../../batch/report-views';
import type { TaskState } from '../../batch/state';
import type { BatchSummary } from '../../batch/summary';
import type { Batch } from '../batches/reader';
import type { Job, JobRow, JobTask, ReportView } from '../replies';
import { timeOf } from '../time';
import { batchFields, changesOf, sightingOf, taskFields } from './common';

/** Replies in the shapes of the Batch API. */

export function jobRowOf(summary: BatchSummary): JobRow {
  return {
    jobId: summary.id,
    ...batchFields(summary),
    submittedAt: new Date(summary.submittedAt).toISOString(),
    startedAt: timeOf(summary.startedAt),
    endedAt: timeOf(summary.endedAt),
    details: { resources: [], summary: summary.summary },
  };
}

export function jobTaskOf(batch: Batch, task: TaskState): JobTask {
  const { startedAt, endedAt = Infinity } = task;
  const runningAt = task.runningAt ?? sightingOf(batch, task)?.runningAt;
  return {
    taskId: String(task.id),
    ...taskFields(batch, task),
    startedAt: timeOf(startedAt),
    // `runningAt` comes from the platform's clock, which can differ from ours, so keep it between the start and the
    // end.
    runningAt: timeOf(runningAt && startedAt && Math.min(Math.max(runningAt, startedAt), endedAt)),
    endedAt: timeOf(task.endedAt),
    details: { summary: task.error?.message ?? task.summary ?? '' },
  };
}

export function jobOf(batch: Batch, temporalUrl: string | undefined): Job {
  const { ledger, summary, notice } = batch;
  return {
    ...jobRowOf(summary),
    notice,
    changes: changesOf(batch),
    temporalUrl,
    criticalPath: criticalPath(ledger).map(({ name }) => name),
    superseded: ledger.state.setup.superseded,
    results: ledger.plan.results,
    tasks: ledger.graph.tasks.map((task) => jobTaskOf(batch, ledger.stateOf(task))),
  };
}

/** `resultsPath` is where the batch's losses are served. */
export function reportViewRepliesOf({ ledger, header }: Batch, resultsPath: string): ReportView[] {
  const resultsOf = (details: ReportView['details']) => {
    const ids = [...new Set(details.flatMap(({ analysisId }) => analysisId ?? []))];
    return ids.length > 0 ? `${resultsPath}?analyses=${ids.join()}` : undefined;
  };
  const isLegacy = ledger.plan.dialect === 'legacy';
  return reportViewsOf(ledger).map(({ edm, accountId, accountLabel, createdAt, details }, index) => ({
    reportViewId: index + 1,
    reportViewName: ledger.plan.name,
    ...(isLegacy ? { exposureName: edm } : { exposureId: asId(edm) }),
    exposureResourceId: accountId,
    exposureResourceType: 'ACCOUNT',
    accountLabel,
    createdAt: timeOf(createdAt),
    createdBy: header.startedBy.name,
    notes: '',
    resultsURL: resultsOf(details),
    details,
  }));
}
