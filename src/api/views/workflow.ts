import type { Cause, TaskState } from '../../batch/state';
import type { Batch } from '../batches/reader';
import type { SentAndSteps } from '../batches/task-records';
import type { LegacyOperation, LegacyOperationDetail, LegacyWorkflow } from '../replies';
import { timeOf } from '../time';
import { batchFields, taskFields, taskOf } from './common';

/** Replies in the shapes of the legacy API. */

function messagesOf(error: Cause | undefined, warnings: string[] = []): LegacyWorkflow['messages'] {
  return [
    ...(error ? [{ type: 'ERROR', message: `${error.code}: ${error.message}` }] : []),
    ...warnings.map((message) => ({ type: 'WARNING', message })),
  ];
}

function operationOf(batch: Batch, task: TaskState): LegacyOperation {
  const fields = taskFields(batch, task);
  return {
    id: String(task.id),
    taskId: task.id,
    workflowId: Number(batch.header.id),
    ...fields,
    percentComplete: fields.progress,
    continueOnFailure: taskOf(batch.ledger, task).step.continueOnFailure,
    startTime: timeOf(task.startedAt),
    endTime: timeOf(task.endedAt),
    messages: messagesOf(task.error, task.warnings),
  };
}

export function operationDetailOf(batch: Batch, task: TaskState, records: SentAndSteps): LegacyOperationDetail {
  const { request, subTasks } = records;
  return { ...operationOf(batch, task), input: request?.body, request, jobs: subTasks };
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
    submitTime: new Date(summary.submittedAt).toISOString(),
    startTime: timeOf(summary.startedAt),
    endTime: timeOf(summary.endedAt),
    summary: { message: summary.summary },
    output: Object.fromEntries(outputs),
    messages: messagesOf(summary.error, summary.warnings),
    jobs: tasks.map((task) => operationOf(batch, task)),
  };
}
