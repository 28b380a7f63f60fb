import type { JobTask } from '../api/replies';
import type { Download } from '../batch/downloads';

export type { Download };

/** The file that the service holds for a task, if any. Approvals are excluded, since a caller writes their output. */
export function downloadOf({ output, approval }: Pick<JobTask, 'output' | 'approval'>): Download | undefined {
  const { name, bytes, sha256 } = (approval ? {} : (output?.download ?? {})) as Partial<Download>;
  const isWhole = typeof name === 'string' && typeof bytes === 'number' && typeof sha256 === 'string';
  return isWhole ? { name, bytes, sha256 } : undefined;
}
