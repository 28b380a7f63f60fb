import { isObject, type JsonObject } from '../../batch/json';
import { CODES, quote, some, suggest } from '../../batch/problems';
import type { Job, JobTask } from '../../client';
import { printJson } from '../output';
import { connect } from './connect';
import { documentOf, placeRefusal, readSource, refuse, type Document } from './document';
import { Failure } from './failure';
import { comeBack } from './follow';
import { Terminal } from './terminal';

export interface ApproveOptions {
  json?: boolean;
  reject?: boolean;
  output?: string;
  comment?: string;
}

/**
 * The approval to answer when none is named: the one that waits, or else the only one, whose refusal the service
 * explains.
 */
function defaultApproval({ jobId }: Job, approvals: JobTask[]): JobTask {
  const waiting = approvals.filter(({ approval }) => approval?.waiting);
  const [only, ...others] = waiting.length > 0 ? waiting : approvals;
  if (!only) throw new Failure('NOT-AN-APPROVAL', `Batch ${jobId} has no approval.`);
  if (others.length === 0) return only;
  const names = some([only, ...others].map(({ name }) => quote(name)));
  if (waiting.length === 0)
    throw new Failure('NOT-WAITING', `None of the approvals of batch ${jobId} waits: ${names}.`);
  throw new Failure('USAGE', `Several approvals of batch ${jobId} wait. Name one of ${names}.`);
}

function taskFor(job: Job, label: string | undefined): JobTask {
  const { jobId, tasks } = job;
  const approvals = tasks.filter(({ operation }) => operation === 'approval');
  if (label === undefined) return defaultApproval(job, approvals);
  // Match names first, so that a label of digits is not taken for another task's id.
  const task = tasks.find(({ name }) => name === label) ?? tasks.find(({ taskId }) => taskId === label);
  if (task) return task;
  const names = approvals.map(({ name }) => name);
  throw new Failure('JOB-615', `Batch ${jobId} has no approval ${quote(label)}.${suggest(label, names)}`);
}

async function readOutput(file: string): Promise<Document & { value: JsonObject }> {
  const document = documentOf(await readSource(file), 'answer');
  const { value } = document;
  if (isObject(value)) return { ...document, value };
  throw refuse(document, [{ code: CODES.invalid, path: [], message: 'An output is an object, such as {"rows": 12}.' }]);
}

export async function approve(id: string, label: string | undefined, options: ApproveOptions): Promise<void> {
  const { json, reject = false, comment } = options;
  const output = options.output === undefined ? undefined : await readOutput(options.output);
  const client = connect();
  const task = taskFor(await client.get(id), label);
  const placeOf: Document['placeOf'] = ([field, ...rest]) =>
    (field === 'output' && output?.placeOf(rest)) || { file: `--${field}`, path: '' };
  await client
    .answerApproval(id, task.taskId, { approved: !reject, output: output?.value, comment })
    .catch((error: unknown) => {
      throw placeRefusal({ placeOf, subject: 'answer' }, error);
    });
  const job = await client.get(id);
  if (json) return printJson(job);
  const name = quote(task.name);
  Terminal.for({}).print([
    reject ? `Rejected ${name} of batch ${id}. What waits for it will not run.` : `Approved ${name} of batch ${id}.`,
    `To watch it: ${comeBack(job)}`,
  ]);
}
