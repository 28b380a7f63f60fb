import { createHash } from 'node:crypto';
import type { Json } from '../batch/json';
import type { Submission } from '../batch/records';
import type { Cause, JobRef, Outcome, TaskRef } from '../batch/state';
import type { PlatformClient, Reply } from '../platform/client';
import { PlatformFailure, type FailureKind } from '../platform/failure';
import { layout } from '../store/layout';
import { finalFailure, tryAgain } from './failures';
import type { Patience } from './patience';
import type { Services, TaskCall } from './services';
import type { Attempt, Step } from './supervise';

export interface SubmitOrder extends TaskCall {
  path: string;
  body: Json;
  members?: Submission['members'];
  /** An earlier batch's submit that got no clear answer. Its request and key are sent in place of a new one. */
  repeats?: TaskRef;
}

export type Submitted = Pick<Submission, 'job' | 'members'>;

/** The platform remembers a key for 24 hours. The last hour allows for clocks that differ. */
const KEY_MEMORY_MS = 23 * 60 * 60_000;
/** Someone is waiting for a cancel, so it does not sit out a long outage. */
const SETTLE_ATTEMPTS = 8;
const MAY_HAVE_CREATED: FailureKind[] = ['lost', 'inProgress', 'serverError'];
const REFUSALS: FailureKind[] = ['refused', 'busy', 'hiccup'];
const REFUSALS_TO_COMPARE = 2;
const MAY_HAVE_BEEN_SUBMITTED = 'MAY-HAVE-BEEN-SUBMITTED';

