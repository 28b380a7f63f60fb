import type { Dialect, Plan } from './plan';
import { count, quote, some } from './problems';
import {
  isOpen,
  mayStillRun,
  slotAwaitedBy,
  type BatchHeader,
  type BatchProgress,
  type BatchState,
  type Cause,
  type TaskState,
  type TaskStatus,
} from './state';

/** A batch without its tasks: one row of a list, and the body of a webhook. */
export interface BatchSummary extends BatchProgress, Omit<BatchHeader, 'nonce' | 'digest'> {
  name: string;
  dialect: Dialect;
  /** The share of tasks that have ended, in percent. */
  progress: number;
  counts: Partial<Record<TaskStatus, number>>;
  /** One or two sentences on where the batch stands. */
  summary: string;
  /** The first failure, even one that was tolerated. */
  firstCause?: Cause & { task?: string };
  /** Never stored: what keeps an open batch waiting until someone mends it. */
  hold?: Cause;
  /** Never stored: one of its approvals can be answered now. */
  awaitsApproval?: boolean;
}

const MOST_TASK_WARNINGS = 100;
const SHOWN_ORDER: TaskStatus[] = [
  'FINISHED',
  'RUNNING',
  'PENDING',
  'CANCELLING',
  'QUEUED',
  'FAILED',
  'CANCELLED',
  'SKIPPED',
];

/** For instance `3 finished, 1 running, 2 queued`. */
export function describeCounts(counts: ReadonlyMap<TaskStatus, number>): string {
  return SHOWN_ORDER.flatMap((status) =>
    counts.get(status) ? count(counts.get(status) ?? 0, status.toLowerCase(), status.toLowerCase()) : [],
  ).join(', ');
}

function warningsOf(task: TaskState, tolerated: boolean): string[] {
  const { name, error, dropped, warnings = [], job } = task;
  return [
    ...(tolerated ? [`failed, and the batch went on: ${error?.message}`] : []),
    ...(dropped && task.status === 'SKIPPED' ? [`was skipped. ${error?.message}`] : []),
    ...(dropped && task.status !== 'SKIPPED' ? [`left out what had no value. ${some(dropped, 5)}`] : []),
    ...(mayStillRun(task) ? [`has ended here, but platform job ${job?.id} may go on, and be charged.`] : []),
  ]
    .map((warning) => `${quote(name)} ${warning}`)
    .concat(warnings.map((warning) => `${quote(name)}: ${warning}`));
}

export function summaryOf(header: BatchHeader, plan: Plan, state: BatchState): BatchSummary {
  const { revision, status, priority, paused, startedAt, endedAt, error, tasks } = state;
  const counts = new Map<TaskStatus, number>();
  for (const task of tasks) counts.set(task.status, (counts.get(task.status) ?? 0) + 1);

  const tolerant = new Set(plan.steps.filter((step) => step.continueOnFailure).map(({ label }) => label));
  const cancelled = status === 'CANCELLED' || status === 'CANCELLING';
  const failed = tasks
    .filter((task) => task.status === 'FAILED' || (task.status === 'CANCELLED' && !cancelled))
    .sort((a, b) => (a.endedAt ?? 0) - (b.endedAt ?? 0));
  const tolerated = new Set(failed.filter(({ name }) => tolerant.has(name.replace(/\[\d+\]$/, ''))));
  const [first] = failed;

  const taskWarnings = tasks.flatMap((task) => warningsOf(task, tolerated.has(task)));
  const unshown = taskWarnings.length - MOST_TASK_WARNINGS;
  const awaitingSlots = tasks.filter((task) => slotAwaitedBy(task, state)).length;
  const sentences = [
    `${paused ? 'Paused. ' : ''}${count(tasks.length, 'task')}: ${describeCounts(counts)}.`,
    awaitingSlots > 0 && `${count(awaitingSlots, 'task waits', 'tasks wait')} for a slot.`,
    error?.message ?? (first && `${quote(first.name)} failed: ${first.error?.message}`),
  ];
  const { id, submittedAt, startedBy, entitlement, sandbox, retryOf, isFrom, cycle } = header;
  return {
    id,
    submittedAt,
    startedBy,
    entitlement,
    sandbox,
    retryOf,
    isFrom,
    cycle,
    revision,
    status,
    priority,
    paused,
    startedAt,
    endedAt,
    error,
    name: plan.name,
    dialect: plan.dialect,
    progress: Math.floor((100 * tasks.filter((task) => !isOpen(task.status)).length) / Math.max(tasks.length, 1)),
    counts: Object.fromEntries(counts),
    summary: sentences.filter(Boolean).join(' '),
    firstCause: first?.error ? { ...first.error, task: first.name } : error,
    warnings: [
      ...plan.warnings,
      ...state.warnings,
      ...taskWarnings.slice(0, MOST_TASK_WARNINGS),
      ...(unshown > 0 ? [`${count(unshown, 'more warning')} can be read on the tasks.`] : []),
    ],
  };
}
