import { createHash } from 'node:crypto';
import { listAt, textAt, type Json } from '../../batch/json';
import type { Dialect, Plan } from '../../batch/plan';
import { previewOf } from '../../batch/preview';
import { Findings, type Problem } from '../../batch/problems';
import type { NamedFile } from '../../batch/request/check-tasks';
import { dialectOfRequest, readRequest } from '../../batch/request/read-request';
import { planRetry } from '../../batch/retry';
import { Ledger } from '../../batch/run/ledger';
import { newState, type BatchState } from '../../batch/state';
import { readText, type Position, type TextFormat, type TextReading } from '../../text';
import { warnOfRepeats } from '../../text/repeats';
import { readJobChange, type JobChange } from '../requests';

/** All that the API does with a request's text. Its cost is the caller's to choose, so it runs in a planner process. */

export interface RequestText {
  bytes: Uint8Array;
  format: TextFormat;
}

export interface Terms {
  /** Unset if the request may be of either. */
  dialect?: Dialect;
  underwriteIq: boolean;
  webhookOrigins: string[];
}

export type PlacedProblem = Problem & Partial<Position>;
export type Checked<Result> = (Result & { problems?: undefined }) | { problems: PlacedProblem[] };

export interface Prepared {
  plan: Plan;
  state: BatchState;
}

/** A text that can be read has a digest, which tells a repeat from another request, even if it would be refused today. */
export type Asked<Result> = Checked<{ digest: string; reruns?: boolean; outcome: Checked<Result> }>;

type Read = Exclude<TextReading, { problems: unknown[] }>;

const digestOf = (asked: Json) => createHash('sha256').update(JSON.stringify(asked)).digest('hex');
const placed = (problems: Problem[], { locate }: Read) => problems.map((one) => ({ ...locate(one.path), ...one }));

function checkWebhook(url: string, origins: string[], findings: Findings): void {
  // What is no web address at all has been reported with the request's other fields.
  if (!URL.canParse(url)) return;
  const { protocol, origin, username, password } = new URL(url);
  if (!/^https?:$/.test(protocol)) return;
  const refuse = (message: string) => findings.problem('WEBHOOK-ORIGIN', ['notify', 'url'], message);
  if (username || password) refuse('A webhook is signed, and takes no user or password.');
  if (!origins.includes(origin)) refuse(`${origin} is not in this service's PERILFLOW_WEBHOOK_ORIGINS.`);
}

/** Only the API can see whether a plan's files are there, and it tells of those and of the webhook together. */
export interface Unfinished {
  files: NamedFile[];
  ofWebhook: Problem[];
}

function planOf(
  read: Read,
  { dialect = dialectOfRequest(read.value), ...terms }: Terms,
): Checked<{ plan: Plan } & Unfinished> {
  const reading = readRequest(read.value, dialect, terms);
  const findings = new Findings();
  checkWebhook(reading.plan?.notify?.url ?? textAt(read.value, 'notify', 'url') ?? '', terms.webhookOrigins, findings);
  if (reading.problems) return { problems: placed([...reading.problems, ...findings.shown], read) };
  return { plan: warnOfRepeats(reading.plan, read.repeats), files: reading.files, ofWebhook: findings.shown };
}

function withText<Rest extends unknown[], Result>(use: (read: Read, ...rest: Rest) => Checked<Result>) {
  return ({ bytes, format }: RequestText, ...rest: Rest): Checked<Result> => {
    const read = readText(bytes, format);
    return read.problems ? { problems: read.problems } : use(read, ...rest);
  };
}

export const WORK = {
  /** The reply is written out here, since it can be many times the size of the request. */
  preview: withText((read, terms: Terms): Checked<{ reply: Uint8Array } & Unfinished> => {
    const checked = planOf(read, terms);
    if (checked.problems) return checked;
    const { plan, ...unfinished } = checked;
    return { ...unfinished, reply: Buffer.from(JSON.stringify(previewOf(plan))) };
  }),

  submit: withText((read, terms: Required<Terms>): Asked<Prepared & Unfinished> => {
    const checked = planOf(read, terms);
    const outcome = checked.problems ? checked : { ...checked, state: new Ledger(checked.plan, newState()).state };
    return { digest: digestOf([terms.dialect, read.value]), outcome };
  }),

  retry: withText((read, batchId: string, earlier: Prepared): Asked<Prepared> => {
    const { value, repeats } = read;
    const retry = planRetry(new Ledger(earlier.plan, earlier.state), batchId, value);
    return {
      digest: digestOf(['retry', batchId, value]),
      reruns: listAt(value, 'rerun').length > 0 || textAt(value, 'rerun') !== undefined,
      outcome: retry.problems
        ? { problems: placed(retry.problems, read) }
        : { state: retry.state, plan: warnOfRepeats(retry.plan, repeats, 'In a retry, ') },
    };
  }),

  change: withText((read): Checked<{ change: JobChange }> => {
    const checked = readJobChange(read.value);
    const hasPlace = checked.problems?.some(({ path }) => path.length > 0);
    return checked.problems && hasPlace ? { problems: placed(checked.problems, read) } : checked;
  }),

  /** Gives problems their lines and columns. */
  place: withText((read, problems: Problem[]) => ({ problems: placed(problems, read) })),
};
