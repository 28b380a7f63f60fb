import { CATALOGUE, findOperation } from './catalogue';
import { listsOf, sizeOf } from './graph/fan-out';
import type { Task, Wait } from './graph/task';
import { jobOf, type RecordedOutcome, type Submission } from './records';
import type { Ledger } from './run/ledger';
import { isDone, outputsFor } from './run/outputs';
import { ENDS_EMPTY } from './run/scheduler';
import { isOpen, outcomeOfMade, recordIdOf, type Cause, type TaskRef, type TaskState } from './state';

/** Makes a batch's last state whole, from the tasks' records: they may know of jobs that its workflow never heard of. */

export interface Recorded {
  ref: TaskRef;
  submission: Submission;
}

export interface Records {
  batchId: string;
  /** The batch's own, by record id. */
  submissions: Map<string, Recorded>;
  outcomes: Map<string, RecordedOutcome>;
  /** The submits in doubt that tasks have taken over from an earlier batch, by the task's name. */
  inherited: Map<string, Recorded>;
}

/** Why and when a batch ended before its workflow had finished. */
export interface Cut {
  error: Cause;
  at: number;
}

/** A task whose workflow saw its job has nothing to learn from the records. */
export const isAccountedFor = ({ status, job, keptFrom }: TaskState): boolean =>
  keptFrom !== undefined || status === 'FINISHED' || (!isOpen(status) && job !== undefined);

/** What the records say of a task's job, if they say that it has or may have one. */
function findingOn(task: Task, state: TaskState, recorded: Recorded | undefined, outcome: RecordedOutcome | undefined) {
  const job = recorded && jobOf(recorded.submission, task.name);
  const isCurrent = outcome && (outcome.status === 'FINISHED' || outcome.job?.id === job?.id);
  const settled: Partial<TaskState> = { inDoubt: undefined, earlierJob: undefined };
  // The geohaz of a pair is skipped if its bulk edit failed.
  if (isCurrent) return outcome.status === 'SKIPPED' ? undefined : { ...settled, error: undefined, ...outcome };
  const { operation } = task.step;
  const sentAs = operation === 'fromOutput' ? findOperation(recorded?.submission.request.path ?? '') : undefined;
  const { makes, after } = CATALOGUE[sentAs?.id ?? operation];
  if (job && makes && !after?.(recorded.submission.request)) {
    const made = outcomeOfMade(makes.noun, job, recorded.submission.request.path);
    return { ...settled, error: undefined, ...made, recordedAt: recorded.ref };
  }
  if (job) return { ...settled, job, recordedAt: recorded.ref, jobGoesOn: true };
  if (recorded?.submission.inDoubt) return { ...settled, recordedAt: recorded.ref, inDoubt: recorded.ref };
  return state.job && { jobGoesOn: true };
}

/** Gives a late `forEach` the list that it had, if any of its items has a record. Says whether it did. */
function reopenList(task: Task, ledger: Ledger, { submissions }: Records): boolean {
  const { id } = ledger.stateOf(task);
  const { lists, missing, faults } = listsOf(task.step, ledger.graph.variables, outputsFor(task, ledger));
  const isItem = ({ task: name }: { task: string }) => name.startsWith(`${task.name}[`);
  const hasItems = [...submissions].some(
    ([recordId, { submission }]) => recordId.split('.')[0] === String(id) || submission.members?.some(isItem),
  );
  const opens = hasItems && sizeOf(lists) > 0;
  if (opens) ledger.changeSetup({ lateLists: [...ledger.state.setup.lateLists, { label: task.step.label, lists }] });
  const areDone = ({ tasks }: Wait) => tasks.every((source) => isDone(ledger.stateOf(source)));
  const isEmpty = sizeOf(lists) + missing.length + faults.length === 0;
  // A `forEach` over an empty list must count as done, or a retry would run its finished dependants again.
  if (isEmpty && task.waits.every(areDone)) ledger.change(task, ENDS_EMPTY);
  return opens;
}

function learnFrom(records: Records, ledger: Ledger, cause: Cause, endedAt: number): void {
  const inPairs = new Map(
    [...records.submissions.values()].flatMap((one) =>
      (one.submission.members ?? []).map(({ task }) => [task, one] as const),
    ),
  );
  for (const task of ledger.graph.tasks) {
    const state = ledger.stateOf(task);
    if (task.unexpanded || isAccountedFor(state)) continue;
    const recordId = String(recordIdOf(state));
    const recorded = records.submissions.get(recordId) ?? inPairs.get(task.name) ?? records.inherited.get(task.name);
    const finding = findingOn(task, state, recorded, records.outcomes.get(recordId));
    const hasOwnCause = !isOpen(state.status) && (state.startedAt !== undefined || state.inDoubt !== undefined);
    const end = hasOwnCause ? {} : ({ status: 'CANCELLED', error: cause, endedAt } as const);
    if (finding) ledger.change(task, { ...end, ...finding });
    else if (state.inDoubt && (recorded || state.inDoubt.batchId === records.batchId))
      ledger.change(task, { inDoubt: undefined });
  }
}

/** After this no task of the ledger is open, and each one that has a job, or may have, says so. */
export function makeWhole(ledger: Ledger, records: Records, { error, at }: Cut): void {
  const { state } = ledger;
  const wasOpen = isOpen(state.status);
  const unseen = { code: 'CANCELLED', message: 'It had been submitted, and the batch ended without waiting for it.' };
  const isFolded = (task: Task) => task.unexpanded && ledger.stateOf(task).startedAt === undefined;
  do learnFrom(records, ledger, wasOpen ? error : unseen, state.endedAt ?? at);
  while (ledger.graph.tasks.filter(isFolded).some((task) => reopenList(task, ledger, records)));

  const notStarted = { code: 'SKIPPED', message: wasOpen ? `Not started. ${error.message}` : 'Not started.' };
  for (const task of state.tasks.filter(({ status }) => isOpen(status))) {
    if (task.status === 'QUEUED') ledger.change(task, { status: 'SKIPPED', error: notStarted });
    else ledger.change(task, { status: 'CANCELLED', error, endedAt: at });
  }
  if (wasOpen) ledger.changeBatch({ status: 'FAILED', error, endedAt: at, paused: false });
}