/** Derived, so that two attempts that overlap cannot choose two keys. */
function keyFrom(...parts: (string | number)[]): string {
  const hex = createHash('sha256').update(parts.join(' ')).digest('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}

function newSubmission({ batch, taskId, path, body, members }: SubmitOrder): Submission {
  const key = keyFrom(batch.nonce, taskId, members ? 'pair' : 'single');
  const request = { method: 'POST', path, body } as const;
  return { request, members, key, firstSentAt: Date.now(), inDoubt: false, failures: {}, waitedMs: 0 };
}

async function recall(order: SubmitOrder, { documents }: Services): Promise<Submission | undefined> {
  const { batch, taskId, members, repeats } = order;
  const own = await documents.read<Submission>(layout.submission(batch.id, taskId));
  // A bulk edit whose pair was refused starts afresh when it goes alone.
  if (own && (repeats || Boolean(own.members) === Boolean(members))) return own;
  if (!repeats) return undefined;
  const earlier = await documents.read<Submission>(layout.submission(repeats.batchId, repeats.taskId));
  if (earlier) return { ...earlier, failures: {}, waitedMs: 0 };
  const message = `The record of its submit in batch ${repeats.batchId} is no longer in the store.`;
  throw giveUp({ code: MAY_HAVE_BEEN_SUBMITTED, message }, { inDoubt: true }, order);
}

function giveUp(
  cause: Cause,
  { inDoubt }: Pick<Submission, 'inDoubt'>,
  { batch, taskId }: TaskCall,
  refused = false,
): Error {
  const doubt =
    ' The job may have been submitted, so it is not sent under a new key.' +
    ' Look for it on the platform; a retry that names this task in "rerun" starts it afresh.';
  const error = inDoubt ? { ...cause, message: cause.message.replace(/\.?$/, '.') + doubt } : cause;
  const outcome: Outcome = { status: 'FAILED', error, ...(inDoubt && { inDoubt: { batchId: batch.id, taskId } }) };
  return finalFailure(error, { outcomes: [outcome], refused });
}

function jobAt({ location }: Reply, from: string, platform: PlatformClient): JobRef | Cause {
  if (!location?.trim()) return { code: 'NO-LOCATION', message: 'The platform took the request, and named no job.' };
  const path = platform.pathOf(location, from)?.replace(/\/+(?=\?|$)/, '');
  const id = path?.split('?')[0]?.split('/').at(-1);
  if (path && id) return { id, path };
  return { code: 'FOREIGN-LOCATION', message: 'The platform named a job at another origin, which is not followed.' };
}

function afterFailure(before: Submission, { kind, reason: { logId } }: PlatformFailure): Submission {
  const failures = { ...before.failures, [kind]: (before.failures[kind] ?? 0) + 1 };
  if (!REFUSALS.includes(kind))
    return { ...before, failures, inDoubt: before.inDoubt || MAY_HAVE_CREATED.includes(kind) };
  // After an attempt that got no answer, a refusal may be due to the very job which that attempt made. Only the same
  // refusal twice shows that it is what the platform remembers for this key, and so that there is no job.
  if (before.inDoubt && (logId === undefined || logId !== before.lastRefusal))
    return { ...before, failures, lastRefusal: logId };
  // A key that was refused is spent.
  return { ...before, failures, inDoubt: false, key: keyFrom(before.key) };
}

function pauseAfter(failure: PlatformFailure, { failures, inDoubt, waitedMs }: Submission, patience: Patience) {
  const attempts = failures[failure.kind] ?? 1;
  const mayBeRemembered = failure.kind === 'refused' && inDoubt && attempts < REFUSALS_TO_COMPARE;
  return mayBeRemembered ? 0 : patience.pauseAfter(failure, attempts, waitedMs);
}

async function send(known: Submission, order: SubmitOrder, services: Services, attempt: Attempt, isLast = false) {
  const { platform, documents, patience, log } = services;
  const save = (submission: Submission) => documents.write(layout.submission(order.batch.id, order.taskId), submission);
  if (known.job) {
    await save(known);
    return { job: known.job, members: known.members };
  }
  let before = known;
  const beforeSend = async () => {
    if (!known.inDoubt) before = { ...known, firstSentAt: Date.now() };
    await save({ ...before, inDoubt: true });
    if (Date.now() - before.firstSentAt < KEY_MEMORY_MS) return;
    const message = 'The submit got no clear answer, and the platform may have forgotten its key by now.';
    throw giveUp({ code: MAY_HAVE_BEEN_SUBMITTED, message }, known, order);
  };

  const { path, body } = known.request;
  let reply: Reply;
  try {
    await services.checkPlatformOf(order.batch);
    // Once it is sent, a cancel does not cut it short: the reply names the job that must be cancelled.
    const signals = { signal: attempt.shutdown, withdraw: attempt.signal };
    reply = await platform.send('POST', path, {
      body,
      requestId: known.key,
      purpose: 'submit',
      beforeSend,
      ...signals,
    });
  } catch (failure) {
    if (!(failure instanceof PlatformFailure)) throw failure;
    const after = afterFailure(before, failure);
    const pauseMs = isLast ? undefined : pauseAfter(failure, after, patience);
    await save({ ...after, waitedMs: after.waitedMs + (pauseMs ?? 0) });
    log.info({ batchId: order.batch.id, taskId: order.taskId, ...failure.reason, pauseMs }, 'A submit failed');
    if (pauseMs !== undefined) throw tryAgain(failure.reason, pauseMs);
    throw giveUp(failure.reason, after, order, failure.isFinal && !after.inDoubt);
  }
  const job = jobAt(reply, path, platform);
  if ('code' in job) throw giveUp(job, { inDoubt: true }, order);
  // Nothing waits for this: without it the record stays in doubt, and its key still leads to the job.
  save({ ...before, inDoubt: false, job }).catch((error: unknown) =>
    log.warn({ err: error }, 'A job was not recorded'),
  );
  return { job, members: known.members };
}

/** Starts one job, and no second one however often it is run. */
export const submitJob: Step<SubmitOrder, Submitted> = async (order, services, attempt) =>
  send((await recall(order, services)) ?? newSubmission(order), order, services, attempt);

/** After a submit was cut short: finds the job that it may have started. It gives none if none can exist. */
export const settleSubmit: Step<SubmitOrder, Submitted> = async (order, services, attempt) => {
  const known = await recall(order, services);
  return known?.job || known?.inDoubt ? send(known, order, services, attempt, attempt.number >= SETTLE_ATTEMPTS) : {};
};
