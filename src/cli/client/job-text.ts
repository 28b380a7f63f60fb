import { append, textAt } from '../../batch/json';
import { count, quote, some } from '../../batch/problems';
import { describeCounts } from '../../batch/summary';
import { downloadOf, hasEnded, type Job, type JobRow, type JobTask } from '../../client';
import { describeChange } from '../../client/change-text';
import { section, table } from '../output';
import { describeItem } from './terminal';

type Status = JobTask['status'];

const MOST_CAUSES = 20;
/** When not all tasks fit, they are shown in this order. Others are only counted. */
const URGENT: Status[] = ['FAILED', 'CANCELLING', 'CANCEL_REQUESTED', 'RUNNING', 'PENDING'];

export function timeTaken({ startedAt, endedAt }: { startedAt?: string; endedAt?: string }): string {
  if (startedAt === undefined) return '';
  const seconds = Math.max(
    Math.round(((endedAt ? Date.parse(endedAt) : Date.now()) - Date.parse(startedAt)) / 1000),
    0,
  );
  const minutes = Math.floor(seconds / 60);
  if (minutes === 0) return `${seconds}s`;
  return minutes < 60 ? `${minutes}m ${seconds % 60}s` : `${Math.floor(minutes / 60)}h ${minutes % 60}m`;
}

export function stateOf(job: JobRow): string {
  if (job.hold) return 'ON HOLD';
  if (job.paused && !hasEnded(job)) return 'PAUSED';
  return job.awaitsApproval ? 'TO APPROVE' : job.status;
}

export const titleOf = (job: Job): string => `${job.jobId}, "${job.name}"${job.sandbox ? ', on the sandbox' : ''}`;

export function originOf({ retryOf, from, tasks }: Job): string {
  const kept = tasks.filter(({ keptFrom }) => keptFrom).length;
  if (from) return `, which keeps ${count(kept, 'task')} of batch ${from} and runs ${tasks.length - kept}`;
  return retryOf ? `, a retry of ${retryOf}` : '';
}

function countsOf(tasks: JobTask[]): string {
  const counts = new Map<Status, number>();
  for (const { status } of tasks) counts.set(status, (counts.get(status) ?? 0) + 1);
  return `${count(tasks.length, 'task')}: ${describeCounts(counts)}`;
}

export function headline(job: Job): string {
  const time = timeTaken(job);
  return `${stateOf(job)}  ${countsOf(job.tasks)}${time && ` (${time})`}`;
}

function noteOn(task: JobTask): string {
  if (task.keptFrom) return `kept from batch ${task.keptFrom}`;
  if (task.error) return task.error.message;
  if (task.status === 'FINISHED') return task.details.summary;
  if (task.approval) return task.approval.waiting ? 'waits for approval' : 'answered';
  if (task.notice) return task.notice;
  if (task.status === 'RUNNING') return `${Math.floor(task.progress)}%`;
  return task.status === 'QUEUED' && task.waitsFor.length > 0 ? `after ${some(task.waitsFor, 3)}` : '';
}

export function taskRow(task: JobTask): string[] {
  return [task.status, task.name, describeItem(task.item), timeTaken(task), noteOn(task)];
}

/** A `forEach` in one row, under the status of its items that matters most. */
function stepRow(tasks: JobTask[]): string[] {
  const [first] = tasks;
  if (first && tasks.length === 1) return taskRow(first);
  const status = [...URGENT, 'QUEUED', 'CANCELLED', 'SKIPPED'].find((one) => tasks.some((task) => task.status === one));
  return [status ?? 'FINISHED', first?.step ?? '', '', '', countsOf(tasks)];
}

/** Drops finished tasks from each `waitsFor`, since a row has room for only a few names. */
function withOpenWaits(tasks: JobTask[]): JobTask[] {
  const finished = new Set(tasks.filter(({ status }) => status === 'FINISHED').map(({ name }) => name));
  return tasks.map((task) =>
    task.status === 'QUEUED' ? { ...task, waitsFor: task.waitsFor.filter((name) => !finished.has(name)) } : task,
  );
}

/** Every task if `room` lines hold them; otherwise a line for each step, and the tasks that matter most. */
export function taskLines(job: Job, room: number): string[] {
  const tasks = withOpenWaits(job.tasks);
  if (tasks.length <= room) return table(tasks.map(taskRow));
  const byStep = new Map<string, JobTask[]>();
  for (const task of tasks) append(byStep, task.step, task);
  const steps = byStep.size <= room - 2 ? [...byStep.values()] : [];
  const candidates = steps.length > 0 ? steps.filter(({ length }) => length > 1).flat() : tasks;
  const urgent = URGENT.flatMap((status) => candidates.filter((task) => task.status === status));
  const shown = urgent.slice(0, Math.max(room - steps.length - 2, 0));
  const rest = urgent.length - shown.length;
  return [
    ...table(steps.map(stepRow)),
    ...(steps.length > 0 && shown.length > 0 ? [''] : []),
    ...table(shown.map(taskRow)),
    ...(rest > 0 ? [`and ${count(rest, 'more', 'more')}`] : []),
  ];
}

