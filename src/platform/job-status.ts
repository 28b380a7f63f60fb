import type { Sighting } from '../batch/contract';
import { isObject, listAt, textAt, valueAt, type Json } from '../batch/json';
import type { Ending } from '../batch/plan';
import { isOpen, type Cause, type JobRef } from '../batch/state';

/** Reads what the Platform's jobs and the legacy API's workflows have in common. */

/** A job's steps say `Succeeded` where the job says `FINISHED`. */
const ENDINGS = new Map<string, Ending>([
  ['FINISHED', 'FINISHED'],
  ['FAILED', 'FAILED'],
  ['CANCELLED', 'CANCELLED'],
  ['CANCELED', 'CANCELLED'],
]);

export const isLegacy = ({ path }: Pick<JobRef, 'path'>): boolean => path.startsWith('/riskmodeler/');

export const idOf = (job: Json): string | undefined => textAt(job, 'jobId') ?? textAt(job, 'id');

export const statusOf = (job: Json | undefined): string | undefined => textAt(job, 'status')?.trim().toUpperCase();

/** How a job ended. Undefined while it is open, and for a status that we do not know. */
export function endingOf(job: Json | undefined): Ending | undefined {
  return ENDINGS.get(statusOf(job) ?? '');
}

export function timeAt(job: Json | undefined, ...fields: string[]): number | undefined {
  return fields.map((field) => Date.parse(textAt(job, field) ?? '')).find((time) => !Number.isNaN(time));
}

export function sightingOf(job: Json): Sighting {
  const status = statusOf(job);
  const progress = Number(textAt(job, 'progress'));
  const known = status !== undefined && isOpen(status);
  return {
    status: known ? status : undefined,
    progress: Number.isFinite(progress) ? progress : undefined,
    runningAt: status === 'QUEUED' || status === 'PENDING' ? undefined : timeAt(job, 'startedAt', 'startTime'),
    notice: known
      ? undefined
      : `The platform gives the status ${JSON.stringify(status ?? null)}, which is not known here. Still waiting.`,
  };
}

/** The steps inside a job, under each API's name for them. */
export function stepsOf(job: Json | undefined): Json[] {
  return ['subTasks', 'tasks', 'jobs'].map((field) => listAt(job, field)).find((steps) => steps.length > 0) ?? [];
}

/** Like `textAt`, but treats the platform's filler "Not Available" as no text. */
export function realText(value: unknown, ...keys: string[]): string | undefined {
  const text = textAt(value, ...keys);
  return text?.trim().toLowerCase() === 'not available' ? undefined : text;
}

function causeFrom(entry: Json): Cause | undefined {
  const text = realText(entry, 'message') ?? realText(entry);
  if (text === undefined) return undefined;
  const [, code, message] = /^\s*([A-Z][A-Z-]*-\d+)\s*:\s*(\S.*)$/s.exec(text) ?? [];
  return { code: code ?? textAt(entry, 'code') ?? 'JOB-FAILED', message: (message ?? text).slice(0, 2000) };
}

/** The errors that a job's steps report, first step first. */
export function errorsOf(job: Json | undefined): Cause[] {
  return [...stepsOf(job), job]
    .flatMap((step) => listAt(step, 'output', 'errors'))
    .flatMap((entry) => causeFrom(entry) ?? []);
}

/** The first cause of a failure. Later steps only say that an earlier one failed. */
export function causeOf(job: Json | undefined): Cause | undefined {
  const messages = listAt(job, 'messages');
  const isError = (message: Json) => /error|fail/i.test(textAt(message, 'type') ?? 'error');
  const failedSteps = stepsOf(job).filter((step) => endingOf(step) === 'FAILED');
  const summaries = [...failedSteps, job].flatMap((step) => {
    const output = valueAt(step, 'output');
    return isObject(output) ? [output.message ?? null, output.error ?? null, output.summary ?? null] : [];
  });
  const first = (entries: Json[]) => entries.map(causeFrom).find(Boolean);
  return (
    first(messages.filter(isError)) ??
    errorsOf(job)[0] ??
    first([...summaries, valueAt(job, 'details', 'summary') ?? null, ...messages])
  );
}
