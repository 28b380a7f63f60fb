/** The names by which the API, the worker and the workflow know each other. Open batches depend on all of them. */

export const WORKFLOW_TYPE = 'batchWorkflow';
export const CHANGES_QUERY = 'changes';
export const PRIORITY_SIGNAL = 'setPriority';
export const PAUSE_SIGNAL = 'setPaused';
export const NAME_ATTRIBUTE = 'PerilflowName';

export const workflowIdOf = (batchId: string): string => `batch-${batchId}`;
export const batchIdOf = (workflowId: string): string => workflowId.replace(/^batch-/, '');

/** The API finds a task's heartbeats and failed attempts by the ids of its activities. */
export const activityIdOf = (step: string, taskId: number): string => `${step}-${taskId}`;
export const taskIdOf = (activityId: string): number | undefined =>
  Number(/-(\d+)$/.exec(activityId)?.[1]) || undefined;

/** What a long activity last saw. It travels as a heartbeat, and so adds nothing to history. */
export interface Sighting {
  status?: string;
  progress?: number;
  runningAt?: number;
  /** What it is doing, or what holds it up. */
  notice?: string;
}

/** Temporal's Web UI reads summaries as Markdown, and allows them 200 bytes. */
export function asSummary(text: string): string {
  const plain = [...text.replace(/\s+/g, ' ').replace(/[\\`*_<>[\]!&~|#]/g, '\\$&')];
  const most = plain.every((character) => character < '\x80') ? 180 : 45;
  return plain.length > most ? `${plain.slice(0, most).join('')}...` : plain.join('');
}
