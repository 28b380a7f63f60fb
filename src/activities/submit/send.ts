import { createHash } from 'node:crypto';
import { CATALOGUE, findOperation } from '../../batch/catalogue';
import type { Json } from '../../batch/json';
import { traitsOf, type Row } from '../../batch/lost-job';
import type { Submission } from '../../batch/records';
import { forbidsSending, type Cause, type JobRef } from '../../batch/state';
import type { PlatformClient, Reply } from '../../platform/client';
import { PlatformFailure, type FailureKind } from '../../platform/failure';
import { thingsNamed } from '../../platform/job-list';
import { EDMS, groupsNamed } from '../../platform/things';
import { readSteering } from '../../records/steering';
import type { TaskRecord } from '../../records/task-records';
import { tryAgain } from '../failures';
import type { Services, TaskCall } from '../services';
import { capAllows } from '../slots/cap-allows';
import type { Attempt } from '../supervise';
import { noteOwnJob } from './senders';

/** One POST, between the record that claims it and the record of its answer. */

export interface SendOrder extends TaskCall {
  path: string;
  body: Json;
  members?: Submission['members'];
}

/** The batch is paused, cancelled or closed, or the task has no slot, so nothing was sent. */
export class SendingForbidden extends Error {}

const MAY_HAVE_CREATED: FailureKind[] = ['lost', 'inProgress', 'serverError'];

