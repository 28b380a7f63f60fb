import { isDeepStrictEqual } from 'node:util';
import { hasEnded, JOBS } from '../../support/http.mjs';
import { allRows, miscounts } from '../../support/made.mjs';
import { built } from '../../support/processes.mjs';
import { DEMO } from '../../support/requests.mjs';

const { layout } = built('store/layout');

/** A POST that was on its way at a stop cannot be called back, and a busy machine is slow to take it. */
const ON_ITS_WAY_MS = 1500;

/** The ids of a batch and its retries, oldest first. */
export const familyOf = ({ id, retries }) => (id ? [id, ...retries] : []);

const endingsOf = ({ tasks }) =>
  Object.fromEntries(
    tasks.map(({ name, status, error }) => [name, status === 'FAILED' ? `FAILED ${error?.code}` : status]),
  );

/** How many tasks a cycle has depends on how its results are split for the export. */
export const endsAsMeant = (batch, job) =>
  batch.shape ? job.status === 'FINISHED' : isDeepStrictEqual(endingsOf(job), batch.tasks);

/** Gives the batch that first showed each of the family's jobs, by the job's id. */
async function checkFamily(batch, members, api, jobsById, problem) {
  const last = members.at(-1);
  if (!endsAsMeant(batch, last) || (members.length === 1 && last.status !== batch.status && !batch.wasStopped)) {
    const wanted = `${batch.status} ${JSON.stringify(batch.tasks ?? 'in all tasks')}`;
    problem(
      `ends in ${last.jobId} as ${last.status} ${JSON.stringify(endingsOf(last))}, not ${wanted}. ${last.error?.message ?? ''}`,
    );
  }
  if (new Set(batch.answers).size > 1) problem(`got several ids for one request id: ${batch.answers}`);

  const starters = new Map();
  const paidFor = new Map();
  for (const { jobId, tasks } of members) {
    if (!tasks.every((task) => hasEnded(task) || task.status === 'SKIPPED')) problem(`has open tasks in ${jobId}`);
    // A task that is to run again anyway leaves the job of its submit in doubt behind.
    const leftBehind = tasks.find(({ name, inDoubt }) => inDoubt && name === batch.runsInEachRetry);
    const sent = leftBehind && (await api.task(jobId, leftBehind.name)).request.body;
    for (const [id, { body }] of sent ? jobsById : []) {
      const isShown = members.some((member) => member.tasks.some(({ platformJobId }) => platformJobId === id));
      if (isDeepStrictEqual(body, sent) && !isShown) starters.set(id, jobId);
    }
    for (const { name, platformJobId, operation, output, status } of tasks.filter((task) => task.platformJobId)) {
      const job = jobsById.get(platformJobId);
      if (!isDeepStrictEqual((await api.task(jobId, name)).request?.body, job?.body)) {
        problem(`${name} of ${jobId} is on job ${platformJobId}, which has another request`);
      }
      if (operation === 'import' && status === 'FINISHED' && !output?.verified) problem(`${name} was not verified`);
      if (!starters.has(platformJobId)) starters.set(platformJobId, jobId);
      if (job?.status !== 'CANCELLED') paidFor.set(name, (paidFor.get(name) ?? new Set()).add(platformJobId));
    }
  }
  for (const [name, { size }] of paidFor) {
    if (size > (batch.runsInEachRetry === name ? members.length : 1)) problem(`paid for ${name} ${size} times`);
  }
  return starters;
}

/** Compares what Perilflow says, and what the platform has, with what each batch should have done. */
export async function findProblems(batches, stops, { api, sandbox, store }) {
  const problems = [];
  const jobsById = new Map((await sandbox.jobs()).map((job) => [String(job.jobId), job]));
  const portfolios = await allRows((path) => sandbox.send('GET', path), `${DEMO}/portfolios`);
  const [starters, wanted] = [new Map(), []];
  let tasksInDoubt = 0;
  for (const batch of batches) {
    const problem = (text) => problems.push(`Batch "${batch.name}" (${batch.id}) ${text}`);
    const members = await Promise.all(familyOf(batch).map(api.job));
    // Not by `error`, which is that of a task if one failed before the workflow was lost.
    const isGone = members[0].details.summary.includes("Temporal no longer has this batch's workflow");
    const wasStopped = isGone || stops.some(({ id }) => id === batch.id);
    for (const [jobId, starter] of await checkFamily({ ...batch, wasStopped }, members, api, jobsById, problem)) {
      if (starters.has(jobId)) problem(`shares job ${jobId} with ${starters.get(jobId)}`);
      starters.set(jobId, starter);
    }
    const made = portfolios.filter(({ portfolioName }) => portfolioName === batch.portfolio).length;
    if (batch.portfolio && made !== 1) problem(`made ${made} portfolios`);
    if (batch.shape) (await miscounts(sandbox, batch.shape, batch.name)).forEach(problem);
    // Not those whose batch was stopped before it could look.
    const gaveUp = ({ inDoubt, error }) => inDoubt && error.message.includes('may have been submitted');
    tasksInDoubt += new Set(members.flatMap(({ tasks }) => tasks.filter(gaveUp).map(({ name }) => name))).size;
    wanted.push(...members.map(({ jobId, status }) => `${jobId} ${status}`));
  }

  for (const [jobId, { type, body, createdAt, cancelRequested }] of jobsById) {
    const id = starters.get(jobId);
    if (!id) problems.push(`No task has job ${jobId}: ${type} ${JSON.stringify(body).slice(0, 200)}`);
    const endedAt = id && (await store.writtenBy(layout.ending(id)));
    const own = [...stops.filter((stop) => stop.id === id), { act: 'ending', from: endedAt }];
    for (const { act, from, to = Infinity } of own) {
      if (createdAt > from + ON_ITS_WAY_MS && createdAt < to)
        problems.push(`Job ${jobId} began after the ${act} of ${id}`);
    }
    const family = batches.map(familyOf).find((ids) => ids.includes(id)) ?? [];
    const mayBeCancelled = stops.some((stop) => stop.act === 'cancel' && family.includes(stop.id));
    if (cancelRequested && !mayBeCancelled) problems.push(`Job ${jobId} was cancelled`);
  }
  const listed = (await allRows(api.get, JOBS)).map(({ jobId, status }) => `${jobId} ${status}`);
  for (const row of listed) if (!wanted.includes(row)) problems.push(`The list has a batch too many: ${row}`);
  for (const row of wanted) if (!listed.includes(row)) problems.push(`The list lacks ${row}`);
  return { problems, tasksInDoubt };
}
