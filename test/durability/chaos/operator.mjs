// The person in a chaos run, who interferes with batches, and at the end retries each until it has done its work.
import { setTimeout as sleep } from 'node:timers/promises';
import { hasEnded, JOBS } from '../../support/http.mjs';
import { allRows } from '../../support/made.mjs';
import { built, until } from '../../support/processes.mjs';
import { reset, terminate } from '../../support/temporal.mjs';
import { endsAsMeant, familyOf } from './check.mjs';

const { layout } = built('store/layout');

export const ACTS = ['terminate', 'reset', 'pause', 'cancel', 'retry', 'restore', 'revoke'];
/** How many of the newest open batches an act chooses from, since those are the ones with submits under way. */
const RECENT = 6;
const PAUSED_FOR_ACTS = 4;
/** A task in doubt holds back all that builds on it, and a cycle is a dozen tasks deep. */
const mostRetriesAtTheEnd = ({ shape }) => (shape ? 20 : 5);
const THINGS = ['portfolio', 'treaty', 'exposureSet', 'tag'];

async function those(items, fits) {
  const verdicts = await Promise.all(items.map(fits));
  return items.filter((_, at) => verdicts[at]);
}

export class Operator {
  /** The acts that took effect. */
  done = [];
  problems = [];
  /** Each is `{id, act, from, to}`: in that time the batch must start no job. */
  stops = [];
  jobsNamed = 0;
  #acts = 0;
  #restore;
  #endings = new Map();

  constructor(cluster, batches, below) {
    Object.assign(this, { cluster, api: cluster.api, batches, below, store: cluster.store });
    this.address = cluster.parts.temporal.address;
  }