const named = ({ name, item }: JobTask) => (item ? `${name} (${describeItem(item)})` : name);

/** A line for each cause of failure, the earliest first. Tasks with the same error share a line. */
function causesOf(job: Job): string[] {
  const alike = new Map<string, JobTask[]>();
  const failed = job.tasks.filter(({ status }) => status === 'FAILED');
  for (const task of failed.sort((a, b) => (a.endedAt ?? '').localeCompare(b.endedAt ?? ''))) {
    append(alike, `${task.error?.message} [${task.error?.code}]`, task);
  }
  const lines = [...alike].map(([cause, tasks]) => {
    const logId = tasks[0]?.error?.logId;
    return `${some(tasks.map(named), 5)}: ${cause}${logId ? ` The platform's logId is ${logId}.` : ''}`;
  });
  const { error } = job;
  if (error && !failed.some(({ name }) => name === error.task)) {
    // A failed lookup has a line for each wrong name. Its code belongs to the first.
    const [first, ...more] = error.task ? [`${error.task}: ${error.message}`] : error.message.split('\n');
    lines.unshift(`${first} [${error.code}]`, ...more);
  }
  const rest = lines.length - MOST_CAUSES;
  return rest > 0 ? [...lines.slice(0, MOST_CAUSES), `And ${count(rest, 'more cause')}; --json has all.`] : lines;
}

/** What each approval that waits asks, and how to answer it. A task's id needs no quotes in any shell. */
export function approvalLines({ jobId, tasks }: Job, asking = tasks): string[] {
  const isAlone = tasks.filter(({ operation }) => operation === 'approval').length === 1;
  return asking.flatMap(({ name, taskId, approval }) =>
    approval?.waiting
      ? [
          `${quote(name)} waits for approval: ${approval.message}`,
          `  To go on: perilflow approve ${jobId}${isAlone ? '' : ` ${taskId}`}    To refuse, add --reject`,
        ]
      : [],
  );
}

export function supersededLines({ superseded = [] }: Pick<Job, 'superseded'>): string[] {
  const rows = superseded.map(({ task, operation, ids, batchId }) => {
    const known = Object.entries(ids).map(([field, id]) => `${field} ${textAt(id) ?? JSON.stringify(id)}`);
    return [task, operation, known.join(', '), `of batch ${batchId}`];
  });
  return section('Superseded, and still on the platform:', table(rows));
}

function nextStep(job: Job, command = 'perilflow run FILE'): string[] {
  if (!hasEnded(job)) return [];
  // A cycle is mended in its file and run again. If it sent nothing, as after a wrong name, `--from` has no use.
  if (job.cycle && job.status !== 'FINISHED') {
    const isBlank = !job.from && !job.retryOf && job.tasks.every(({ status }) => status === 'SKIPPED');
    if (isBlank) return [`Nothing was made. To run it again: ${command}`];
    return [`To run what is left or has changed: ${command} --from ${job.jobId}`];
  }
  const isUndone = job.tasks.some(({ status }) => status === 'FAILED' || status === 'CANCELLED');
  return isUndone ? [`To run what is left: perilflow retry ${job.jobId}`] : [];
}

/** What there is to know of a batch beside its tasks' states. `command` is the one that started it. */
export function outcomeLines(job: Job, command?: string): string[] {
  const downloads = job.tasks.flatMap((task) => {
    const file = downloadOf(task);
    if (file) return `${named(task)}: ${file.name}, ${count(file.bytes, 'byte')}`;
    const link = textAt(task.output, 'downloadUrl');
    return link === undefined ? [] : `${named(task)}: ${link}`;
  });
  if (job.tasks.some(downloadOf)) downloads.push(`To save them: perilflow download ${job.jobId}`);
  return [
    ...section('Causes:', causesOf(job)),
    ...section('Warnings:', [...(job.notice ? [job.notice] : []), ...job.warnings]),
    // A service of release 0.1.0 does not list them.
    ...section('Changes:', job.changes?.map((change) => `${change.at}  ${describeChange(change)}`) ?? []),
    ...supersededLines(job),
    ...section('Downloads:', downloads),
    ...section('Approvals:', approvalLines(job)),
    '',
    headline(job),
    ...nextStep(job, command),
  ];
}
