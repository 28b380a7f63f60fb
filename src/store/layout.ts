import { createHash } from 'node:crypto';

/** Where everything lies in the store. docs/architecture.md describes each entry. */

const batch = (batchId: string): string => `batches/${batchId}/`;
const retries = (batchId: string): string => `${batch(batchId)}retries/`;
/** The first version has no number, so a document that never changes is one plain file. */
const versioned = (name: string, version: number): string => `${name}${version === 0 ? '' : `.${version}`}.json`;
const task = (batchId: string, taskId: number | string): string => `${batch(batchId)}tasks/${taskId}/`;
/** The name of a task queue can have characters that a file's cannot. */
const slots = (taskQueue: string): string =>
  `slots/${createHash('sha256').update(taskQueue).digest('hex').slice(0, 16)}/`;

/** A row's key counts down to this time, so that the newest sorts first. */
const LAST_MS = 10 ** 13 - 1;

/** A folder holds the rows of 28 hours, so that none grows with the years. */
function row({ id, submittedAt }: { id: string; submittedAt: number }): string {
  const countdown = String(LAST_MS - submittedAt).padStart(13, '0');
  return `list/rows/${countdown.slice(0, 5)}/${countdown}-${id}.json`;
}

function inRow(key: string): { id: string; submittedAt: number } {
  const [, countdown, id = ''] = /\/(\d+)-(\d+)\.json$/.exec(key) ?? [];
  return { id, submittedAt: LAST_MS - Number(countdown) };
}

export const layout = {
  summaries: 'summaries/',
  summary: (batchId: string): string => `summaries/${batchId}.json`,

  /** The summaries again, newest first and then by id. */
  rows: 'list/rows/',
  row,
  inRow,
  /** It exists once the batches of earlier releases have their rows too. */
  allRows: 'list/complete.json',
  /** It changes whenever the number of old rows does. */
  recount: 'list/recount',

  /** What stays of a pruned batch, so that its request id cannot start it again. */
  pruned: (batchId: string): string => `pruned/${batchId}.json`,

  batches: 'batches/',
  batch,
  input: (batchId: string): string => `${batch(batchId)}input.json`,
  progress: (batchId: string): string => `${batch(batchId)}progress.json`,
  /** A separate key from `progress`, so that a late snapshot can never overwrite the ending. */
  ending: (batchId: string): string => `${batch(batchId)}ending.json`,
  steering: (batchId: string, version: number): string => versioned(`${batch(batchId)}steering`, version),
  postscript: (batchId: string, version: number): string => versioned(`${batch(batchId)}postscript`, version),
  lookups: (batchId: string): string => `${batch(batchId)}lookups.json`,
  retries,
  results: (batchId: string): string => `${batch(batchId)}results/`,
  result: (batchId: string, analysis: string): string => `${batch(batchId)}results/${analysis}.json`,
  retry: (batchId: string, attempt: number): string => `${retries(batchId)}${attempt}.json`,
  payload: (batchId: string, sha256: string): string => `${batch(batchId)}payloads/${sha256}`,

  tasks: (batchId: string): string => `${batch(batchId)}tasks/`,
  submission: (batchId: string, taskId: number | string, version = 0): string =>
    versioned(`${task(batchId, taskId)}submission`, version),
  outcome: (batchId: string, taskId: number | string): string => `${task(batchId, taskId)}outcome.json`,
  subTasks: (batchId: string, taskId: number | string, member = 'job'): string =>
    `${task(batchId, taskId)}steps-of-${member}.json`,
  fileCheck: (batchId: string, taskId: number | string): string => `${task(batchId, taskId)}check.json`,
  question: (batchId: string, taskId: number | string): string => `${task(batchId, taskId)}question.json`,
  answer: (batchId: string, taskId: number | string): string => `${task(batchId, taskId)}answer.json`,
  download: (batchId: string, taskId: number | string): string => `${task(batchId, taskId)}download.json`,
  downloadParts: (batchId: string, taskId: number | string): string => `${task(batchId, taskId)}download/`,
  credentials: (batchId: string, taskId: number | string): string => `${task(batchId, taskId)}credentials.json`,

  /** Which batches sent something when, in folders of ten minutes. */
  sends: 'sends/',
  sendsIn: (period: number): string => `sends/${period}/`,
  sender: (sender: string): string => `senders/${sender}.json`,

  slotTables: (taskQueue: string): string => `${slots(taskQueue)}table/`,
  slotTable: (taskQueue: string, version: number): string => `${slots(taskQueue)}table/${version}.json`,
  wishes: (taskQueue: string): string => `${slots(taskQueue)}wishes/`,
  wish: (taskQueue: string, batchId: string): string => `${slots(taskQueue)}wishes/${batchId}.json`,

  files: 'files/',
  file: (fileId: string): string => `files/${fileId}.json`,
  contents: 'contents/',
  content: (uploadId: string): string => `contents/${uploadId}`,

  keys: 'keys/',
  key: (hash: string): string => `keys/${hash}.json`,
};