  openIds() {
    return those(this.batches.flatMap(familyOf), async (id) => !(await this.#endingOf(id)));
  }

  /** Temporal must be down. A backup is kept until it has been restored. */
  async backUpNowAndThen() {
    this.#restore ??= await this.cluster.parts.temporal.backUp();
  }

  async perform(act) {
    this.#acts++;
    await this.#resume(({ until: last }) => last < this.#acts);
    // The batch that it chose may have ended, or be unknown to a restored Temporal.
    for (let tries = 0; tries < 8; tries++, await sleep(100)) if (await this[act]()) return void this.done.push(act);
  }

  /** Left until the end, a cycle that was stopped early would do all its work after the last kill. */
  async keepCycleGoing() {
    const cycle = this.batches.find(({ id, shape }) => id && shape);
    const id = cycle && familyOf(cycle).at(-1);
    if (!id || !(await this.#endedUndone(id))) return;
    const { body: job } = await this.#send('GET', `${JOBS}/${id}`);
    await this.#retry(cycle, id, await this.#resolveDoubts(job));
  }

  async terminate() {
    const id = this.#pick((await this.openIds()).slice(-RECENT));
    const isDone =
      id &&
      (await terminate(id, this.address).then(
        () => true,
        () => false,
      ));
    if (isDone) this.stops.push({ id, act: 'terminate', from: Date.now() });
    return isDone;
  }

  async reset() {
    const id = this.#pick(this.batches.slice(-3 * RECENT).flatMap(familyOf));
    const isDone =
      id &&
      (await reset(id, this.address, (tasks) => this.#pick(tasks)).then(
        () => true,
        () => false,
      ));
    if (isDone) this.#noteRevived((stop) => stop.id === id);
    return isDone;
  }

  pause() {
    return this.#stop('pause', (id) => this.#send('POST', `${JOBS}/${id}/pause`));
  }

  cancel() {
    return this.#stop('cancel', (id) => this.#send('PATCH', `${JOBS}/${id}`, { status: 'CANCELLED' }));
  }

  /** Any member of a family whose first batch did not finish, be it the latest or an ancestor. A refusal counts too. */
  async retry() {
    const isStopped = ({ id }) => this.stops.some((stop) => stop.id === id && stop.act !== 'pause');
    const undone = await those(this.batches, (batch) => batch.id && (isStopped(batch) || this.#endedUndone(batch.id)));
    const batch = this.#pick(undone.slice(-RECENT));
    if (batch) await this.#retry(batch, this.#pick(familyOf(batch)));
    return batch !== undefined;
  }

  async restore() {
    const { temporal } = this.cluster.parts;
    if (!this.#restore) {
      await temporal.kill();
      await this.backUpNowAndThen();
      await temporal.start();
      await sleep(2000);
    }
    // A worker remembers workflows as they were, so it must not outlive a restore.
    await Promise.all([temporal, ...this.#workers].map((part) => part.kill()));
    await this.#restore();
    this.#restore = undefined;
    this.#noteRevived(() => true);
    await temporal.start();
    await Promise.all(this.#workers.map((worker) => worker.start()));
    return true;
  }

  async revoke() {
    await this.cluster.revokeKey();
    await sleep(1000 + this.below(1000));
    await Promise.all(this.#workers.map((worker) => worker.kill('SIGTERM').then(() => worker.start())));
    return true;
  }

  async bringAllToTheirEnd(timeoutMs) {
    await this.#resume(() => true);
    const left = new Map(this.batches.filter(({ id }) => id).map((batch) => [batch, mostRetriesAtTheEnd(batch)]));
    for (const deadline = Date.now() + timeoutMs; left.size > 0 && Date.now() < deadline; await sleep(1000)) {
      for (const [batch, retries] of left) {
        const job = await this.api.job(familyOf(batch).at(-1));
        if (!hasEnded(job)) continue;
        if (endsAsMeant(batch, job) || retries === 0) left.delete(batch);
        else {
          left.set(batch, retries - 1);
          // A plain retry looks once more. Only what stays in doubt after that is for a person.
          await this.#retry(
            batch,
            job.jobId,
            retries < mostRetriesAtTheEnd(batch) ? await this.#resolveDoubts(job) : {},
          );
        }
      }
    }
  }

  get #workers() {
    return Object.entries(this.cluster.parts).flatMap(([name, part]) => (name.startsWith('worker') ? part : []));
  }

  /** An ending is final, so it is read only once. */
  async #endingOf(id) {
    const ending = this.#endings.get(id) ?? (await this.store.read(layout.ending(id)));
    if (ending) this.#endings.set(id, ending);
    return ending;
  }

  async #endedUndone(id) {
    return ((await this.#endingOf(id))?.status ?? 'FINISHED') !== 'FINISHED';
  }

  #pick(items) {
    return items[this.below(items.length)];
  }

  /** Until a terminated batch has its ending, a reset or a restore rightly brings it back. */
  #noteRevived(isAffected) {
    for (const stop of this.stops) if (stop.act === 'terminate' && isAffected(stop)) stop.to ??= Date.now() - 1000;
  }

  async #send(method, path, body, headers) {
    const reply = await until(
      () => this.api.send(method, path, body, headers),
      ({ status }) => status !== 503,
    );
    if (reply.status >= 500) this.problems.push(`${method} ${path} was answered ${reply.text}`);
    return reply;
  }

  async #stop(act, send) {
    const id = this.#pick(
      (await this.openIds()).filter((open) => !this.stops.some((stop) => stop.id === open)).slice(-RECENT),
    );
    const isDone = id && (await send(id)).status === 202;
    if (isDone) this.stops.push({ id, act, from: Date.now(), until: this.#acts + PAUSED_FOR_ACTS });
    return isDone;
  }

  async #resume(isDue) {
    for (const stop of this.stops.filter((one) => one.act === 'pause' && !one.to && isDue(one))) {
      stop.to = Date.now();
      await this.#send('POST', `${JOBS}/${stop.id}/resume`);
    }
  }

  async #retry(batch, id, changes = {}) {
    const headers = {
      'x-rms-requestid': `retry ${batch.name} ${(batch.retriesAsked = (batch.retriesAsked ?? 0) + 1)}`,
    };
    const { status, body } = await this.#send('POST', `${JOBS}/${id}/retry`, changes, headers);
    if (status === 201) batch.retries.push(body.jobId);
  }

  /** Does what the message asks: looks on the platform, where the sandbox shows the key that each job came with. */
  async #resolveDoubts({ jobId, tasks }) {
    const changes = { tasks: [], rerun: [] };
    const ending = await this.#endingOf(jobId);
    const seen = new Set();
    for (const { name } of tasks.filter(({ inDoubt }) => inDoubt)) {
      const { batchId, taskId } = ending?.tasks.find((task) => task.name === name).inDoubt ?? {};
      let record;
      for (
        let version = 0, next;
        batchId && (next = await this.store.read(layout.submission(batchId, taskId, version)));
        version++
      )
        record = next;
      if (!record?.inDoubt) continue;
      const { key, request } = record;
      const job = (await this.cluster.sandbox.jobs()).find(({ requestId }) => requestId === key);
      const platformJobId = job?.jobId ?? (await this.#thingOf(request ?? (await this.api.task(jobId, name)).request));
      if (platformJobId === undefined) changes.rerun.push(name);
      // The two tasks of a pair share one job, which is named once.
      else if (!seen.has(platformJobId)) changes.tasks.push({ label: name, platformJobId });
      seen.add(platformJobId);
    }
    this.jobsNamed += changes.tasks.length;
    return changes;
  }

  async #thingOf({ path, body }) {
    const noun = THINGS.find((one) => body[`${one}Name`]);
    const list = () => allRows((page) => this.cluster.sandbox.send('GET', page), path).catch(() => undefined);
    return noun && (await until(list)).find((row) => row[`${noun}Name`] === body[`${noun}Name`])?.[`${noun}Id`];
  }
}