/** An idempotency key in the form of a UUID. It is a hash, so that two attempts that overlap choose the same one. */
function keyFrom(...parts: (string | number)[]): string {
  const hex = createHash('sha256').update(parts.join(' ')).digest('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}

/** A repeated submit keeps its key. A bulk edit that is sent alone after its pair was refused is a new request, with a new key. */
function keyFor({ batch, taskId, members }: SendOrder, earlier: Submission | undefined): string {
  if (earlier && Boolean(earlier.members) === Boolean(members)) return earlier.key;
  return keyFrom(batch.nonce, taskId, members ? 'pair' : 'single');
}

function jobAt({ location }: Reply, from: string, platform: PlatformClient): JobRef | Cause {
  if (!location?.trim()) return { code: 'NO-LOCATION', message: 'The platform took the request, and named no job.' };
  const path = platform.pathOf(location, from)?.replace(/\/+(?=\?|$)/, '');
  const id = path?.split('?')[0]?.split('/').at(-1);
  if (path && id) return { id, path };
  return { code: 'FOREIGN-LOCATION', message: 'The platform named a job at another origin, which is not followed.' };
}

/** The ids of what already has the name that a request will make. Their lists show no time or user, so only this tells a new one from them. */
async function namesakesOf(order: SendOrder, platform: PlatformClient): Promise<string[] | undefined> {
  const { lists, noun, name = '' } = traitsOf(order);
  const operation = findOperation(order.path)?.id;
  const group = operation && CATALOGUE[operation].groupNameIn?.(order.body);
  const edm = operation && CATALOGUE[operation].edmNameIn?.(order.body);
  const idsOf = (rows: Row[]) => rows.map(({ job }) => job.id);
  try {
    if (edm !== undefined) return idsOf(await thingsNamed(platform, EDMS, 'exposure', edm));
    if (group !== undefined) return (await groupsNamed(platform, group)).map(String);
    return noun === undefined ? undefined : idsOf(await thingsNamed(platform, lists[0] ?? '', noun, name));
  } catch (error) {
    // A grouping job usually gives the group's id, so a broken list of analyses must not stop its submit.
    if (error instanceof PlatformFailure && (error.isFinal || (group !== undefined && error.kind === 'serverError')))
      return undefined;
    throw error;
  }
}

/** Marks the task's record as in doubt, just before the POST. Only the one attempt whose write succeeds may send. */
async function claim(
  order: SendOrder,
  before: TaskRecord | undefined,
  facts: Pick<Submission, 'key' | 'namesakes'>,
  services: Services,
): Promise<TaskRecord> {
  const { documents, records, platform, sender, inFlightMs } = services;
  const { batch, taskId, path, body, members } = order;
  const isForbidden = async () =>
    forbidsSending(await readSteering(documents, batch.id)) || !(await capAllows(order, services));
  if (await isForbidden()) throw new SendingForbidden();
  const [ref, sentAt] = [{ batchId: batch.id, taskId }, Date.now()];
  const request = { method: 'POST', path, body } as const;
  const submission = {
    request,
    members,
    ...facts,
    inDoubt: true,
    sentAt,
    sender,
    clockAheadMs: platform.clock.aheadMs,
  };
  const [claimed] = await Promise.all([records.write(ref, before, submission), records.noteSend(batch.id, sentAt)]);
  if (!claimed) throw tryAgain({ code: 'OVERTAKEN', message: 'Another attempt is sending this.' }, 0);
  // Whoever closes a batch forbids sending and then reads the records. So either it sees this claim, or this sees it.
  const forbidden = await isForbidden();
  // A machine that has slept since its claim may have been given up for dead.
  const isStale = Date.now() - sentAt > inFlightMs / 2;
  if (!forbidden && !isStale) return claimed;
  await records.amend(claimed, { inDoubt: false });
  throw forbidden ? new SendingForbidden() : tryAgain({ code: 'STALE', message: 'It took too long to record.' }, 0);
}

/** Writes the job that the platform named, even if another attempt has meanwhile concluded that there is none. */
async function recordJob(claimed: TaskRecord, job: JobRef, { records }: Services): Promise<TaskRecord> {
  let record = claimed;
  while (!record.submission.job) {
    record = (await records.amend(record, { job, inDoubt: false })) ?? (await records.read(record.ref)) ?? record;
  }
  return record;
}

/**
 * Sends a request whose record, if it has one, says that there is no job. `repeats` is the submission whose key it takes.
 * Gives the record afterwards, which has the job or is in doubt, and the failure, if any. Rejects if nothing was made.
 */
export async function send(
  order: SendOrder,
  before: TaskRecord | undefined,
  repeats: Submission | undefined,
  services: Services,
  attempt: Attempt,
): Promise<{ record: TaskRecord; failure?: PlatformFailure }> {
  const { platform, records, log } = services;
  const facts = { key: keyFor(order, repeats), namesakes: await namesakesOf(order, platform) };
  let claimed: TaskRecord | undefined;
  const beforeSend = async () => {
    await attempt.confirm();
    claimed = await claim(order, before, facts, services);
  };
  // Once it is sent, a cancel does not cut it short: the reply names the job that must be cancelled.
  const signals = { signal: attempt.shutdown, withdraw: attempt.signal };
  const answer = await platform
    .send('POST', order.path, { body: order.body, requestId: facts.key, purpose: 'submit', beforeSend, ...signals })
    .catch((error: unknown) => (error instanceof PlatformFailure ? error : Promise.reject(error as Error)));
  if (!claimed) throw answer as PlatformFailure;

  if (answer instanceof PlatformFailure) {
    log.info({ ...claimed.ref, ...answer.reason }, 'A submit failed');
    const inDoubt = MAY_HAVE_CREATED.includes(answer.kind);
    // The platform may repeat a refusal for the same idempotency key, so the next submit gets a new one.
    const isSpent = !inDoubt && answer.kind !== 'throttled' && answer.kind !== 'outage';
    const record = await records.amend(claimed, {
      inDoubt,
      overAt: Date.now(),
      key: isSpent ? keyFrom(facts.key) : facts.key,
    });
    if (!inDoubt) throw answer;
    return { record: record ?? claimed, failure: answer };
  }
  const job = jobAt(answer, order.path, platform);
  if ('code' in job)
    return { record: (await records.amend(claimed, { overAt: Date.now(), takenUnnamed: job })) ?? claimed };
  const record = await recordJob(claimed, job, services);
  if (traitsOf(order).noun === undefined) await noteOwnJob(job, services);
  return { record };
}
