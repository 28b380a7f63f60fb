import { isDeepStrictEqual } from 'node:util';
import { JOBS } from '../../support/http.mjs';
import { DEMO } from '../../support/requests.mjs';

async function allRows(get, path) {
  const rows = [];
  for (let page; (page = await get(`${path}?limit=1000&offset=${rows.length}`)).length > 0;) rows.push(...page);
  return rows;
}

const endingOf = ({ status, error }) => (status === 'FAILED' ? `FAILED ${error?.code}` : status);

async function checkBatch(batch, api, jobsById, problem) {
  const { status, tasks, error } = await api.job(batch.id);
  const endings = Object.fromEntries(tasks.map((task) => [task.name, endingOf(task)]));
  if (status !== batch.status || !isDeepStrictEqual(endings, batch.tasks)) {
    const wanted = `${batch.status} ${JSON.stringify(batch.tasks)}`;
    problem(`is ${status} ${JSON.stringify(endings)}, not ${wanted}. ${error?.message ?? ''}`);
  }
  if (new Set(batch.answers).size > 1) problem(`got several ids for one request id: ${batch.answers}`);

  const withJobs = tasks.filter(({ platformJobId }) => platformJobId !== undefined);
  const jobIds = new Set(withJobs.map(({ platformJobId }) => String(platformJobId)));
  if (jobIds.size !== batch.jobs) problem(`has ${jobIds.size} jobs, not ${batch.jobs}`);
  for (const { name, platformJobId, operation, output } of withJobs) {
    const { request } = await api.task(batch.id, name);
    const job = jobsById.get(String(platformJobId));
    if (!isDeepStrictEqual(request?.body, job?.body)) problem(`${name} is on a job with another request`);
    if (operation === 'import' && !output?.verified) problem(`${name} was not verified`);
  }
  return jobIds;
}

/** Compares what Perilflow says, and what the platform has, with what each batch should have done. */
export async function findProblems(batches, api, sandbox) {
  const problems = [];
  const jobsById = new Map((await sandbox.jobs()).map((job) => [String(job.jobId), job]));
  const portfolios = await allRows((path) => sandbox.send('GET', path), `${DEMO}/portfolios`);
  const owners = new Map();
  for (const batch of batches) {
    const problem = (text) => problems.push(`Batch "${batch.name}" (${batch.id}) ${text}`);
    for (const jobId of await checkBatch(batch, api, jobsById, problem)) {
      if (owners.has(jobId)) problem(`shares job ${jobId} with "${owners.get(jobId)}"`);
      owners.set(jobId, batch.name);
    }
    const made = portfolios.filter(({ portfolioName }) => portfolioName === batch.portfolio).length;
    if (batch.portfolio && made !== 1) problem(`made ${made} portfolios`);
  }
  for (const [jobId, { type, body, status, cancelRequested }] of jobsById) {
    if (!owners.has(jobId)) problems.push(`No task has job ${jobId}: ${type} ${JSON.stringify(body).slice(0, 200)}`);
    if (cancelRequested || status.startsWith('CANCEL')) problems.push(`Job ${jobId} was cancelled`);
  }
  const listed = (await allRows(api.get, JOBS)).map(({ jobId, status }) => `${jobId} ${status}`);
  const wanted = batches.map(({ id, status }) => `${id} ${status}`);
  for (const row of listed) if (!wanted.includes(row)) problems.push(`The list has a batch too many: ${row}`);
  for (const row of wanted) if (!listed.includes(row)) problems.push(`The list lacks ${row}`);
  return problems;
}
