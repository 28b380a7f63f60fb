import { CATALOGUE, jobTypeOf } from '../../batch/catalogue';
import type { Sighting } from '../../batch/contract';
import type { Task } from '../../batch/graph/task';
import { memoize } from '../../batch/json';
import { describeItems } from '../../batch/preview';
import type { Ledger } from '../../batch/run/ledger';
import { isOpen, mayStillRun, slotAwaitedBy, type Priority, type TaskState } from '../../batch/state';
import type { BatchSummary } from '../../batch/summary';
import type { Batch } from '../batches/reader';
import { BATCH_TYPE, type Job, type JobRow, type JobTask } from '../replies';
import { timeOf } from '../time';

/** The fields that both dialects' replies have under the same names. */

const tasksByName = memoize(({ tasks }: Ledger['graph']) => new Map(tasks.map((task) => [task.name, task])));

export function taskOf({ graph }: Ledger, { name }: TaskState): Task {
  const task = tasksByName(graph).get(name);
  if (!task) throw new Error(`The batch's graph has no task ${name}`);
  return task;
}

/** A fused pair is watched under the id of its bulk edit. */
export function sightingOf({ ledger, sightings }: Batch, { id, status, fusedWith }: TaskState): Sighting | undefined {
  if (!isOpen(status)) return undefined;
  return (
    sightings.get(id) ?? (fusedWith === undefined ? undefined : sightings.get(ledger.stateOf({ name: fusedWith }).id))
  );
}

export const changesOf = ({ changes }: Batch): Job['changes'] =>
  changes.map(({ action, priority, by, at }) => ({
    action,
    priority,
    userName: by.name,
    at: new Date(at).toISOString(),
  }));

export const priorityOf = ({ priority }: BatchSummary): Priority => priority ?? 'medium';

export function batchFields(summary: BatchSummary): Omit<JobRow, 'jobId' | 'details' | `${string}At`> {
  return {
    name: summary.name,
    type: BATCH_TYPE,
    status: summary.status,
    progress: summary.progress,
    priority: priorityOf(summary),
    userName: summary.startedBy.name,
    entitlement: summary.entitlement,
    error: summary.firstCause,
    warnings: summary.warnings,
    hold: summary.hold,
    counts: summary.counts,
    paused: summary.paused,
    dialect: summary.dialect,
    sandbox: summary.sandbox === true,
    [summary.isFrom ? 'from' : 'retryOf']: summary.retryOf,
    cycle: summary.cycle,
    awaitsApproval: summary.awaitsApproval,
  };
}

function approvalOf({ waiting }: Batch, { name, asks, answer }: TaskState): JobTask['approval'] {
  if (asks === undefined) return undefined;
  const { approved, comment, by, at } = answer ?? {};
  return { message: asks, waiting: waiting?.has(name) === true, approved, comment, by: by?.name, at: timeOf(at) };
}

export function taskFields(batch: Batch, state: TaskState): Omit<JobTask, 'taskId' | 'details' | `${string}At`> {
  const { ledger } = batch;
  const task = taskOf(ledger, state);
  const { name, output, error, warnings, dropped, fusedWith, keptFrom, earlierJob } = state;
  const seen = sightingOf(batch, state);
  const isQueued = state.status === 'RUNNING' && (seen?.status === 'QUEUED' || seen?.status === 'PENDING');
  const waitsOut =
    state.status === 'PENDING' && earlierJob && `Waiting for job ${earlierJob.job.id} of the earlier batch to end.`;
  const pool = slotAwaitedBy(state, ledger.state);
  const waitsForSlot = pool && `Waiting for a slot: the cap on ${pool} jobs is shared by all batches.`;
  return {
    name,
    step: task.step.label,
    operation: task.kind,
    type: state.type ?? jobTypeOf(task.step.operation, task.step.body),
    status: isQueued ? 'PENDING' : state.status,
    progress: state.status === 'FINISHED' ? 100 : Math.min(Math.max(seen?.progress ?? 0, 0), 100),
    item: describeItems(task),
    dependsOn: task.step.dependsOn,
    waitsFor: [...new Set(task.waits.flatMap((wait) => ledger.graph.namesOf(wait)))],
    // A treaty that was cut short before its lines keeps its own id in `job`, for the retry.
    platformJobId: CATALOGUE[task.step.operation].makes ? undefined : (state.job?.id ?? state.foundJobId),
    output,
    error,
    warnings,
    dropped,
    fusedWith,
    keptFrom,
    approval: approvalOf(batch, state),
    jobGoesOn: mayStillRun(state) || undefined,
    inDoubt: (!isOpen(state.status) && state.inDoubt && !state.jobStopped) || undefined,
    awaitsSlot: pool,
    notice: waitsOut || (waitsForSlot ?? seen?.notice ?? (isQueued ? "In the platform's queue." : undefined)),
  };
}
