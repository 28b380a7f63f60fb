import { asId } from '../../batch/json';

/**
 * The legacy API identifies an operation by a UUID. Ours is built from the batch id and the task id, so it need not be
 * stored. It is marked as version 4, which every UUID parser accepts.
 */
export function operationIdOf(batchId: string, taskId: number): string {
  const batch = batchId.padStart(15, '0');
  return `${batch.slice(0, 8)}-${batch.slice(8, 12)}-4${batch.slice(12)}-8000-${String(taskId).padStart(12, '0')}`;
}

/** The task that a UUID stands for, if it is one of this batch. */
export function taskIdIn(operationId: string, batchId: string): number | undefined {
  const taskId = asId(operationId.slice(-12));
  return taskId !== undefined && operationIdOf(batchId, taskId) === operationId ? taskId : undefined;
}
