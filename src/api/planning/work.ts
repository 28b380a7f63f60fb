import { createHash } from 'node:crypto';
import { listAt, textAt } from '../../batch/json';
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

export interface Identity {
  /** Of what was asked for, to tell a repeat from another request under the same request id. */
  digest: string;
  reruns: boolean;
}

/** What a text is sent to: a dialect's route, or the retry of a batch. */
export type Target = [Dialect] | ['retry', string];

type Read = Exclude<TextReading, { problems: unknown[] }>;

const identityOf = ({ value }: Read, target: Target): Identity => ({
  digest: createHash('sha256')
    .update(JSON.stringify([...target, value]))
    .digest('hex'),
  reruns: listAt(value, 'rerun').length > 0 || textAt(value, 'rerun') !== undefined,
});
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

  /** All that a repeat needs, so it is answered even if planning would refuse it today. */
  identify: withText((read, target: Target): Checked<Identity> => identityOf(read, target)),

  submit: withText((read, terms: Required<Terms>): Checked<Identity & Prepared & Unfinished> => {
    const checked = planOf(read, terms);
    if (checked.problems) return checked;
    return { ...identityOf(read, [terms.dialect]), ...checked, state: new Ledger(checked.plan, newState()).state };
  }),

  retry: withText((read, batchId: string, earlier: Prepared): Checked<Identity & Prepared> => {
    const retry = planRetry(new Ledger(earlier.plan, earlier.state), batchId, read.value);
    if (retry.problems) return { problems: placed(retry.problems, read) };
    const plan = warnOfRepeats(retry.plan, read.repeats, 'In a retry, ');
    return { ...identityOf(read, ['retry', batchId]), state: retry.state, plan };
  }),

  change: withText((read): Checked<{ change: JobChange }> => {
    const checked = readJobChange(read.value);
    const hasPlace = checked.problems?.some(({ path }) => path.length > 0);
    return checked.problems && hasPlace ? { problems: placed(checked.problems, read) } : checked;
  }),

  /** Gives problems their lines and columns. */
  place: withText((read, problems: Problem[]) => ({ problems: placed(problems, read) })),
};
