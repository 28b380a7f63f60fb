import { asId, isObject, type Json } from '../../batch/json';
import type { Cause, TaskState } from '../../batch/state';
import { operationIdOf } from '../batches/operation-id';
import type { Batch } from '../batches/reader';
import type { SentAndSteps } from '../batches/task-records';
import type { LegacyOperation, LegacyOperationDetail, LegacyWorkflow } from '../replies';
import { timeOf } from '../time';
import { batchFields, changesOf, taskFields, taskOf } from './common';

/** Replies in the shapes of the legacy API. */

function messagesOf(error: Cause | undefined, warnings: string[] = []): LegacyWorkflow['messages'] {
  return [
    ...(error ? [{ type: 'ERROR', message: `${error.code}: ${error.message}` }] : []),
    ...warnings.map((message) => ({ type: 'WARNING', message })),
  ];
}

function operationOf(batch: Batch, task: TaskState): LegacyOperation {
  const fields = taskFields(batch, task);
  const progress = Math.floor(fields.progress);
  return {
    id: operationIdOf(batch.header.id, task.id),
    taskId: task.id,
    workflowId: Number(batch.header.id),
    ...fields,
    progress,
    percentComplete: progress,
    continueOnFailure: taskOf(batch.ledger, task).step.continueOnFailure,
    startTime: timeOf(task.startedAt),
    endTime: timeOf(task.endedAt),
    messages: messagesOf(task.error, task.warnings),
  };
}

/** A step of a Platform job has the legacy step's `id` and `taskId` under other names, or as text. */
function legacyStepOf(step: Json): Json {
  if (!isObject(step)) return step;
  const [id, taskId] = [step.id ?? step.guid, asId(step.taskId)];
  return { ...step, ...(id !== undefined && { id }), ...(taskId !== undefined && { taskId }) };
}

/** Read alone, an operation has the shape of a workflow, whose id is a number and which cannot be SKIPPED. */
export function operationDetailOf(batch: Batch, task: TaskState, records: SentAndSteps): LegacyOperationDetail {
  const { request, subTasks } = records;
  const { status, ...operation } = operationOf(batch, task);
  return {
    ...operation,
    id: task.id,
    ...(status === 'SKIPPED' ? { status: 'CANCELLED', skipped: true } : { status }),
    input: request?.body,
    request,
    jobs: subTasks.map(legacyStepOf),
  };
}

export function workflowOf(batch: Batch): LegacyWorkflow {
  const { summary, ledger, notice } = batch;
  const tasks = ledger.graph.tasks.map((task) => ledger.stateOf(task));
  const outputs = tasks.flatMap(({ name, status, output }) =>
    status === 'FINISHED' ? [[name, output ?? {}] as const] : [],
  );
  return {
    id: Number(summary.id),
    ...batchFields(summary),
    notice,
    changes: changesOf(batch),
    submitTime: new Date(summary.submittedAt).toISOString(),
    startTime: timeOf(summary.startedAt),
    endTime: timeOf(summary.endedAt),
    summary: { message: summary.summary },
    output: Object.fromEntries(outputs),
    messages: messagesOf(summary.error, summary.warnings),
    jobs: tasks.map((task) => operationOf(batch, task)),
  };
}
