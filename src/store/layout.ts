/** Where everything lies in the store. docs/architecture.md describes each entry. */

const batch = (batchId: string): string => `batches/${batchId}/`;
const retries = (batchId: string): string => `${batch(batchId)}retries/`;
const task = (batchId: string, taskId: number): string => `${batch(batchId)}tasks/${taskId}/`;

export const layout = {
  summaries: 'summaries/',
  summary: (batchId: string): string => `summaries/${batchId}.json`,

  /** What stays of a pruned batch, so that its request id cannot start it again. */
  pruned: (batchId: string): string => `pruned/${batchId}.json`,

  batches: 'batches/',
  batch,
  input: (batchId: string): string => `${batch(batchId)}input.json`,
  progress: (batchId: string): string => `${batch(batchId)}progress.json`,
  /** Apart from `progress`, so that a late write of that can never undo a batch's end. */
  ending: (batchId: string): string => `${batch(batchId)}ending.json`,
  retries,
  retry: (batchId: string, attempt: number): string => `${retries(batchId)}${attempt}.json`,
  payload: (batchId: string, sha256: string): string => `${batch(batchId)}payloads/${sha256}`,

  tasks: (batchId: string): string => `${batch(batchId)}tasks/`,
  submission: (batchId: string, taskId: number): string => `${task(batchId, taskId)}submission.json`,
  subTasks: (batchId: string, taskId: number, member = 'job'): string =>
    `${task(batchId, taskId)}steps-of-${member}.json`,
  fileCheck: (batchId: string, taskId: number): string => `${task(batchId, taskId)}check.json`,
  credentials: (batchId: string, taskId: number): string => `${task(batchId, taskId)}credentials.json`,

  files: 'files/',
  file: (fileId: string): string => `files/${fileId}.json`,
  contents: 'contents/',
  content: (uploadId: string): string => `contents/${uploadId}`,

  keys: 'keys/',
  key: (hash: string): string => `keys/${hash}.json`,
};
